"""The axioms of OWL 2 DL. With variables in place of names they are axiom templates.

Object and data constructs share one class each: the `Role` says which is meant, and so whether the filler is a
class expression or a data range. `hasValue v` is `Some(role, OneOf((v,)))`.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, TypeAlias, TypeVar, cast

from hybrid_rewriting.syntax.terms import Term, is_variable
from hybrid_rewriting.syntax.vocabulary import OWL, RDF, RDFS, XSD


class Construct:
    """An immutable node whose fields are terms, numbers, constructs or tuples of them."""

    __match_args__: tuple[str, ...] = ()


class Kind(StrEnum):
    CLASS = "class"
    OBJECT_PROPERTY = "object property"
    DATA_PROPERTY = "data property"
    ANNOTATION_PROPERTY = "annotation property"
    DATATYPE = "datatype"
    INDIVIDUAL = "individual"
    LITERAL = "literal"
    METACLASS = "kind of declaration"


class Trait(StrEnum):
    FUNCTIONAL = "Functional"
    INVERSE_FUNCTIONAL = "InverseFunctional"
    REFLEXIVE = "Reflexive"
    IRREFLEXIVE = "Irreflexive"
    SYMMETRIC = "Symmetric"
    ASYMMETRIC = "Asymmetric"
    TRANSITIVE = "Transitive"


@dataclass(frozen=True, order=True)
class Role(Construct):
    """An object property, its inverse, or a data property."""

    name: Term
    inverse: bool = False
    data: bool = False

    def __hash__(self) -> int:
        # Roles key the tables of every inner loop, and this is twice as fast as hashing all fields.
        return hash(self.name) ^ self.inverse

    def inverted(self) -> "Role":
        return Role(self.name, not self.inverse, self.data)


@dataclass(frozen=True)
class Not(Construct):
    operand: "Expression"


@dataclass(frozen=True)
class And(Construct):
    operands: "tuple[Expression, ...]"


@dataclass(frozen=True)
class Or(Construct):
    operands: "tuple[Expression, ...]"


@dataclass(frozen=True)
class OneOf(Construct):
    members: tuple[Term, ...]


@dataclass(frozen=True)
class Facets(Construct):
    """A datatype restricted by (facet, literal) pairs."""

    datatype: Term
    facets: tuple[tuple[Term, Term], ...]


@dataclass(frozen=True)
class Some(Construct):
    role: Role
    filler: "Expression"


@dataclass(frozen=True)
class Only(Construct):
    role: Role
    filler: "Expression"


@dataclass(frozen=True)
class HasSelf(Construct):
    role: Role


@dataclass(frozen=True)
class AtLeast(Construct):
    """Unqualified restrictions have the filler owl:Thing or rdfs:Literal."""

    count: int
    role: Role
    filler: "Expression"


@dataclass(frozen=True)
class AtMost(Construct):
    count: int
    role: Role
    filler: "Expression"


@dataclass(frozen=True)
class Exactly(Construct):
    count: int
    role: Role
    filler: "Expression"


# A class expression or a data range; a bare term names a class or a datatype.
Expression: TypeAlias = Term | Not | And | Or | OneOf | Facets | Some | Only | HasSelf | AtLeast | AtMost | Exactly


class Axiom(Construct):
    """A statement."""


@dataclass(frozen=True)
class SubClassOf(Axiom):
    sub: Expression
    sup: Expression


@dataclass(frozen=True)
class EquivalentClasses(Axiom):
    classes: tuple[Expression, ...]


@dataclass(frozen=True)
class DisjointClasses(Axiom):
    classes: tuple[Expression, ...]


@dataclass(frozen=True)
class DisjointUnion(Axiom):
    name: Term
    classes: tuple[Expression, ...]


@dataclass(frozen=True)
class SubPropertyOf(Axiom):
    sub: Role
    sup: Role


@dataclass(frozen=True)
class PropertyChain(Axiom):
    chain: tuple[Role, ...]
    sup: Role


@dataclass(frozen=True)
class EquivalentProperties(Axiom):
    roles: tuple[Role, ...]


@dataclass(frozen=True)
class DisjointProperties(Axiom):
    roles: tuple[Role, ...]


@dataclass(frozen=True)
class InverseProperties(Axiom):
    first: Role
    second: Role


@dataclass(frozen=True)
class Domain(Axiom):
    role: Role
    expression: Expression


@dataclass(frozen=True)
class Range(Axiom):
    role: Role
    expression: Expression


@dataclass(frozen=True)
class Characteristic(Axiom):
    trait: Trait
    role: Role


@dataclass(frozen=True)
class HasKey(Axiom):
    expression: Expression
    roles: tuple[Role, ...]


@dataclass(frozen=True)
class DatatypeDefinition(Axiom):
    name: Term
    data_range: Expression


@dataclass(frozen=True)
class ClassAssertion(Axiom):
    expression: Expression
    individual: Term


@dataclass(frozen=True)
class PropertyAssertion(Axiom):
    role: Role
    subject: Term
    value: Term


@dataclass(frozen=True)
class NegativeAssertion(Axiom):
    role: Role
    subject: Term
    value: Term


@dataclass(frozen=True)
class SameIndividuals(Axiom):
    individuals: tuple[Term, ...]


@dataclass(frozen=True)
class DifferentIndividuals(Axiom):
    individuals: tuple[Term, ...]


@dataclass(frozen=True)
class Rule(Axiom):
    """A SWRL rule, whose atoms are assertions with variables. It is never among the axioms of an ontology."""

    body: tuple[Axiom, ...]
    head: tuple[Axiom, ...]


@dataclass(frozen=True)
class Declaration(Axiom):
    kind: Kind
    name: Term


@dataclass(frozen=True)
class Annotation(Axiom):
    """A triple with no logical meaning. As a template it matches triples as they are stated."""

    subject: Term
    predicate: Term
    value: Term


Part = TypeVar("Part")


def walk(part: object) -> Iterator[object]:
    """Yield a construct or term and everything inside it, outermost first."""
    if not isinstance(part, tuple):
        yield part
    if isinstance(part, Construct):
        part = tuple(getattr(part, name) for name in part.__match_args__)
    if isinstance(part, tuple):
        for child in part:
            yield from walk(child)


def terms_of(part: object) -> Iterator[Term]:
    return (node for node in walk(part) if type(node) is str)


def variables_of(part: object) -> tuple[Term, ...]:
    """The variables, once each, in order of appearance."""
    return tuple(dict.fromkeys(term for term in terms_of(part) if is_variable(term)))


def transform(part: Part, change: Callable[[Any], Any]) -> Part:
    """Rebuild from the inside out, passing every term and construct through `change`."""
    if isinstance(part, tuple):
        return cast(Part, tuple(transform(child, change) for child in part))
    if isinstance(part, Construct):
        children = (transform(getattr(part, name), change) for name in part.__match_args__)
        return cast(Part, change(type(part)(*children)))
    return cast(Part, change(part)) if type(part) is str else part


def substitute(part: Part, binding: Mapping[Term, Any]) -> Part:
    return transform(part, lambda node: binding.get(node, node) if type(node) is str else node)


BUILTIN_CLASSES = frozenset({OWL.Thing, OWL.Nothing})
BUILTIN_PROPERTIES = {
    OWL.topObjectProperty: Kind.OBJECT_PROPERTY,
    OWL.bottomObjectProperty: Kind.OBJECT_PROPERTY,
    OWL.topDataProperty: Kind.DATA_PROPERTY,
    OWL.bottomDataProperty: Kind.DATA_PROPERTY,
}
_DATATYPES = frozenset(
    {RDFS.Literal, RDF.PlainLiteral, RDF.XMLLiteral, RDF.langString, RDF.HTML, RDF.JSON, OWL.real, OWL.rational}
)


def is_builtin_datatype(term: Term) -> bool:
    return term in _DATATYPES or term in XSD


def everything(data: bool) -> Term:
    return RDFS.Literal if data else OWL.Thing
