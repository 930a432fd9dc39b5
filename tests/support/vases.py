"""Which generated vases are offerings."""

from hybrid.etl.namespaces import LINK
from hybrid_rewriting.syntax.terms import local_name
from hybrid_rewriting.syntax.vocabulary import RDF


def reasons_to_be_an_offering(record):
    """The ontology's rules worked out by case, with no reasoner."""
    linked = {local_name(o) for p, o in record.links if p in (RDF.type, LINK.foundAt, LINK.period)}
    flask = linked & {"Lekythos", "Aryballos", "Alabastron", "Flask"}
    sanctuary = linked & {"delphi", "olympia", "perachora"}
    cup_in_sanctuary = sanctuary and linked & {"Kylix", "Skyphos"}
    if linked & {"WhiteLekythos", "Phiale"} or (flask and (sanctuary or linked & {"kerameikos", "ritsona", "sindos"})):
        return "plain"
    if cup_in_sanctuary and linked & {"archaic", "classical"}:
        return "plain"
    if flask and linked & {"eleusis", "marathon"}:
        return "cases on the place"
    return "cases on the period" if cup_in_sanctuary and "severeStyle" in linked else None
