"""The rules on a graph that is small enough to hold as Python objects, where a step costs far less than a statement.

Every change can be undone, and records the choices that it rests on, so that a search for a model can go back.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from functools import cache, reduce
from itertools import chain, count, product
from operator import or_
from typing import Any

from hybrid_rewriting.clauses import model as c
from hybrid_rewriting.clauses.model import THING
from hybrid_rewriting.models.labels import BLANK, CLASH, IS_LITERAL, Label, LabelLogic
from hybrid_rewriting.reachability import reachable
from hybrid_rewriting.syntax.datatypes.values import term_key
from hybrid_rewriting.syntax.owl.model import (
    Axiom,
    ClassAssertion,
    DifferentIndividuals,
    PropertyAssertion,
    Role,
    SameIndividuals,
)
from hybrid_rewriting.syntax.terms import Term, is_literal

# Terms are numbered from 1. This is the individual ANYONE, and the witnesses follow it.
FIRST_UNNAMED = 1 << 30
_ABSENT = object()
_START, _END = c.fresh_name("path", "start"), c.fresh_name("path", "end")
_inverted = cache(Role.inverted)


class Clash(Exception):
    """The graph has no model. `choices` has a bit for each choice that may be to blame."""

    def __init__(self, choices: int) -> None:
        self.choices = choices


class Chase:
    """Methods that add to the graph take the choices that the addition rests on. `saturate` draws the consequences."""

    def __init__(self, logic: LabelLogic, check_time: Callable[[], None]) -> None:
        self.logic, self.roles, self.check_time = logic, logic.module.roles, check_time
        self.labels: dict[int, Label] = {}
        # Each edge under its stated role only, and once in each direction, with the choices that it rests on.
        self.edges: dict[int, dict[Role, dict[int, int]]] = {}
        # Nodes that share a clique are different.
        self.cliques: dict[int, frozenset[int]] = {}
        self.merged_into: dict[int, int] = {}
        # The choices that a node's label and cliques rest on.
        self.blame: dict[int, int] = {}
        # The term of each node that has one.
        self.terms: dict[int, Term] = {}
        # The nodes whose disjunctions, limits or existentials may be unmet.
        self.unfinished: dict[int, None] = {}
        # A search for a model makes its own case analysis, and so switches to plain propagation.
        self.absorb = logic.absorb
        self._nodes: dict[Hashable, int] = {}
        self._changed: dict[int, None] = {}
        self._new_edges: list[tuple[int, Role, int]] = []
        self._merge_blame: dict[int, int] = {}
        self._trail: list[tuple[dict[Any, Any], Any, Any]] = []
        self._unnamed, self._clique_numbers = count(FIRST_UNNAMED + 1), count(FIRST_UNNAMED)
        self._index_clauses()

    def _index_clauses(self) -> None:
        logic, module, subs = self.logic, self.logic.module, self.roles.subs
        self._links = logic.by_source(x for x in module.clauses if isinstance(x, c.Value | c.Loop | c.Nominal))
        self._on_edges: dict[Role, list[c.Limit | c.Looped | c.Exclusion]] = defaultdict(list)
        for clause in module.clauses:
            if isinstance(clause, c.Limit | c.Looped | c.Exclusion):
                for role in subs(clause.first if isinstance(clause, c.Exclusion) else clause.role):
                    self._on_edges[role].append(clause)
        counting = (limit for limit in module.of_form(c.Limit) if limit.filler != THING or limit.source != THING)
        self._counted_from = {sub.inverted() for limit in counting for sub in subs(limit.role) if not sub.data}
        self._stated: dict[Term, int] = defaultdict(int)
        for member in module.of_form(c.Member):
            self._stated[member.individual] |= logic.bit(member.target)
        self._stated_cliques = defaultdict(list)
        for number, distinct in enumerate(module.of_form(c.Distinct)):
            for term in distinct.individuals:
                self._stated_cliques[term].append(-1 - number)
        self._automata: dict[Role, dict[Term, list[tuple[Role | None, Term]]]] = {}

    def set(self, table: dict[Any, Any], key: Hashable, value: object = None) -> None:
        self._trail.append((table, key, table.get(key, _ABSENT)))
        table[key] = value

    def remove(self, table: dict[Any, Any], key: Hashable) -> None:
        self._trail.append((table, key, table.pop(key)))

    def take_unfinished(self) -> int:
        """The node that was added to them last."""
        node, _ = self.unfinished.popitem()
        self._trail.append((self.unfinished, node, None))
        return node

    def mark(self) -> int:
        return len(self._trail)

    def undo(self, mark: int) -> None:
        """Go back to a moment at which the graph was saturated."""
        self._changed.clear()
        self._new_edges.clear()
        while len(self._trail) > mark:
            table, key, value = self._trail.pop()
            if value is _ABSENT:
                del table[key]
            else:
                table[key] = value

    def add_node(self, label: Label, node: int | None = None, choices: int = 0) -> int:
        if label == CLASH:
            raise Clash(choices)
        node = next(self._unnamed) if node is None else node
        self.set(self.labels, node, label)
        self.set(self.edges, node, {})
        self.set(self.blame, node, choices)
        self._touch(node)
        return node

    def name_node(self, term: Term, node: int) -> None:
        self.set(self._nodes, term_key(term), node)
        self.set(self.terms, node, term)

    def node(self, term: Term) -> int:
        """The node of an individual or literal, which is added with what the clauses say of it if it is new."""
        if (node := self.node_if_any(term)) is not None:
            return node
        node = FIRST_UNNAMED if term == c.ANYONE else len(self._nodes) + 1
        self.add_node(self.logic.of_literal(term) if is_literal(term) else self.logic.saturate(BLANK), node)
        self.name_node(term, node)
        self.tell(node, Label(self._stated.get(term, 0)))
        for clique in self._stated_cliques.get(term, ()):
            self.join_clique(node, clique)
        return node

    def node_if_any(self, term: Term) -> int | None:
        node = self._nodes.get(term_key(term))
        return None if node is None else self.representative(node)

    def forget_choices(self) -> None:
        """Take the graph as given."""
        for table in (
            self.blame,
            self._merge_blame,
            *(ends for edges in self.edges.values() for ends in edges.values()),
        ):
            table.update(dict.fromkeys(table, 0))

    def representative(self, node: int) -> int:
        while node in self.merged_into:
            node = self.merged_into[node]
        return node

    def add_fact(self, fact: Axiom, choices: int = 0) -> None:
        match fact:
            case ClassAssertion(str(name), individual):
                self.tell(self.node(individual), Label(self.logic.bit(name)), choices)
            case PropertyAssertion(role, subject, value):
                self.add_edge(self.node(subject), role, self.node(value), choices)
            case SameIndividuals((first, second)) if not is_literal(second):
                self.merge(self.node(first), self.node(second), choices)
            case DifferentIndividuals(individuals) if not any(map(is_literal, individuals)):
                self.separate([self.node(individual) for individual in individuals], choices)

    def tell(self, node: int, message: Label, choices: int = 0) -> None:
        label = self.labels[node]
        if message.pos & ~label.pos or message.neg & ~label.neg:
            new = self.absorb(label, message)
            if new == CLASH:
                raise Clash(choices | self.blame[node])
            if new != label:
                self.set(self.labels, node, new)
                self._change(node, choices)

    def add_edge(self, near: int, role: Role, far: int, choices: int = 0) -> None:
        if far not in self.edges[near].get(role, ()):
            for node, step, other in ((near, role, far), (far, _inverted(role), near)):
                if step not in self.edges[node]:
                    self.set(self.edges[node], step, {})
                self.set(self.edges[node][step], other, choices)
            # Only the new edge has news for the far end, which spares a hub from telling all its neighbours again.
            self._touch(near)
            self._new_edges.append((far, _inverted(role), near))

    def separate(self, nodes: Iterable[int], choices: int = 0) -> None:
        clique = next(self._clique_numbers)
        for node in nodes:
            self.join_clique(node, clique, choices)

    def join_clique(self, node: int, clique: int, choices: int = 0) -> None:
        if clique in self.cliques.get(node, ()):
            raise Clash(choices | self.blame[node])
        self.set(self.cliques, node, self.cliques.get(node, frozenset()) | {clique})
        self._change(node, choices)

    def merge(self, first: int, second: int, choices: int = 0) -> None:
        """The lower number stays, so a name outlives a witness."""
        kept, gone = sorted((self.representative(first), self.representative(second)))
        if kept == gone:
            return
        choices |= self.blame[gone]
        self.tell(kept, self.labels[gone], choices)
        for clique in self.cliques.get(gone, ()):
            self.join_clique(kept, clique, choices)
        for role, far, own in [(role, *end) for role, ends in self.edges[gone].items() for end in ends.items()]:
            if far != gone:
                self.remove(self.edges[far][_inverted(role)], gone)
                self._touch(far)
            self.add_edge(kept if far == gone else far, _inverted(role), kept, choices | own)
        self.set(self.merged_into, gone, kept)
        self.set(self._merge_blame, gone, choices)
        self.remove(self.labels, gone)
        self.remove(self.edges, gone)

    def _change(self, node: int, choices: int) -> None:
        if choices & ~self.blame[node]:
            self.set(self.blame, node, self.blame[node] | choices)
        self._touch(node)
        for role, ends in self.edges[node].items():
            if role in self._counted_from:
                for counter in ends:
                    self._touch(counter)

    def _touch(self, node: int) -> None:
        if node not in self._changed:
            self._changed[node] = None
            # To the end, where a search takes it next.
            if node in self.unfinished:
                self.remove(self.unfinished, node)
            self.set(self.unfinished, node)

    def saturate(self) -> None:
        """Apply all rules but keys, which look at the whole graph."""
        while self._changed or self._new_edges:
            self.check_time()
            while self._new_edges:
                near, role, far = self._new_edges.pop()
                if far in self.edges.get(near, {}).get(role, ()):
                    self._pass_on(near, role, {far: self.edges[near][role][far]})
                    if role in self._on_edges:
                        self._touch(near)
            changed, self._changed = self._changed, {}
            for node in changed:
                if node in self.labels:
                    self._changed.pop(node, None)
                    self._apply_rules(node)

    def same_keys(self) -> list[tuple[int, int]]:
        """Named x and y in A, HasKey(A, r1..rn), a named value of each ri in common  ⟹  x = y"""
        pairs: list[tuple[int, int]] = []
        for key in self.logic.module.of_form(c.Key):
            holders: dict[tuple[int, ...], int] = {}
            for node in [node for node in self.labels if node < FIRST_UNNAMED and self.is_in(node, key.source)]:
                values = ([far for far in self.related(node, role) if far < FIRST_UNNAMED] for role in key.roles)
                pairs += ((node, holders.setdefault(each, node)) for each in product(*values))
        return [(node, other) for node, other in pairs if node != other]

    def apply_keys(self, choices: int = 0) -> None:
        for pair in self.same_keys():
            self.merge(*pair, choices)

    def close(self) -> None:
        """Apply all rules."""
        self.saturate()
        while self.same_keys():
            self.apply_keys()
            self.saturate()

    def is_in(self, node: int, name: Term, literal: bool = False) -> bool:
        label = self.labels[node].pos
        return bool(label & self.logic.bit(name)) and bool(label & IS_LITERAL) == literal

    def neighbours(self, node: int, role: Role) -> list[int]:
        """Along one edge of the role or a sub-role."""
        subs = self.roles.subs(role)
        return sorted({far for step, ends in self.edges[node].items() if step in subs for far in ends})

    def successors(self, node: int, clause: c.Limit | c.Existential) -> list[int]:
        return [far for far in self.neighbours(node, clause.role) if self.is_in(far, clause.filler, clause.role.data)]

    def related(self, node: int, role: Role) -> list[int]:
        """Along any path that implies the role."""
        if self.roles.is_simple(role) or self.roles.path_roles(role).isdisjoint(self.edges[node]):
            return self.neighbours(node, role)
        if role not in self._automata:
            self._automata[role] = defaultdict(list)
            for start, step, end in self.roles.automaton(_START, [role], _END):
                self._automata[role][start].append((step, end))

        def after(place: tuple[int, Term]) -> list[tuple[int, Term]]:
            near, moves = place[0], self._automata[role][place[1]]
            return [
                (far, end) for step, end in moves for far in ([near] if step is None else self.neighbours(near, step))
            ]

        return sorted(far for far, state in reachable([(node, _START)], after) if state == _END)

    def limits_at(self, node: int, room: int = 0) -> list[c.Limit]:
        """The at-most restrictions that hold of the node, and leave it less than so much room if all edges count."""
        return [x for x in self._on_edges_of(node, room) if isinstance(x, c.Limit) and self.is_in(node, x.source)]

    def _on_edges_of(self, node: int, room: int = 0) -> list[c.Limit | c.Looped | c.Exclusion]:
        clauses, sizes = {}, defaultdict[int, int](int)
        for role, ends in self.edges[node].items():
            for clause in self._on_edges.get(role, ()):
                clauses[id(clause)] = clause
                sizes[id(clause)] += len(ends)
        return [x for key, x in clauses.items() if not isinstance(x, c.Limit) or sizes[key] + room > x.count]

    def blame_of(self, node: int, neighbours: Collection[int]) -> int:
        """The choices behind the labels of these nodes, and the edges from the first to the others."""
        edges = (ends[far] for ends in self.edges[node].values() for far in neighbours if far in ends)
        return reduce(or_, chain(edges, map(self.blame.__getitem__, neighbours)), self.blame[node])

    def _named(self, term: Term) -> tuple[int, int]:
        """The term's node, and the choices by which it came to stand for the term."""
        self.node(term)
        node, choices = self._nodes[term_key(term)], 0
        while node in self.merged_into:
            node, choices = self.merged_into[node], choices | self._merge_blame[node]
        return node, choices

    def _pass_on(self, node: int, role: Role, ends: Mapping[int, int]) -> None:
        message, choices = self.logic.message(self.labels[node], role), self.blame[node]
        if message.pos or message.neg:
            for far, own in list(ends.items()):
                self.tell(far, message, choices | own)

    def _apply_rules(self, node: int) -> None:
        for role, ends in list(self.edges[node].items()):
            self._pass_on(node, role, ends)
        if self.labels[node].pos & IS_LITERAL:
            return
        for link in self._links(self.labels[node].pos):
            far, choices = (node, 0) if isinstance(link, c.Loop) else self._named(c.named_terms(link)[0])
            if isinstance(link, c.Nominal):
                self.merge(node, far, choices | self.blame[node])
            else:
                self.add_edge(node, link.role, far, choices | self.blame[node])
            if node not in self.labels:
                return
        for clause in self._on_edges_of(node):
            if node not in self.labels:
                return
            if isinstance(clause, c.Limit):
                self._count(node, clause)
            elif isinstance(clause, c.Looped):
                if node in self.neighbours(node, clause.role):
                    self.tell(node, Label(self.logic.bit(clause.target)), self.blame_of(node, [node]))
            elif both := {*self.neighbours(node, clause.first)}.intersection(self.neighbours(node, clause.second)):
                raise Clash(self.blame_of(node, both))

    def _count(self, node: int, limit: c.Limit) -> None:
        """More than n different r-successors in B, A ⊑ ≤n r.B  ⟹  ¬A(x); and with ≤1, A(x) makes them one."""
        source = self.logic.bit(limit.source)
        if self.labels[node].neg & source or len(found := self.successors(node, limit)) <= limit.count:
            return
        choices = self.blame_of(node, found)
        sizes = Counter(clique for far in found for clique in self.cliques.get(far, ())).values()
        if limit.role.data or max(sizes, default=0) > limit.count:
            self.tell(node, Label(0, source), choices)
        elif limit.count == 1 and self.labels[node].pos & source:
            for other in found[1:]:
                self.merge(found[0], other, choices)
