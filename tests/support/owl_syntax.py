"""Write axioms in the functional syntax and in OWL/XML."""

from xml.sax.saxutils import escape, quoteattr

from hybrid_rewriting.syntax.owl import model as m
from hybrid_rewriting.syntax.owl.model import everything
from hybrid_rewriting.syntax.owl.signatures import ENTITIES
from hybrid_rewriting.syntax.owl.structure import Node
from hybrid_rewriting.syntax.terms import is_blank, is_literal, literal_parts
from hybrid_rewriting.syntax.vocabulary import is_builtin

ENTITY_TAGS = {kind: kind.title().replace(" ", "") for kind in m.Kind} | {m.Kind.INDIVIDUAL: "NamedIndividual"}
WORDS = {
    m.Not: "ComplementOf",
    m.And: "IntersectionOf",
    m.Or: "UnionOf",
    m.Some: "SomeValuesFrom",
    m.Only: "AllValuesFrom",
    m.AtLeast: "MinCardinality",
    m.AtMost: "MaxCardinality",
    m.Exactly: "ExactCardinality",
}


def node(tag, *arguments):
    return Node(tag, arguments)


def sort(data):
    return "Data" if data else "Object"


def document_tree(axioms):
    body = [axiom_tree(axiom) for axiom in axioms]
    classes = sorted({name for tree in body for name in named(tree, "Class") if not is_builtin(name)})
    return node("Ontology", *(node("Declaration", node("Class", name)) for name in classes), *body)


def named(tree, tag):
    if isinstance(tree, Node):
        yield from tree.arguments if tree.tag == tag else (name for part in tree.arguments for name in named(part, tag))


def role_tree(role):
    tree = node(f"{sort(role.data)}Property", role.name)
    return node("ObjectInverseOf", tree) if role.inverse else tree


def value_tree(term):
    return term if is_literal(term) or is_blank(term) else node("NamedIndividual", term)


def tree_of(expression, data=False):
    word = WORDS.get(type(expression))
    match expression:
        case m.Not(operand):
            return node(sort(data) + word, tree_of(operand, data))
        case m.And(operands) | m.Or(operands):
            return node(sort(data) + word, *(tree_of(operand, data) for operand in operands))
        case m.OneOf(members):
            return node(f"{sort(data)}OneOf", *map(value_tree, members))
        case m.Facets(datatype, facets):
            return node("DatatypeRestriction", tree_of(datatype, True), *(term for pair in facets for term in pair))
        case m.HasSelf(role):
            return node("ObjectHasSelf", role_tree(role))
        case m.Some(role, m.OneOf((value,))):
            return node(f"{sort(role.data)}HasValue", role_tree(role), value_tree(value))
        case m.Some(role, filler) | m.Only(role, filler):
            return node(sort(role.data) + word, role_tree(role), tree_of(filler, role.data))
        case m.AtLeast(count, role, filler) | m.AtMost(count, role, filler) | m.Exactly(count, role, filler):
            qualifier = [] if filler == everything(role.data) else [tree_of(filler, role.data)]
            return node(sort(role.data) + word, str(count), role_tree(role), *qualifier)
    return node("Datatype" if data else "Class", expression)


