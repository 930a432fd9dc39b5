"""Subsumptions that can be read off the axioms, with no reasoner. For simple ontologies they are all there are."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache, cached_property

from hybrid.reasoning.schema.oracle import Oracle
from hybrid_rewriting.reachability import reachable
from hybrid_rewriting.shortcuts import shortcut
from hybrid_rewriting.syntax.owl.basic_axioms import basic_axioms, conjuncts, disjuncts
from hybrid_rewriting.syntax.owl.model import (
    BUILTIN_PROPERTIES,
    And,
    AtLeast,
    AtMost,
    Axiom,
    Exactly,
    Expression,
    HasKey,
    Kind,
    Not,
    Only,
    Or,
    PropertyChain,
    Role,
    Some,
    SubClassOf,
    SubPropertyOf,
    everything,
    terms_of,
)
from hybrid_rewriting.syntax.owl.occurrences import ASSERTIONS, occurrences
from hybrid_rewriting.syntax.owl.taxonomy import Questions, Taxonomy
from hybrid_rewriting.syntax.terms import Term
from hybrid_rewriting.syntax.vocabulary import OWL, RDFS, TOP_PROPERTIES

# When facts can change what an ontology entails about classes and properties.
#
# Without nominals and the top property, a counterexample to an axiom and a model of the facts stand side by side in
# one model. So consistent facts add nothing.


class Schema:
    """The axioms of an ontology but for its assertions."""

    def __init__(self, axioms: Iterable[Axiom]) -> None:
        # With the top property, an assertion about one individual can speak of all.
        self.axioms = tuple(a for a in axioms if not isinstance(a, ASSERTIONS) or OWL.topObjectProperty in terms_of(a))
        self.basic = [part for axiom in self.axioms for part in basic_axioms(axiom)]
        uses = [use for axiom in self.basic for use in occurrences(axiom)]
        self.individuals: frozenset[Term] = frozenset(use.term for use in uses if use.kind is Kind.INDIVIDUAL)
        # Whether an axiom can tie one part of a model to another.
        self.is_global = bool(self.individuals) or any(use.term == OWL.topObjectProperty for use in uses)
        self._has_keys = any(isinstance(axiom, HasKey) for axiom in self.axioms)

    def facts_can_bear_on(self, axiom: Axiom) -> bool:
        if self.is_global or (self._has_keys and isinstance(axiom, HasKey)):
            return True
        return any(
            (kind is Kind.INDIVIDUAL and polarity != 1) or (term == OWL.topObjectProperty and polarity != -1)
            for term, kind, polarity in occurrences(axiom)
        )


_BOTTOMS = (OWL.bottomObjectProperty, OWL.bottomDataProperty)


class Told:
    """A graph over class expressions, in which a domain is an edge from ∃r and a range one from ∃r⁻."""

    def __init__(self, schema: Schema) -> None:
        self.schema = schema
        self._stated = set(schema.basic)
        self._edges: dict[Expression, list[Expression]] = defaultdict(list)
        # For each operand of an intersection on the left of an axiom, the other operands and the right side.
        self._meets: dict[Expression, list[tuple[tuple[Expression, ...], Expression]]] = defaultdict(list)
        self._role_edges: dict[Role, list[Role]] = defaultdict(list)
        self._data_ranges: dict[Role, set[Expression]] = defaultdict(set)
        self._above: dict[Expression, set[Expression]] = {}
        self._opposites: dict[Expression, set[Expression]] = {}
        self._hierarchies: dict[Kind, Taxonomy] = {}
        self._roles_above: dict[Role, set[Role]] = {}
        for axiom in schema.basic:
            self._add(axiom)

    def entails(self, axiom: Axiom) -> bool:
        return all(map(self._entails_basic, basic_axioms(axiom)))

    def subsumers(self, sub: Expression, sups: frozenset[Expression], others: Iterable[Expression]) -> set[Expression]:
        """`others` are those of the sups that are no names."""
        above = self._closure(sub)
        if OWL.Nothing in above:
            return set(sups)
        return {*(above & sups), *(sup for sup in others if self._below(sub, sup))}

    def hierarchy(self, kind: Kind) -> Taxonomy:
        if kind not in self._hierarchies:
            self._hierarchies[kind] = self._read_hierarchy(kind)
        return self._hierarchies[kind]

    def _read_hierarchy(self, kind: Kind) -> Taxonomy:
        if kind is Kind.CLASS:
            names_after = cache(self._names_after)
            named = ((node, sups) for node, sups in self._edges.items() if isinstance(node, str))
            return Taxonomy(
                kind, {node: {n for sup in sups for n in names_after(_loosened(sup))} for node, sups in named}
            )
        roles = [role for role in self._role_edges if not role.inverse and role.data == (kind is Kind.DATA_PROPERTY)]
        return Taxonomy(kind, {r.name: [sup.name for sup in self._supers(r) if not sup.inverse] for r in roles})

    @cached_property
    def is_complete(self) -> bool:
        """Whether the schema is consistent, and this finds every entailed axiom for which `is_plain` holds."""
        others = [axiom for axiom in self.schema.basic if not _is_positive(axiom)]
        if not all(map(_is_mild_constraint, others)):
            return False
        if any(not isinstance(sup, str) for sups in self._edges.values() for sup in sups) and others:
            return False
        if any(name in BUILTIN_PROPERTIES for axiom in self.schema.basic for name in terms_of(axiom)):
            return False
        roles = [*self._role_edges, *self._data_ranges]
        if any(len(self._data_ranges_of(role)) > 1 for role in roles):
            return False
        nodes = [OWL.Thing, *self._edges, *map(_has, roles)] if others else []
        return not any(OWL.Nothing in self._closure(node) for node in nodes)

    def _add(self, axiom: Axiom) -> None:
        match axiom:
            case SubPropertyOf(sub, sup):
                self._role_edges[sub].append(sup)
                if not sub.data:
                    self._role_edges[sub.inverted()].append(sup.inverted())
            case SubClassOf(OWL.Thing, Only(role, filler)) if role.data:
                self._data_ranges[role].add(filler)
            case SubClassOf(OWL.Thing, Only(role, filler)):
                self._edges[_has(role.inverted())] += conjuncts(filler)
            case SubClassOf(sub, sup):
                for part in disjuncts(sub):
                    self._edges[part] += conjuncts(sup)
                    for operand in part.operands if isinstance(part, And) else ():
                        self._meets[operand].append((conjuncts(part), part))

    def _entails_basic(self, axiom: Axiom) -> bool:
        match axiom:
            case SubClassOf(sub, sup):
                return all(self._below(part, sup) for part in disjuncts(sub))
            case SubPropertyOf(sub, sup):
                return self._role_below(sub, sup)
            case PropertyChain(chain, _) if any(link.name in _BOTTOMS for link in chain):
                return True
        return axiom in self._stated

    def _below(self, sub: Expression, sup: Expression) -> bool:
        above = self._closure(sub)
        if OWL.Nothing in above or sup in above:
            return True
        match sup:
            case And(operands):
                return all(self._below(sub, operand) for operand in operands)
            case Or(operands):
                return any(self._below(sub, operand) for operand in operands)
            case Not(operand):
                return not self._opposed(sub).isdisjoint(self._closure(operand))
            case Some(role, filler):
                links = (node for node in above if isinstance(node, Some) and self._role_below(node.role, role))
                return any(self._fits(link.filler, filler, role) or self._in_range(link.role, filler) for link in links)
            case Only(role, filler):
                return self._in_range(role, filler)
        return False

    def _opposed(self, sub: Expression) -> set[Expression]:
        """What is told to be disjoint from something above the expression."""
        if sub not in self._opposites:
            meets = ((node, *meet) for node in self._closure(sub) for meet in self._meets.get(node, ()))
            empty = ((node, pair) for node, pair, meet in meets if len(pair) == 2 and OWL.Nothing in self._edges[meet])
            self._opposites[sub] = {OWL.Nothing, *(pair[pair[0] == node] for node, pair in empty)}
        return self._opposites[sub]

    def _fits(self, filler: Expression, wanted: Expression, role: Role) -> bool:
        return filler == wanted if role.data else self._below(filler, wanted)

    def _in_range(self, role: Role, filler: Expression) -> bool:
        if role.data:
            return role.name in _BOTTOMS or filler in (RDFS.Literal, *self._data_ranges_of(role))
        return self._below(_has(role.inverted()), filler)

    def _data_ranges_of(self, role: Role) -> set[Expression]:
        return {filler for sup in self._supers(role) for filler in self._data_ranges.get(sup, ())} - {RDFS.Literal}

    def _role_below(self, sub: Role, sup: Role) -> bool:
        return sup.name in TOP_PROPERTIES or sub.name in _BOTTOMS or sup in self._supers(sub)

    def _supers(self, role: Role) -> set[Role]:
        if role not in self._roles_above:
            self._roles_above[role] = reachable([role], self._role_edges)
        return self._roles_above[role]

    def _closure(self, start: Expression) -> set[Expression]:
        if start not in self._above:
            found, waiting = {start, OWL.Thing}, [start, OWL.Thing]
            while waiting:
                node = waiting.pop()
                met = (meet for operands, meet in self._meets.get(node, ()) if found.issuperset(operands))
                new = {*self._steps(node), *met} - found
                found |= new
                waiting += new
            self._above[start] = found
        return self._above[start]

    def _steps(self, node: Expression) -> Iterator[Expression]:
        yield from self._edges.get(node, ())
        match node:
            case And(operands):
                yield from operands
            case AtLeast(count, role, filler) | Exactly(count, role, filler) if count:
                yield Some(role, filler)
            case Some(role, filler):
                yield from map(_has, self._supers(role))
                if role.name in _BOTTOMS or filler == OWL.Nothing:
                    yield OWL.Nothing

    def _names_after(self, start: Expression) -> list[Term]:
        """The first names on the paths from an expression."""
        found = reachable([start], lambda node: () if isinstance(node, str) else self._steps(node))
        return [node for node in found if isinstance(node, str)]


class ToldOracle(Oracle):
    def __init__(self, told: Callable[[], Told], has_exclusions: bool) -> None:
        # Many patterns, such as `?x a ?type`, never ask.
        self._told, self._has_exclusions = told, has_exclusions

    def hierarchy(self, kind: Kind) -> Taxonomy:
        return self._told().hierarchy(kind)

    def inclusions(self, kind: Kind, subs: set[Term], sups: set[Term]) -> Iterable[tuple[Term, Term]]:
        self.exact &= self._misses_nothing(())
        return self.hierarchy(kind).pairs(subs, sups)

    def subsumptions(self, questions: Questions) -> Mapping[Expression, set[Expression]]:
        others = {sups: [sup for sup in sups if not isinstance(sup, str)] for sups in set(questions.values())}
        self.exact &= not any(others.values()) and self._misses_nothing(SubClassOf(x, OWL.Nothing) for x in questions)
        return {sub: self._told().subsumers(sub, sups, others[sups]) for sub, sups in questions.items()}

    def entails(self, axioms: Sequence[Axiom]) -> list[bool]:
        answers = [self._told().entails(axiom) for axiom in axioms]
        self.exact &= self._misses_nothing(axiom for axiom, holds in zip(axioms, answers, strict=True) if not holds)
        return answers

    @shortcut
    def _misses_nothing(self, refuted: Iterable[Axiom]) -> bool:
        """See `Told.is_complete`."""
        return not self._has_exclusions and self._told().is_complete and all(map(is_plain, refuted))

    def distinguished(self, template: Axiom) -> frozenset[Term] | None:
        return self._told().schema.individuals


def is_plain(axiom: Axiom) -> bool:
    """Whether it says no more than inclusions of names, inverses, domains and the ranges of object properties."""
    for part in basic_axioms(axiom):
        match part:
            case SubPropertyOf() | SubClassOf(OWL.Thing, Only(Role(data=False), str())):
                pass
            case SubClassOf(sub, str()) if _is_basic(sub):
                pass
            case _:
                return False
    return True


def _has(role: Role) -> Some:
    return Some(role, everything(role.data))


def _loosened(expression: Expression) -> Expression:
    """Following each ∃r once, and not each ∃r.C, is much faster and loses nothing where the graph is complete."""
    return _has(expression.role) if isinstance(expression, Some) else expression


def _is_basic(expression: Expression) -> bool:
    return isinstance(expression, str) or (isinstance(expression, Some) and expression == _has(expression.role))


def _is_positive(axiom: Axiom) -> bool:
    """Whether it can neither make a class empty nor join what two other axioms say."""
    match axiom:
        case SubClassOf(OWL.Thing, Only(role, filler)):
            # The range is an edge from ∃r⁻, so a universal restriction in it is not a range of its own.
            return isinstance(filler, str) if role.data else _is_positive(SubClassOf(_has(role.inverted()), filler))
        case SubClassOf(sub, sup):
            ends = [end.filler if isinstance(end, Some) and not end.role.data else end for end in conjuncts(sup)]
            return all(map(_is_basic, (*disjuncts(sub), *ends))) and OWL.Nothing not in ends
        case PropertyChain(chain, sup):
            return chain == (sup, sup)
    return isinstance(axiom, SubPropertyOf | HasKey)


def _is_mild_constraint(axiom: Axiom) -> bool:
    """Disjoint names and functional properties, which imply nothing where no axiom calls for a new individual."""
    match axiom:
        case SubClassOf(And((str(), str())), OWL.Nothing) | SubClassOf(OWL.Thing, AtMost(1, _, str())):
            return True
    return False
