"""The facts that bear on one module, with the lower and upper bounds that have been computed from them."""

import threading
import time
from collections.abc import Collection, Iterator
from pathlib import Path

from adapters.workspace.codes import CLASH_ID, Codes
from adapters.workspace.database import Connection, Database, read_lines, texts
from adapters.workspace.facts import load_facts
from adapters.workspace.rules import Reading, Rules
from adapters.workspace.state import State
from adapters.workspace.upper import build_model, build_overestimate
from rewriting.clauses.choice import Chooser
from rewriting.clauses.labels import Label, LabelLogic
from rewriting.terms import Term

_MODEL_ATTEMPTS = 3
_SECONDS_BETWEEN_PAUSES = 1.0


class Workspace:
    """One thread loads and saturates it. After that the known state never changes, and threads may share it."""

    def __init__(self, logic: LabelLogic) -> None:
        self.database = Database()
        self.module, self.logic, self.codes = logic.module, logic, Codes(logic)
        self.known = State("known", self.codes)
        self.fact_count, self.has_respelled_values = 0, False
        self._sample_values: list[Term] = []
        self._models: dict[frozenset[Term], State | None] = {}
        self._overestimate: State | None = None
        self._lock = threading.Lock()

    def load(self, sql: Connection, facts: Path, given: Collection[Term], asked: Collection[Term]) -> None:
        self.fact_count = sql.scratch("fact", f"FROM {read_lines(facts, 'spo')}")
        self._sample_values, self.has_respelled_values = load_facts(sql, self.known, given, asked)

    def saturate(self, sql: Connection) -> Iterator[None]:
        """Derive all that is known, pausing now and then so that the answers so far can be read."""
        rules = Rules(sql, self.known, Reading.KNOWN)
        resumed, interval = time.monotonic(), _SECONDS_BETWEEN_PAUSES
        while rules.step(sql):
            if time.monotonic() - resumed > interval:
                yield
                resumed, interval = time.monotonic(), interval * 2

    def clashing_terms(self, sql: Connection) -> list[Term]:
        if not self.known.clashes:
            return []
        found = sql.rows(f"SELECT text FROM {self.known.node} JOIN term ON id = x WHERE label = {CLASH_ID} ORDER BY 1")
        return [text for (text,) in found]

    def holders(self, sql: Connection, value: Term) -> list[Term]:
        """The individuals that are known to have this literal as a value."""
        nodes = self.known.node_of(value)
        found = sql.rows(f"SELECT DISTINCT text FROM {self.known.edge} JOIN term ON id = x WHERE y IN ({nodes})")
        return sorted(text for (text,) in found)

    def has_blank_nodes(self, sql: Connection) -> bool:
        return bool(sql.rows("FROM term WHERE starts_with(text, '_') LIMIT 1"))

    def model(self, sql: Connection, away_from: frozenset[Term]) -> State | None:
        """A model in which these classes have few members, if one is found."""
        with sql.deadline.holding(self._lock):
            if away_from not in self._models:
                name, samples = f"model{len(self._models)}", self._samples(sql)
                choosers = (Chooser(self.logic, away_from, attempt) for attempt in range(_MODEL_ATTEMPTS))
                attempts = (build_model(sql, self.known, name, chooser, samples) for chooser in choosers)
                self._models[away_from] = next(filter(None, attempts), None)
            return self._models[away_from]

    def overestimate(self, sql: Connection) -> State:
        with sql.deadline.holding(self._lock):
            if self._overestimate is None:
                self._overestimate = build_overestimate(sql, self.known, "over")
            return self._overestimate

    def _samples(self, sql: Connection) -> list[tuple[int, Label]]:
        if not self._sample_values:
            return []
        known = self.known
        found = sql.rows(f"""SELECT text, x, label FROM term JOIN {known.alias} USING (id) JOIN {known.node} USING (x)
            WHERE text IN ({texts(self._sample_values)})""")
        nodes = {text: (node, self.codes.labels[label]) for text, node, label in found}
        return [nodes[text] for text in self._sample_values]
