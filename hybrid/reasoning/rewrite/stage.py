"""The first stage: have the store run the OWL 2 QL rewriting."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from hybrid.matching import Hints, Stage
from hybrid.reasoning.knowledge_base import Knowledge
from hybrid.reasoning.plan import Plan, PlannedQuery
from hybrid.reasoning.rewrite.prune_scans import prune_scans
from hybrid.reasoning.stage import Output
from hybrid_rewriting import thresholds
from hybrid_rewriting.patterns import Condition, Pattern
from hybrid_rewriting.ql.rewrite_atoms import Rewriting
from hybrid_rewriting.ql.tree_witnesses import variants
from hybrid_rewriting.syntax.datatypes.values import value_key
from hybrid_rewriting.syntax.terms import Row, Term, is_literal, is_variable


class _Alternative(NamedTuple):
    rewriting: Rewriting
    # For each column of the result that the rewriting lacks, its term or the variable that equals it.
    given: dict[Term, Term]


class Rewrite:
    def __init__(self, knowledge: Knowledge, plan: Plan, output: Output, hints: Hints) -> None:
        self._knowledge, self._plan, self._output, self._hints = knowledge, plan, output, hints
        # The queries that may have more answers.
        self.unfinished: list[PlannedQuery] = []
        self._alternatives = [alternative for query in plan.queries for alternative in self._rewrite(query)]

    def _rewrite(self, query: PlannedQuery) -> Iterator[_Alternative]:
        self._knowledge.run.deadline.check()
        plan, rolled, written = self._plan, query.rolled, query.written
        if not query.existential or not query.open_atoms:
            self.unfinished += [query] if query.open_atoms else []
            yield _Alternative(plan.rewriter.rewrite(rolled.atoms, rolled.individuals), dict(rolled.fixed))
            return
        found = list(islice(variants(written.atoms, query.existential, plan.hierarchy), thresholds.VARIANTS))
        if len(found) == thresholds.VARIANTS or not plan.tree_witnesses_suffice(query):
            self.unfinished.append(query)
        for atoms, memberships, aliases in found:
            individuals = {aliases.get(term, term) for term in written.individuals}
            choices, stand_ins = plan.rewriter.rewrite(atoms, individuals)
            roots = (choice for concepts, root in memberships for choice in plan.rewriter.any_of(concepts, root))
            yield _Alternative(Rewriting((*choices, *roots), stand_ins), {**written.fixed, **aliases})

    def rows(self, remember: bool) -> Iterator[list[Row]]:
        """With `remember`, the output learns of every row, as later stages need."""
        output = self._output
        alone = len(self._alternatives) == 1
        rewritings = [alternative.rewriting for alternative in self._alternatives]
        if not self._knowledge.run.dry:
            rewritings = prune_scans(self._knowledge.snapshot, rewritings)
        for rewriting, (_, given) in zip(rewritings, self._alternatives, strict=True):
            columns = tuple(dict.fromkeys(t for v in output.variables if is_variable(t := given.get(v, v))))
            shape = output.shaper(columns, given)
            distinct = alone and not remember and not rewriting.stand_ins and not output.filters
            limit = self._hints.limit if alone and not output.filters else None
            for batch in match(self._knowledge, Stage.REWRITE, rewriting, columns, self._hints.conditions, limit):
                if rows := shape(batch) if distinct else output.admit(shape(batch)):
                    yield rows


def match(
    knowledge: Knowledge,
    stage: Stage,
    rewriting: Rewriting,
    columns: tuple[Term, ...],
    conditions: Sequence[Condition],
    limit: int | None = None,
) -> Iterator[list[Row]]:
    """Run a rewriting on the store. Rows repeat only if it has stand-ins."""
    if rewriting.is_empty:
        return
    stand_ins = dict(rewriting.stand_ins)
    tests = [condition for condition in conditions if condition.variable in columns]
    tests += (Condition(name, "in", (term,)) for name, term in stand_ins.items() if not is_literal(term))
    pattern = Pattern((*columns, *stand_ins), rewriting.choices, tuple(tests), None if stand_ins or tests else limit)
    knowledge.run.note(stage, "sent to the store", lambda: knowledge.snapshot.describe(pattern))
    if knowledge.run.dry:
        return
    wanted, width = [_identity(term) for term in stand_ins.values()], len(columns)
    for batch in knowledge.snapshot.match(pattern):
        yield [row[:width] for row in batch if list(map(_identity, row[width:])) == wanted] if wanted else batch


def _identity(term: Term) -> object:
    return value_key(term) if is_literal(term) else term
