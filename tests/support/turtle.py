"""Short spellings of class expressions in Turtle and SPARQL."""


def restriction(role, kind, filler):
    return f"[ a owl:Restriction ; owl:onProperty {role} ; owl:{kind} {filler} ]"


def some(role, filler):
    return restriction(role, "someValuesFrom", filler)


def only(role, filler):
    return restriction(role, "allValuesFrom", filler)


def either(*classes):
    return f"[ a owl:Class ; owl:unionOf ( {' '.join(classes)} ) ]"


def both(*classes):
    return f"[ a owl:Class ; owl:intersectionOf ( {' '.join(classes)} ) ]"


def integers(low, high):
    facets = f"[ xsd:minInclusive {low} ] [ xsd:maxInclusive {high} ]"
    return f"[ a rdfs:Datatype ; owl:onDatatype xsd:integer ; owl:withRestrictions ( {facets} ) ]"