def axiom_tree(axiom):
    tag = type(axiom).__name__
    match axiom:
        case m.SubClassOf(sub, sup):
            return node(tag, tree_of(sub), tree_of(sup))
        case m.EquivalentClasses(classes) | m.DisjointClasses(classes):
            return node(tag, *map(tree_of, classes))
        case m.DisjointUnion(name, classes):
            return node(tag, *map(tree_of, (name, *classes)))
        case m.SubPropertyOf(sub, sup):
            return node(f"Sub{sort(sub.data)}PropertyOf", role_tree(sub), role_tree(sup))
        case m.PropertyChain(chain, sup):
            return node("SubObjectPropertyOf", node("ObjectPropertyChain", *map(role_tree, chain)), role_tree(sup))
        case m.EquivalentProperties(roles) | m.DisjointProperties(roles):
            return node(tag.replace("Properties", f"{sort(roles[0].data)}Properties"), *map(role_tree, roles))
        case m.InverseProperties(first, second):
            return node("InverseObjectProperties", role_tree(first), role_tree(second))
        case m.Domain(role, expression) | m.Range(role, expression):
            data = role.data and tag == "Range"
            return node(f"{sort(role.data)}Property{tag}", role_tree(role), tree_of(expression, data))
        case m.Characteristic(trait, role):
            return node(f"{trait}{sort(role.data)}Property", role_tree(role))
        case m.HasKey(expression, roles):
            groups = (node("", *(role_tree(role) for role in roles if role.data == data)) for data in (False, True))
            return node(tag, tree_of(expression), *groups)
        case m.DatatypeDefinition(name, data_range):
            return node(tag, tree_of(name, True), tree_of(data_range, True))
        case m.ClassAssertion(expression, individual):
            return node(tag, tree_of(expression), value_tree(individual))
        case m.PropertyAssertion(role, subject, value) | m.NegativeAssertion(role, subject, value):
            tag = f"{'Negative' * tag.startswith('Negative')}{sort(role.data)}PropertyAssertion"
            return node(tag, role_tree(role), value_tree(subject), value_tree(value))
        case m.SameIndividuals(individuals) | m.DifferentIndividuals(individuals):
            return node(tag.replace("SameIndividuals", "SameIndividual"), *map(value_tree, individuals))
        case m.Rule(body, head):
            return node("DLSafeRule", node("Body", *map(atom_tree, body)), node("Head", *map(atom_tree, head)))
        case m.Declaration(kind, name):
            return node(tag, node(ENTITY_TAGS[kind], name))
    return node("AnnotationAssertion", node("AnnotationProperty", axiom.predicate), axiom.subject, axiom.value)


def atom_tree(atom):
    def argument(term):
        return node("Variable", f"<urn:variable:{term[1:]}>") if term[0] == "?" else value_tree(term)

    match atom:
        case m.ClassAssertion(expression, term):
            return node("ClassAtom", tree_of(expression), argument(term))
        case m.PropertyAssertion(role, subject, value):
            return node(f"{sort(role.data)}PropertyAtom", role_tree(role), argument(subject), argument(value))
    return node("SameIndividualAtom", *map(argument, atom.individuals))


def as_functional(tree, in_declaration=False):
    if isinstance(tree, Node):
        if tree.tag in ENTITIES and not in_declaration:
            return tree.arguments[0]
        separator = "\n" if tree.tag == "Ontology" else " "
        return (
            f"{tree.tag}({separator.join(as_functional(part, tree.tag == 'Declaration') for part in tree.arguments)})"
        )
    if not is_literal(tree):
        return tree
    text, datatype, language = literal_parts(tree)
    quoted = text.replace("\\", "\\\\").replace('"', '\\"')
    return f'"{quoted}"@{language}' if language else f'"{quoted}"^^{datatype}'


def as_owl_xml(tree):
    if not isinstance(tree, Node):
        return term_as_owl_xml(tree)
    tag, arguments, attributes = tree.tag, tree.arguments, ""
    if tag in ENTITIES:
        return f"<{tag} IRI={quoteattr(arguments[0][1:-1])}/>"
    if tag == "Ontology":
        attributes = ' xmlns="http://www.w3.org/2002/07/owl#"'
    if tag.endswith("Cardinality"):
        attributes, arguments = f' cardinality="{arguments[0]}"', arguments[1:]
    children = list(map(as_owl_xml, arguments))
    if tag == "DatatypeRestriction":
        facets = zip(arguments[1::2], children[2::2], strict=True)
        children[1:] = [
            f'<FacetRestriction facet="{facet[1:-1]}">{value}</FacetRestriction>' for facet, value in facets
        ]
    inside = "\n".join(children)
    return f"<{tag}{attributes}>{inside}</{tag}>" if tag else inside


def term_as_owl_xml(term):
    if is_blank(term):
        return f'<AnonymousIndividual nodeID="{term[2:]}"/>'
    if not is_literal(term):
        return f"<IRI>{escape(term[1:-1])}</IRI>"
    text, datatype, language = literal_parts(term)
    attribute = f'xml:lang="{language}"' if language else f'datatypeIRI="{datatype[1:-1]}"'
    return f"<Literal {attribute}>{escape(text)}</Literal>"
