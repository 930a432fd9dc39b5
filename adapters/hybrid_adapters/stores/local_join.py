"""Join choices in this process, for data that no single store can join."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cache
from itertools import islice

from hybrid_adapters.stores.joins import join_order
from hybrid_rewriting.patterns import Choice, Condition, Pattern
from hybrid_rewriting.syntax.terms import Row, Term

# Matches a pattern of one choice. It may ignore the pattern's conditions.
Fetch = Callable[[Pattern], Iterable[list[Row]]]

# Choices larger than this count as equally large.
_COUNT_CAP = 1000
# With more values than this, a choice is fetched whole.
_MOST_OPERANDS = 5000
_BATCH_ROWS = 5000


def local_join(
    pattern: Pattern, fetch: Fetch, columns: Sequence[Term] = (), start: Collection[Row] = ((),)
) -> Iterator[list[Row]]:
    """The distinct rows of the pattern joined with `start`, whose variables are `columns`.

    Choices are fetched most selective first, each for only the values that the rows so far allow.
    """

    @cache
    def size(choice: Choice) -> int:
        return sum(map(len, fetch(Pattern(tuple(dict.fromkeys(choice.variables)), (choice,), limit=_COUNT_CAP))))

    left = join_order(pattern.choices, size, columns) if start else []
    rows = set(start)
    while left and rows:
        choice = left.pop(0)
        needed = {*pattern.variables, *(variable for later in left for variable in later.variables)}
        columns, rows = _join(columns, rows, choice, needed, pattern.conditions, fetch)
    if rows:
        answers = islice(set(map(_picker(columns, pattern.variables), rows)), pattern.limit)
        while batch := list(islice(answers, _BATCH_ROWS)):
            yield batch


def _join(
    columns: Sequence[Term],
    rows: set[Row],
    choice: Choice,
    needed: set[Term],
    conditions: Sequence[Condition],
    fetch: Fetch,
) -> tuple[Sequence[Term], set[Row]]:
    shared = [variable for variable in columns if variable in choice.variables]
    added = [variable for variable in dict.fromkeys(choice.variables) if variable in needed - set(columns)]
    kept = [variable for variable in columns if variable in needed]
    narrowing = [condition for condition in conditions if condition.variable in choice.variables]
    for variable in shared:
        position = columns.index(variable)
        if len(values := {row[position] for row in rows}) <= _MOST_OPERANDS:
            narrowing.append(Condition(variable, "in", tuple(values)))
    matches: dict[Row, list[Row]] = defaultdict(list)
    for batch in fetch(Pattern((*shared, *added), (choice,), tuple(narrowing))):
        for found in batch:
            matches[found[: len(shared)]].append(found[len(shared) :])
    key, keep = _picker(columns, shared), _picker(columns, kept)
    return [*kept, *added], {keep(row) + more for row in rows for more in matches.get(key(row), ())}


def _picker(columns: Sequence[Term], wanted: Sequence[Term]) -> Callable[[Row], Row]:
    positions = [columns.index(variable) for variable in wanted]
    return lambda row: tuple([row[position] for position in positions])
