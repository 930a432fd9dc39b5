"""Running SPARQL in tests without a store, and comparing results."""

import random
from collections import Counter

from hybrid.matching import Matches, Solver, Stage
from hybrid.sparql.evaluate import Evaluation
from hybrid.sparql.expressions.compile import Compiler
from hybrid.sparql.expressions.values import ValueKind, value_of
from hybrid_adapters.deadline import Deadline
from hybrid_rewriting.syntax.sparql.algebra import Call
from hybrid_rewriting.syntax.sparql.parse_query import parse_query
from hybrid_rewriting.syntax.terms import is_variable

PREFIXES = "PREFIX : <http://e/> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> "
STAGES = (Stage.REWRITE, Stage.DERIVE, Stage.VERIFY)


def quads_of(text):
    """`a p b . a p 1 g` as quads, where a word is an IRI and a missing graph is None."""

    def term(word):
        if word.isdigit():
            return f'"{word}"^^<http://www.w3.org/2001/XMLSchema#integer>'
        return word if word[0] in '"_' else f"<http://e/{word}>"

    return [(*map(term, statement.split()), None)[:4] for statement in text.split(" . ") if statement]


class DealtMatches(Matches):
    """`deal` maps each stage to its rows. The matches are complete after the stage `last`, or with None never."""

    def __init__(self, solver, triples, variables, deal, last):
        self.variables, self.reasons = variables, [f"{triples[0][1]} is open"]
        self._solver, self._deal, self._last = solver, deal, last
        self._stages = list(solver.stages)

    def advance(self, stage):
        assert stage == self._stages.pop(0) and not self.complete
        self._solver.advanced.append(stage)
        self._solver.open += 1
        try:
            rows = self._deal.get(stage, [])
            yield from (rows[start : start + 3] for start in range(0, len(rows), 3))
        finally:
            self._solver.open -= 1
        self.complete = stage == self._last


class NaiveSolver(Solver):
    """Matches by nested loops, ignores the hints, and records how it was called."""

    stages = (Stage.ASSERTED,)

    def __init__(self, quads):
        self.quads, self.calls, self.advanced, self.open = quads, [], [], 0

    def match(self, triples, graphs, hints):
        assert hints.limit is None or not hints.conditions
        self.calls.append((tuple(triples), hints))
        data = list(dict.fromkeys(quad[:3] for quad in self.quads if quad[3] in (graphs or [None])))
        bindings = [{}]
        for pattern in triples:
            bindings = [
                found for old in bindings for triple in data if (found := _unify(pattern, triple, old)) is not None
            ]
        variables = tuple(sorted({term for triple in triples for term in triple if is_variable(term)}))
        assert {condition.variable for condition in hints.conditions} <= hints.used <= set(variables)
        rows = [tuple(binding[variable] for variable in variables) for binding in bindings]
        return DealtMatches(self, triples, variables, *self.deal(triples, variables, rows, hints))

    def deal(self, triples, variables, rows, hints):
        return {Stage.ASSERTED: rows}, Stage.ASSERTED

    def graph_names(self):
        return sorted({quad[3] for quad in self.quads} - {None})


class RandomSolver(NaiveSolver):
    """Deals the matches over three stages at random, and drops most rows that the hints allow it to."""

    stages = STAGES

    def __init__(self, quads, seed, finishes):
        super().__init__(quads)
        self._random, self._finishes = random.Random(seed), finishes

    def deal(self, triples, variables, rows, hints):
        for variable, operator, operands in hints.conditions:
            test = Call("||", tuple(Call(operator.replace("in", "SAMETERM"), (variable, each)) for each in operands))
            passes = Compiler(None, Deadline()).test(test, variables)
            rows = [row for row in rows if passes(row) or self._random.random() < 0.1]
        self._random.shuffle(rows)
        stages = [*STAGES, None][: self._random.randint(1, 3 if self._finishes else 4)]
        deal = {}
        for row in rows[: hints.limit]:
            deal.setdefault(self._random.choice(stages), []).append(row)
        return deal, stages[-1]


class ScriptedSolver(NaiveSolver):
    """`late` gives the stage of the matches that hold a word; `ends`, the last stage of patterns with a predicate."""

    stages = STAGES

    def __init__(self, data, late=None, ends=None):
        super().__init__(quads_of(data))
        self._late, self._ends = (
            {f"<http://e/{word}>": stage for word, stage in (each or {}).items()} for each in (late, ends)
        )

    def deal(self, triples, variables, rows, hints):
        def latest(table, terms):
            return max([Stage.REWRITE, *(table[term] for term in terms if term in table)], key=[*STAGES, None].index)

        deal = {}
        for row in rows:
            deal.setdefault(latest(self._late, row), []).append(row)
        return deal, latest(self._ends, [triple[1] for triple in triples])


def _unify(pattern, triple, binding):
    binding = dict(binding)
    pairs = zip(pattern, triple, strict=True)
    return binding if all((binding.setdefault(p, t) if is_variable(p) else p) == t for p, t in pairs) else None


def evaluate(text, solver):
    """The finished evaluation, and its rows."""
    evaluation = Evaluation(parse_query(PREFIXES + text), solver, Deadline())
    return evaluation, [row for _, batch in evaluation for row in batch]


def by_value(term):
    """Stands for a term in comparisons where two spellings of one number count as the same."""
    if term is None or (value := value_of(term)).kind != ValueKind.NUMBER:
        return term
    return f"{float(value.meaning.amount) + 0.0:.{6 if value.meaning.rank == 2 else 12}g} {value.datatype}"


def bag(rows):
    return Counter(tuple(map(by_value, row)) for row in rows)
