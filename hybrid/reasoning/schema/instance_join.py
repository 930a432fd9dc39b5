"""Match the instance atoms of a pattern under many bindings of its class and property variables at once."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from operator import itemgetter
from typing import NamedTuple

from hybrid.matching import Hints, Stage
from hybrid.reasoning.pipeline import InstanceMatcher
from hybrid.reasoning.plan import InstanceQuery
from hybrid.reasoning.schema.bind import Bindings
from hybrid.reasoning.schema.readings import Split
from hybrid_adapters.deadline import Deadline
from hybrid_rewriting import thresholds
from hybrid_rewriting.patterns import Condition
from hybrid_rewriting.syntax.owl.model import Axiom, PropertyAssertion, Role, substitute, variables_of
from hybrid_rewriting.syntax.owl.ontology import Ontology
from hybrid_rewriting.syntax.terms import Row, Term, literal

# The column that says which query a row answers.
_QUERY = "?_:hybrid-query"
_UNUSED = literal("")


class _Group(NamedTuple):
    """The bindings that give the same instance query, by the values of the variables that the query binds too."""

    shared: list[int]
    bindings: dict[Row, list[Row]]
    # Where each column of the result lies in a row of the store followed by a binding.
    columns: list[int]


class InstanceJoin:
    def __init__(
        self,
        instances: InstanceMatcher,
        ontology: Ontology,
        deadline: Deadline,
        bindings: Mapping[Split, Bindings],
        variables: Sequence[Term],
        hints: Hints,
    ) -> None:
        self._ontology, self._deadline, self._variables = ontology, deadline, variables
        open_variables = {split: [v for v in variables_of(split.atoms) if v not in split.filled] for split in bindings}
        every = list(dict.fromkeys(variable for found in open_variables.values() for variable in found))
        joined = {v for split, table in bindings.items() for v in open_variables[split] if v in table.variables}
        self._columns = [_QUERY, *(variable for variable in every if variable in variables or variable in joined)]
        self._groups: dict[Term, _Group] = {}
        queries = [q for split, table in bindings.items() for q in self._queries(split, table, open_variables[split])]
        everywhere = set(every).intersection(*open_variables.values())
        conditions = [condition for condition in hints.conditions if condition.variable in everywhere]
        conditions += _conditions_on(everywhere, list(bindings.values()))
        joins = any(group.shared for group in self._groups.values())
        narrowed = Hints(frozenset(self._columns), tuple(conditions), None if conditions or joins else hints.limit)
        self.matches = instances.match(queries, self._columns, narrowed)

    def advance(self, stage: Stage) -> Iterator[list[Row]]:
        for rows in self.matches.advance(stage):
            if joined := [result for row in rows for result in self._joined(row)]:
                yield joined

    def _joined(self, row: Row) -> Iterator[Row]:
        shared, bindings, columns = self._groups[row[0]]
        for binding in bindings.get(tuple(map(row.__getitem__, shared)), ()):
            yield tuple(map((row + binding).__getitem__, columns))

    def _queries(self, split: Split, table: Bindings, open_variables: list[Term]) -> Iterator[InstanceQuery]:
        shared = [variable for variable in open_variables if variable in table.variables]
        filled_at, shared_at = ([table.variables.index(v) for v in some] for some in (split.filled, shared))
        by_filling: dict[Row, dict[Row, list[Row]]] = defaultdict(lambda: defaultdict(list))
        for row in table.rows:
            by_filling[tuple(row[at] for at in filled_at)][tuple(row[at] for at in shared_at)].append(row)
        places = {variable: at for at, variable in enumerate([*self._columns, *table.variables])}
        columns = [places[variable] for variable in self._variables]
        unused = {variable: _UNUSED for variable in self._columns if variable not in open_variables}
        for filling, bindings in sorted(by_filling.items(), key=itemgetter(0)):
            self._deadline.check()
            name = literal(str(len(self._groups)))
            self._groups[name] = _Group([self._columns.index(variable) for variable in shared], bindings, columns)
            atoms = substitute(split.atoms, dict(zip(split.filled, filling, strict=True)))
            yield InstanceQuery(tuple(map(self._untyped_if_undeclared, atoms)), {**unused, _QUERY: name})

    def _untyped_if_undeclared(self, atom: Axiom) -> Axiom:
        """A property that only the data knows may have values of both kinds."""
        if isinstance(atom, PropertyAssertion) and atom.role.data:
            declared = atom.role.name in self._ontology.data_properties
            return atom if declared else replace(atom, role=Role(atom.role.name))
        return atom


def _conditions_on(variables: set[Term], tables: list[Bindings]) -> Iterator[Condition]:
    """Let the store drop the rows that no binding would join."""
    for variable in sorted(variables.intersection(*(table.variables for table in tables))):
        values = {value for table in tables for (value,) in table.project([variable]).rows}
        if len(values) <= thresholds.VALUES_SENT:
            yield Condition(variable, "in", tuple(sorted(values)))
