"""Search for a model in which an unnamed individual, the probe, is in some classes and not in others."""

from collections.abc import Callable, Collection, Sequence
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

from hybrid_rewriting.clauses.model import THING, Clause
from hybrid_rewriting.clauses.program import Program
from hybrid_rewriting.errors import InconsistentError
from hybrid_rewriting.models.chase import Clash
from hybrid_rewriting.models.labels import BLANK, Label
from hybrid_rewriting.models.whole_models import WholeModels, whole_logic
from hybrid_rewriting.patterns import Vocabulary
from hybrid_rewriting.shortcuts import shortcut
from hybrid_rewriting.syntax.owl.model import Axiom, Expression
from hybrid_rewriting.syntax.owl.ontology import Excluded
from hybrid_rewriting.syntax.terms import Term, is_literal


class Facts(NamedTuple):
    assertions: Sequence[Axiom]
    held: Vocabulary
    # If not, they can prove but not refute.
    are_all: bool


class Background(NamedTuple):
    program: Program
    excluded: Sequence[Excluded]
    # Called only if a model has to touch a named individual.
    facts: Callable[[], Facts]
    check_time: Callable[[], None]


class Member(NamedTuple):
    """What is true of the probe in a model: its classes, and those of the expressions that were asked about."""

    classes: list[Term]
    expressions: list[Expression]


# False if there is no such model, and None if that stays open.
Outcome: TypeAlias = Member | Literal[False] | None


class ProbeSearch:
    def __init__(
        self, background: Background, clauses: Sequence[Clause], supposed: Collection[Term], asked: Collection[Term]
    ) -> None:
        """Probes may be put in the `supposed` classes, and are asked about the `asked` ones."""
        self._background, self._clauses, self._asked = background, clauses, asked
        self._supposed = frozenset(supposed)
        held = Vocabulary(self._supposed, frozenset())
        self.logic = whole_logic(background.program, background.excluded, clauses, asked, held)
        self._alone = WholeModels(self.logic, asked, background.excluded, background.check_time)
        self._touched = False
        # How many searches have ended without an outcome.
        self.failures = 0

    def find(self, holding: Sequence[Term], failing: Sequence[Term] = (), asked: Sequence[Expression] = ()) -> Outcome:
        self._touched = False
        outcome = _search(self._alone, holding, failing, asked, self._stands_apart)
        if outcome is None and self._touched:
            known, complete, are_all = self._with_facts
            # A model of the facts is extended first, which is quick, but proves nothing if it fails.
            outcome = (complete and _search(complete, holding, failing, asked)) or _search(
                known, holding, failing, asked
            )
            if outcome and not are_all:
                return None
        self.failures += outcome is None
        return outcome

    @shortcut
    def _stands_apart(self) -> bool:
        """Without a named individual, it forms one model with any model of the facts, which so cannot bear on it."""
        is_apart = all(map(is_literal, self._alone.chase.terms.values()))
        self._touched |= not is_apart
        return is_apart

    @cached_property
    def _with_facts(self) -> tuple[WholeModels, WholeModels | None, bool]:
        """What is known of the named individuals, a model of them if one is found, and whether all facts are in."""
        program, excluded, facts, check_time = self._background
        assertions, held, are_all = facts()
        logic = whole_logic(
            program, excluded, self._clauses, self._asked, held._replace(classes=held.classes | self._supposed)
        )
        known, complete = (WholeModels(logic, self._asked, excluded if are_all else (), check_time) for _ in range(2))
        is_consistent = all(models.load(assertions, sorted(program.individuals)) for models in (known, complete))
        if not is_consistent or (found := complete.find()) is False:
            raise InconsistentError("there is a contradiction in the ontology with the data; see `hybrid check`")
        complete.search.freeze()
        return known, complete if found else None, are_all


def _search(
    models: WholeModels,
    holding: Sequence[Term],
    failing: Sequence[Term],
    asked: Sequence[Expression],
    may_go_on: Callable[[], bool] = lambda: True,
) -> Outcome:
    chase, logic, mark = models.chase, models.chase.logic, models.chase.mark()
    try:
        chase.absorb = logic.propagate
        probe = chase.add_node(logic.absorb(BLANK, Label(logic.mask(holding), logic.mask(failing))))
        chase.saturate()
        if not (found := models.find(may_go_on)):
            return found
        probe = chase.representative(probe)
        expressions = [expression for expression in asked if models.interpretation.has(probe, expression)]
        return Member([THING, *logic.names(chase.labels[probe].pos)], expressions)
    except Clash:
        return False
    finally:
        chase.undo(mark)
