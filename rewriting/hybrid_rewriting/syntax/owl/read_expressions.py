"""Read class expressions, data ranges and property expressions from triples (OWL 2 Mapping to RDF, section 3.2.4)."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import cast

from hybrid_rewriting.syntax.owl.infer_kinds import ANNOTATION, DATA, Kinds
from hybrid_rewriting.syntax.owl.model import (
    BUILTIN_CLASSES,
    And,
    AtLeast,
    AtMost,
    Construct,
    Exactly,
    Expression,
    Facets,
    HasSelf,
    Kind,
    Not,
    OneOf,
    Only,
    Or,
    Role,
    Some,
    everything,
)
from hybrid_rewriting.syntax.owl.triple_index import Malformed, TripleIndex, is_anonymous, mention
from hybrid_rewriting.syntax.terms import Term, is_iri, is_literal, is_variable, literal_parts
from hybrid_rewriting.syntax.vocabulary import OWL, RDF, RDFS

MAX_DEPTH = 100
# Blank nodes may be shared, so a few triples can spell a huge expression.
MAX_PARTS = 20_000
MAX_CARDINALITY = 2**31 - 2

CARDINALITIES: dict[Term, type[AtLeast | AtMost | Exactly]] = {
    OWL.minCardinality: AtLeast,
    OWL.maxCardinality: AtMost,
    OWL.cardinality: Exactly,
    OWL.minQualifiedCardinality: AtLeast,
    OWL.maxQualifiedCardinality: AtMost,
    OWL.qualifiedCardinality: Exactly,
}
_QUALIFIED = frozenset({OWL.minQualifiedCardinality, OWL.maxQualifiedCardinality, OWL.qualifiedCardinality})
RESTRICTIONS = frozenset({OWL.someValuesFrom, OWL.allValuesFrom, OWL.hasValue, OWL.hasSelf, *CARDINALITIES})
CONSTRUCTORS = RESTRICTIONS | {
    OWL.intersectionOf,
    OWL.unionOf,
    OWL.complementOf,
    OWL.datatypeComplementOf,
    OWL.oneOf,
    OWL.onDatatype,
}
EXPRESSION_PARTS = CONSTRUCTORS | {OWL.onProperty, OWL.onProperties, OWL.onClass, OWL.onDataRange, OWL.withRestrictions}
_COUNT = re.compile(r"\s*\+?0*([0-9]{1,10})(\.0*)?\s*")


@dataclass(frozen=True)
class Unreadable(Construct):
    """Stands for a malformed expression, so that the rest of its axiom can be saved."""

    cause: str
    iris: tuple[Term, ...]


class OtherKind(Malformed):
    """A property is used as one of another kind. An axiom about properties then has no meaning, as in Protégé."""


class _TooLarge(Malformed):
    """Spoils the whole axiom: where the limit is met depends on where reading began."""


class ExpressionReader:
    """`data` says whether a data range is wanted or a class expression; None leaves it to a property variable."""

    def __init__(self, index: TripleIndex, kinds: Kinds) -> None:
        self._index, self._kinds = index, kinds
        self._open: list[Term] = []
        self._parts = 0
        # The names and variables met in positions that show their kind.
        self.used: dict[Kind | None, set[Term]] = defaultdict(set)
        self._classes = self.used[Kind.CLASS]
        self._roles: dict[Term, Role] = {}

    def expression(self, node: Term, data: bool | None = False) -> Expression:
        if data is False and node in self._classes:
            return node
        if is_anonymous(node) and (node[0] == "_" or not EXPRESSION_PARTS.isdisjoint(self._index.about(node))):
            parts = self.definitions(node, data)
            return parts[0] if len(parts) == 1 else And(tuple(parts))
        try:
            return self.name(node, data)
        except Malformed as fault:
            return self._unreadable(fault, node)

    def definitions(self, node: Term, data: bool | None) -> list[Expression]:
        """The expressions spelled on a node. OWL 1 tools put several on one, such as a minimum and a maximum."""
        if node in self._open:
            raise _TooLarge("an expression contains itself")
        if len(self._open) >= MAX_DEPTH:
            raise _TooLarge(f"an expression is nested more than {MAX_DEPTH} deep")
        self._parts = self._parts + 1 if self._open else 0
        if self._parts > MAX_PARTS:
            raise _TooLarge(f"an expression has more than {MAX_PARTS:,} parts")
        self._index.spent.add(node)
        self._open.append(node)
        try:
            parts = list(self._constructs(node, data))
            return parts if len(parts) == 1 else sorted(parts, key=repr)
        except _TooLarge:
            raise
        except Malformed as fault:
            return [self._unreadable(fault, node)]
        finally:
            self._open.pop()

    def name(self, node: Term, data: bool | None) -> Term:
        if is_literal(node) or node[0] == "_":
            raise Malformed(f"{mention(node)} stands where the name of a {'datatype' if data else 'class'} is needed")
        if node == RDFS.Resource:
            return everything(bool(data))
        if self._kinds.is_datatype(node):
            if data is False:
                raise Malformed(f"the datatype {mention(node)} stands where a class is needed")
        elif data and (node in self._kinds.classes or node in BUILTIN_CLASSES):
            raise Malformed(f"the class {mention(node)} stands where a datatype is needed")
        self.used[None if data is None else Kind.DATATYPE if data else Kind.CLASS].add(node)
        return node

    def role(self, node: Term) -> Role:
        if node not in self._roles:
            self._roles[node] = self._read_role(node)
        return self._roles[node]

    def _read_role(self, node: Term) -> Role:
        inverse, seen = False, {node}
        while is_anonymous(node) and (inverted := self.inverted_by(node)):
            self._index.spent.add(node)
            if inverted in seen:
                raise Malformed("an inverse property contains itself")
            seen.add(inverted)
            node, inverse = inverted, not inverse
        if not is_iri(node) and not is_variable(node):
            raise Malformed(f"{mention(node)} stands where a property is needed")
        kind = self._kinds.punned.get(node) or self._kinds.of_property(node)
        if kind is ANNOTATION:
            raise Malformed(f"{mention(node)} is not an object or data property")
        if kind is DATA and len(seen) > 1:
            raise OtherKind(f"the data property {mention(node)} has no inverse")
        self.used[kind].add(node)
        return Role(node, inverse, kind is DATA)

    def object_role(self, node: Term) -> Role:
        role = self.role(node)
        if role.data:
            raise OtherKind(f"the data property {mention(node)} stands where an object property is needed")
        return role

    def inverted_by(self, node: Term) -> Term | None:
        """The property of which a blank node is the inverse. Any further owl:inverseOf on it is an axiom."""
        return min(self._index.values(node, OWL.inverseOf), default=None)

    def takes_data(self, role: Role) -> bool | None:
        undecided = is_variable(role.name) and self._kinds.of_property(role.name) is None
        return None if undecided else role.data

    def value(self, node: Term, data: bool | None) -> Term:
        """An individual or a literal."""
        if is_variable(node):
            if not EXPRESSION_PARTS.isdisjoint(self._index.about(node)) and is_anonymous(node):
                raise Malformed("a class expression stands where an individual is needed")
            self.used[None if data is None else Kind.LITERAL if data else Kind.INDIVIDUAL].add(node)
        elif data is not None and is_literal(node) != data:
            raise Malformed(f"{mention(node)} stands where {'a literal' if data else 'an individual'} is needed")
        return node

    def _unreadable(self, fault: Malformed, node: Term) -> Expression:
        said = self._index.about(node) if node in self._open else {}
        spelling = (term for part in EXPRESSION_PARTS.intersection(said) for term in (part, *said[part]))
        return cast(Expression, Unreadable(str(fault), tuple(sorted(self._index.iris_under(node, *spelling)))))

    def _constructs(self, node: Term, data: bool | None) -> Iterator[Expression]:
        said = self._index.about(node)
        if OWL.onProperties in said:
            raise Malformed("OWL 2 DL has no data range for several properties at once")
        predicates = sorted(CONSTRUCTORS.intersection(said))
        if not predicates:
            raise Malformed(
                "a restriction has no filler, value or cardinality"
                if OWL.onProperty in said
                else "a blank node spells no class expression or data range"
            )
        for predicate in predicates:
            for value in said[predicate]:
                if predicate not in RESTRICTIONS:
                    yield self._combination(node, predicate, value, data)
                elif data:
                    raise Malformed("a property restriction stands where a data range is needed")
                else:
                    yield self._restriction(node, predicate, value)

    def _combination(self, node: Term, predicate: Term, value: Term, data: bool | None) -> Expression:
        if predicate in (OWL.onDatatype, OWL.datatypeComplementOf) and data is False:
            raise Malformed("a data range stands where a class is needed")
        if predicate == OWL.onDatatype:
            return self._facets(node, self.name(value, True))
        if predicate in (OWL.complementOf, OWL.datatypeComplementOf):
            return Not(self.expression(value, data))
        items = self._index.items(value)
        if not items:
            nothing = Not(RDFS.Literal) if data else OWL.Nothing
            return everything(bool(data)) if predicate == OWL.intersectionOf else nothing
        if predicate == OWL.oneOf:
            return OneOf(tuple(self.value(item, data) for item in items))
        operands = tuple([self.expression(item, data) for item in items])
        return operands[0] if len(operands) == 1 else (And if predicate == OWL.intersectionOf else Or)(operands)

    def _facets(self, node: Term, datatype: Term) -> Expression:
        facets = []
        for item in self._index.items(self._index.value(node, OWL.withRestrictions)):
            self._index.spent.add(item)
            said = self._index.about(item)
            pairs = sorted((facet, value) for facet in said if facet != RDF.type for value in said[facet])
            if not pairs:
                raise Malformed("a datatype restriction has an unknown facet")
            facets += [(facet, self.value(value, True)) for facet, value in pairs]
        return Facets(datatype, tuple(facets)) if facets else datatype

    def _restriction(self, node: Term, predicate: Term, value: Term) -> Expression:
        name = self._index.value(node, OWL.onProperty)
        if predicate == OWL.hasSelf:
            if not is_literal(value) or literal_parts(value).text.strip() not in ("true", "1"):
                raise Malformed("hasSelf must be true")
            return HasSelf(self.object_role(name))
        role = self.role(name)
        data = self.takes_data(role)
        if predicate == OWL.hasValue:
            return Some(role, OneOf((self.value(value, data),)))
        if predicate in CARDINALITIES:
            return CARDINALITIES[predicate](_count(value), role, self._qualifier(node, predicate, data))
        return (Some if predicate == OWL.someValuesFrom else Only)(role, self.expression(value, data))

    def _qualifier(self, node: Term, predicate: Term, data: bool | None) -> Expression:
        said = self._index.about(node)
        fillers = [*said.get(OWL.onClass, ()), *said.get(OWL.onDataRange, ())]
        # Drafts of OWL 2 qualified the plain cardinalities, and some ontologies still do.
        if predicate not in _QUALIFIED and (not fillers or not _QUALIFIED.isdisjoint(said)):
            return everything(bool(data))
        if len(fillers) != 1:
            raise Malformed("a qualified cardinality needs one onClass or onDataRange")
        return self.expression(fillers[0], data)


def _count(term: Term) -> int:
    digits = _COUNT.fullmatch(literal_parts(term).text) if is_literal(term) else None
    if digits is None or int(digits[1]) > MAX_CARDINALITY:
        raise Malformed(f"the cardinality {mention(term)} is not a whole number from 0 to {MAX_CARDINALITY:,}")
    return int(digits[1])
