"""Cut a pattern into parts whose class and property variables can be bound apart.

Bound together, the two variables of `?x a ?type ; ?p ?value` need an instance query for each class and each property
in every combination. The parts `?x a ?type` and `?x ?p ?value` need one for each name, and are joined on ?x.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from hybrid.matching import Hints, Matches, Solver, Stage
from hybrid.sparql.joins import Join
from hybrid.sparql.operator import Batches, Domain, Operator, Restriction, picker
from hybrid.sparql.sources import Match
from hybrid_adapters.deadline import Deadline
from hybrid_rewriting import thresholds
from hybrid_rewriting.clauses.conjunctions import components
from hybrid_rewriting.errors import InputError
from hybrid_rewriting.patterns import Condition
from hybrid_rewriting.syntax.owl.model import Kind, variables_of
from hybrid_rewriting.syntax.owl.occurrences import INSTANCE_ATOMS, variable_kinds
from hybrid_rewriting.syntax.owl.ontology import Ontology
from hybrid_rewriting.syntax.owl.read_templates import Templates, read_templates
from hybrid_rewriting.syntax.owl.triple_index import is_anonymous
from hybrid_rewriting.syntax.terms import Row, Term, Triple, is_literal, is_variable
from hybrid_rewriting.syntax.vocabulary import RDF


def independent_parts(triples: Sequence[Triple], whole: Templates, ontology: Ontology) -> list[Sequence[Triple]]:
    """Patterns whose join has the rows of the whole. Just the whole, if it has no two such parts."""
    joints = _joints(triples, whole)
    pieces = components(triples, frozenset(variables_of(tuple(triples))) - joints)
    pieces.sort(key=lambda piece: triples.index(piece[0]))
    try:
        cores = [piece for piece in pieces if _multiplies(read_templates(piece, ontology))]
        if len(cores) < 2:
            return [triples]
        parts = _with_the_rest(cores, [piece for piece in pieces if piece not in cores], joints)
        if _read_alike(whole, [read_templates(part, ontology) for part in parts]):
            return parts
    except InputError:
        # A piece may have a reading only together with the others.
        pass
    return [triples]


def _joints(triples: Sequence[Triple], whole: Templates) -> frozenset[Term]:
    """The variables that parts may share. A subject is no literal, so equal values have one spelling."""
    subjects = {subject for subject, _, _ in triples if not is_anonymous(subject)}
    plain = {variable for variable, kind in whole.kinds.items() if kind in (Kind.INDIVIDUAL, None)}
    return frozenset(subjects & plain).difference(variable_kinds(whole.axioms))


def _multiplies(piece: Templates) -> bool:
    return bool(variable_kinds(axiom for axiom in piece.axioms if isinstance(axiom, INSTANCE_ATOMS)))


def _with_the_rest(
    cores: Sequence[Sequence[Triple]], rest: Sequence[Sequence[Triple]], joints: frozenset[Term]
) -> list[Sequence[Triple]]:
    """A piece with only joints narrows every part that it touches. Any other goes to one part."""
    parts = [list(core) for core in cores]
    for group in components(rest, joints):
        touching = [part for part in parts if not joints.isdisjoint(_shared(part, group))] or parts[:1]
        for piece in group:
            for part in touching if joints.issuperset(variables_of(tuple(piece))) else touching[:1]:
                part += piece
    return [*parts]


def _shared(part: Sequence[Triple], group: Sequence[Sequence[Triple]]) -> set[Term]:
    return set(variables_of(tuple(part))).intersection(variables_of(tuple(group)))


def _read_alike(whole: Templates, parts: Sequence[Templates]) -> bool:
    """Whether no part needs another to tell the kind of a name."""
    names = variable_kinds(whole.axioms)
    same_kinds = all(kind == whole.kinds[v] for part in parts for v, kind in part.kinds.items() if v in names)
    return same_kinds and set(whole.axioms) == {axiom for part in parts for axiom in part.axioms}


class JoinedParts(Matches):
    def __init__(
        self,
        solver: Solver,
        parts: Sequence[Sequence[Triple]],
        variables: tuple[Term, ...],
        hints: Hints,
        deadline: Deadline,
    ) -> None:
        def lookups(part: Sequence[Triple]) -> _Lookups:
            columns = tuple(variable for variable in variables_of(tuple(part)) if variable in variables)
            return _Lookups(columns, partial(Match, part, None, columns, None, solver, deadline))

        self.variables = variables
        self._parts = list(map(lookups, sorted(parts, key=_has_constant, reverse=True)))
        self._rows: Operator = self._parts[0]
        waiting = self._parts[1:]
        while waiting:
            # A part that shares nothing yet would make a product.
            part = min(waiting, key=lambda each: set(each.variables).isdisjoint(self._rows.variables))
            waiting.remove(part)
            self._rows = Join(self._rows, part, deadline, nodes=part.variables)
        self._rows.narrow([each for each in hints.conditions if each.variable in variables])

    def advance(self, stage: Stage) -> Iterator[list[Row]]:
        pick = picker(self._rows.variables, self.variables)
        for batch in self._rows.advance(stage):
            yield list(map(pick, batch))  # type: ignore[arg-type]  # No column of a basic pattern is unbound.
        self.complete = self._rows.complete
        self.reasons = list(dict.fromkeys(reason for part in self._parts for reason in part.reasons))


def _has_constant(part: Sequence[Triple]) -> bool:
    return any(not is_variable(s) or not (is_variable(o) or p == RDF.type) for s, p, o in part)


class _Lookups(Operator):
    """A part, matched only for the values that the parts before it have given, as long as those are few."""

    def __init__(self, variables: tuple[Term, ...], start_match: Callable[[], Match]) -> None:
        super().__init__(variables)
        self._start_match = start_match
        self._conditions: list[Condition] = []
        self._domain: Domain | None = None
        # Each match gives the rows with the values of its set. The one with None gives all the others.
        self._matches: list[tuple[Match, set[Term] | None]] = []
        self._asked: set[Term] = set()

    def narrow(self, restrictions: Sequence[Restriction]) -> None:
        for each in restrictions:
            if isinstance(each, Condition):
                self._conditions.append(each)
            elif self._domain is None:
                self._domain = each

    @property
    def _matches_all(self) -> bool:
        return any(values is None for _, values in self._matches)

    def _advance(self, stage: Stage) -> Batches:
        if not self._matches_all:
            self._match_new_values()
        column = self.variables.index(self._domain.variable) if self._domain else 0
        for match, values in self._matches:
            for batch in match.advance(stage):
                if values is not None:
                    batch = [row for row in batch if row[column] in values]
                elif self._asked:
                    batch = [row for row in batch if row[column] not in self._asked]
                if batch:
                    yield batch
        unfinished = [match for match, _ in self._matches if not match.complete]
        self.reasons = [reason for match in unfinished for reason in match.reasons]
        self.complete = not unfinished and (self._domain is None or self._matches_all or self._domain.source.complete)

    def _match_new_values(self) -> None:
        match, domain = self._start_match(), self._domain
        match.narrow(self._conditions)
        new = {value for value in domain.values() if value and not is_literal(value)} - self._asked if domain else set()
        if domain is None or len(new) > thresholds.VALUES_SENT:
            self._matches.append((match, None))
        elif new:
            match.narrow([Condition(domain.variable, "in", tuple(sorted(new)))])
            self._matches.append((match, new))
            self._asked |= new
