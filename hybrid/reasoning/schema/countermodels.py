"""Decide subsumptions with no reasoner: C ⊑ D fails if a small model has a C that is no D, and holds if none can.

One model of C answers the question for most D at once. What the search leaves open goes to HermiT.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from hybrid.reasoning.schema.oracle import Verdicts
from hybrid.reasoning.schema.probe_search import Background, ProbeSearch
from hybrid_rewriting import thresholds
from hybrid_rewriting.clauses.model import NOTHING, THING, fresh_name
from hybrid_rewriting.errors import InconsistentError
from hybrid_rewriting.models.labels import BLANK, CLASH, Label, bits
from hybrid_rewriting.shortcuts import shortcut
from hybrid_rewriting.syntax.owl.model import And, Expression, Not, Role, SubClassOf, terms_of, walk
from hybrid_rewriting.syntax.owl.taxonomy import Questions, right_sides
from hybrid_rewriting.syntax.terms import Term, is_iri
from hybrid_rewriting.syntax.vocabulary import OWL


def decide_by_models(background: Background, questions: Questions) -> Verdicts:
    has_non_simple_loop = background.program.roles.has_non_simple_loop
    first = _Round(background, questions)
    # A complex D that holds in the model of C needs clauses of its own, for a search for a C that is no D.
    tests = {And((sub, Not(sup))): (sub, sup) for sub, sup in first.complex_pairs if not has_non_simple_loop(sup)}
    entailed, undecided = first.verdicts
    if tests:
        second = _Round(background, dict.fromkeys(tests, frozenset([NOTHING]))).verdicts
        for test, (sub, sup) in tests.items():
            if test not in second.undecided:
                entailed[sub] |= {sup} if second.entailed[test] else set()
                undecided[sub] -= {sup}
    return Verdicts(entailed, {sub: sups for sub, sups in undecided.items() if sups})


class _Sups(NamedTuple):
    """The right sides of some questions: names and their complements as masks, and the others."""

    names: int
    complements: int
    # By the spelling in which a model can be asked about them.
    testable: dict[Expression, Expression]
    untestable: list[Expression]


class _Round:
    def __init__(self, background: Background, questions: Questions) -> None:
        self._program = background.program
        names = {sub: sub if isinstance(sub, str) else fresh_name("probe", sub) for sub in questions}
        definitions = (SubClassOf(name, sub) for sub, name in names.items() if name != sub)
        clauses = [clause for definition in definitions for clause in self._program.normalise(definition)]
        sups = right_sides(questions)
        supposed = {*names.values(), *_complemented(sups)}
        self._search = ProbeSearch(background, clauses, supposed, set(filter(is_iri, terms_of(tuple(sups)))))
        self._logic = self._search.logic
        # For each class, those that it is known to share a member with.
        self._overlaps: dict[Term, int] = defaultdict(int)
        self.complex_pairs: list[tuple[Expression, Expression]] = []
        self.verdicts = Verdicts(defaultdict(set), {})
        self._has_empty_sub = False
        by_form = cache(self._by_form)
        for sub, its_sups in questions.items():
            background.check_time()
            if self._has_failed_often() or not self._decide(sub, names[sub], its_sups, by_form(its_sups)):
                self.verdicts.undecided[sub] = its_sups
        if self._has_empty_sub and self._search.find([THING]) is False:
            raise InconsistentError("there is a contradiction in the ontology; `hybrid check` shows the cause")

    @shortcut
    def _has_failed_often(self) -> bool:
        """The rest is then left to HermiT, which is slower to start but needs no finite model."""
        return self._search.failures >= thresholds.OPEN_SEARCHES

    def _by_form(self, sups: frozenset[Expression]) -> _Sups:
        names, complemented = [sup for sup in sups if isinstance(sup, str)], _complemented(sups)
        others = sups.difference(names, map(Not, complemented))
        testable = {sup: self._program.without_defined_datatypes(sup) for sup in others if not _has_top_property(sup)}
        return _Sups(self._logic.mask(names), self._logic.mask(complemented), testable, [*(others - testable.keys())])

    def _decide(self, sub: Expression, name: Term, sups: frozenset[Expression], forms: _Sups) -> bool:
        member = self._search.find([name], asked=list(forms.testable.values()))
        if not member:
            self.verdicts.entailed[sub] = set(sups if member is False else ())
            self._has_empty_sub |= member is False
            return member is False
        holding = set(member.expressions)
        undecided = {*forms.untestable, *(sup for sup, spelling in forms.testable.items() if spelling in holding)}
        self.complex_pairs += ((sub, sup) for sup in undecided)
        label, possible = self._logic.propagate(BLANK, Label(self._logic.bit(name))), self._logic.mask(member.classes)
        outcomes = (*self._above(name, label, possible & forms.names), *self._disjoint(name, label, forms.complements))
        for sup, is_entailed in outcomes:
            (self.verdicts.entailed[sub] if is_entailed else undecided).add(sup)
        if undecided:
            self.verdicts.undecided[sub] = frozenset(undecided)
        return True

    def _above(self, name: Term, label: Label, possible: int) -> Iterator[tuple[Expression, bool]]:
        """Those of the possible classes that are not refuted, and whether each is proved."""
        for bit in bits(possible):
            if possible & bit:
                sup = self._logic.name_of(bit)
                if member := False if label.pos & bit else self._search.find([name], [sup]):
                    possible &= self._logic.mask(member.classes)
                else:
                    yield sup, member is False

    def _disjoint(self, name: Term, label: Label, wanted: int) -> Iterator[tuple[Expression, bool]]:
        """The same for the complements of the wanted classes. A member of many classes refutes all their pairs."""
        logic, size = self._logic, wanted.bit_count()
        yield from ((Not(logic.name_of(bit)), True) for bit in bits(wanted & label.neg))
        while wanted := wanted & ~label.neg & ~self._overlaps[name]:
            group = self._compatible(label, wanted, size)
            if member := self._search.find([name, *group]):
                overlap = logic.mask(member.classes)
                self._overlaps.update({other: self._overlaps[other] | overlap for other in member.classes})
            elif len(group) > 1:
                size = len(group) // 2
            else:
                wanted &= ~logic.bit(group[0])
                yield Not(group[0]), member is False

    def _compatible(self, label: Label, wanted: int, size: int) -> list[Term]:
        """The first wanted class, and as many more as propagation lets one individual be in."""
        group: list[Term] = []
        for bit in bits(wanted):
            if label == CLASH or len(group) == size:
                break
            if (wider := self._logic.propagate(label, Label(bit))) != CLASH or not group:
                group.append(self._logic.name_of(bit))
                label = wider
        return group


def _complemented(sups: frozenset[Expression]) -> list[Term]:
    return [sup.operand for sup in sups if isinstance(sup, Not) and isinstance(sup.operand, str)]


def _has_top_property(expression: Expression) -> bool:
    return any(isinstance(part, Role) and part.name == OWL.topObjectProperty for part in walk(expression))
