"""The ontology and the data as one query sees them."""

import io
from collections.abc import Callable, Collection, Hashable
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

from adapters.stores.base import Graphs, Snapshot
from hybrid.run import Run
from rewriting.clauses import model as c
from rewriting.clauses.program import Program
from rewriting.facts import assertion_of
from rewriting.owl.model import Axiom, Role
from rewriting.owl.ontology import Ontology
from rewriting.owl.read_ontology import read_ontology
from rewriting.patterns import Choice, Pattern, Scan, Selection, Vocabulary
from rewriting.terms import Term, is_blank
from rewriting.vocabulary import OWL, is_builtin

if TYPE_CHECKING:
    from adapters.hermit.pool import ReasonerPool
    from hybrid.reasoning.reasoner import Reasoner

Value = TypeVar("Value")

_OF_INDIVIDUALS = Vocabulary(
    frozenset({OWL.Thing, OWL.NamedIndividual, OWL.Nothing}), frozenset({OWL.sameAs, OWL.differentFrom})
)


class Knowledge:
    def __init__(self, reasoner: "Reasoner", snapshot: Snapshot, run: Run, version: Hashable | None) -> None:
        self.reasoner, self.snapshot, self.run = reasoner, snapshot, run
        # Work is shared with other queries under this key; with None it is not.
        self.version = version
        self._memos: dict[Hashable, object] = {}

    @property
    def pool(self) -> "ReasonerPool":
        return self.reasoner.pool

    def within(self, graphs: Graphs) -> "Knowledge":
        def view() -> Knowledge:
            version = None if self.version is None else (self.version, graphs)
            return Knowledge(self.reasoner, self.snapshot.within(graphs), self.run, version)

        return self._own_memo(("within", graphs), view)

    def _own_memo(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        if key not in self._memos:
            self._memos[key] = compute()
        return self._memos[key]  # type: ignore[return-value]

    def memo(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """Compute something once for this version of the store."""
        if self.version is None:
            return self._own_memo(key, compute)
        return self.reasoner.memo((self.version, key), compute)

    @cached_property
    def _schema(self) -> tuple[Ontology, Program]:
        def read() -> tuple[Ontology, Program]:
            self.run.on_progress("reading the ontology")
            ontology = read_ontology(self.snapshot.schema_triples(), self.literal_valued)
            return ontology, Program(ontology)

        ontology, program = self.memo("schema", read)
        if self.version is not None and self.snapshot.version is None and any(map(is_blank, program.individuals)):
            # Such a store's blank node labels last for one snapshot only.
            self.version = None
            return read()
        return ontology, program

    @property
    def ontology(self) -> Ontology:
        return self._schema[0]

    @property
    def program(self) -> Program:
        return self._schema[1]

    def literal_valued(self, properties: Collection[Term]) -> frozenset[Term]:
        """Those of the properties that have literal values and no others."""

        def leads_to_individual(name: Term) -> bool:
            scan = Scan(None, name, None, (), skip_literals=True)
            return any(self.snapshot.match(Pattern((), (Choice((), (scan,)),), limit=1)))

        return frozenset(name for name in self.snapshot.literal_valued(properties) if not leads_to_individual(name))

    def vocabulary(self) -> Vocabulary:
        return self.memo("vocabulary", self.snapshot.vocabulary)

    def held(self, classes: frozenset[Term] = frozenset(), properties: frozenset[Term] = frozenset()) -> Vocabulary:
        """The names that the store holds, of those in the ontology and those given."""
        known = self.memo("candidates", self._candidates)
        held = self.memo("held", lambda: self.snapshot.held(known))
        other = Vocabulary(classes - known.classes, properties - known.properties)
        if not any(other):
            return held
        more = self.memo(("held", other), lambda: self.snapshot.held(other))
        return Vocabulary(held.classes | more.classes, held.properties | more.properties)

    def _candidates(self) -> Vocabulary:
        ontology = self.ontology
        used = {symbol for clause in self.program.origins for symbol in c.premises(clause)}
        classes = {name for name in used if isinstance(name, str) and not c.is_fresh(name)}
        properties = ontology.object_properties | ontology.data_properties | {OWL.sameAs, OWL.differentFrom}
        return Vocabulary(frozenset(classes | ontology.classes | {OWL.Nothing}), properties)

    def fact_vocabulary(self) -> Vocabulary:
        """The classes and properties in the store that speak of individuals."""
        classes, properties = self.vocabulary()
        properties -= self.ontology.annotation_properties
        return Vocabulary(
            frozenset(name for name in classes if not is_builtin(name) or name in _OF_INDIVIDUALS.classes),
            frozenset(name for name in properties if not is_builtin(name) or name in _OF_INDIVIDUALS.properties),
        )

    def everyone(self) -> list[c.Symbol]:
        """Basic concepts that between them cover the individuals of the store."""
        classes, properties = self.fact_vocabulary()
        inverses = [Role(name, inverse=True) for name in properties - self.ontology.data_properties]
        return [*classes, *map(Role, properties), *inverses]

    def lines(self, selection: Selection) -> list[list[Term]]:
        """The selected facts, for selections small enough to hold."""
        buffer = io.BytesIO()
        self.snapshot.export(selection, buffer)
        return [line.split("\t") for line in dict.fromkeys(buffer.getvalue().decode().split("\n")) if line]

    def facts(self) -> list[Axiom]:
        """Every fact in the store, as an assertion."""
        lines = self.lines(Selection(*self.fact_vocabulary()))
        return [assertion_of(subject, predicate, value, self.ontology) for subject, predicate, value in sorted(lines)]
