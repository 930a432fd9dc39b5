"""The way to HermiT."""

import os
import threading
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Self

from hybrid_adapters.deadline import Deadline
from hybrid_adapters.hermit.dispatch import Dispatch, Outcome, tasks_of
from hybrid_adapters.hermit.jobs import Job, pack
from hybrid_adapters.hermit.workers import Workers
from hybrid_rewriting.errors import InputError
from hybrid_rewriting.syntax.owl.model import Axiom, EquivalentClasses, Expression, Kind, Role, Some, SubPropertyOf
from hybrid_rewriting.syntax.owl.taxonomy import ENDS, Questions, Taxonomy
from hybrid_rewriting.syntax.terms import Term
from hybrid_rewriting.syntax.vocabulary import OWL, RDFS


class Session:
    """Each method raises CutShort if HermiT fails or the deadline ends."""

    def __init__(self, workers: Workers, axioms: Iterable[Axiom], deadline: Deadline) -> None:
        self._workers, self._ontology, self._deadline = workers, pack(axioms), deadline

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """A session holds no worker between its calls, so there is nothing to release."""

    def consistent(self) -> bool:
        return bool(self._workers.call(self._ontology, "consistent", (), self._deadline))

    def entails(self, axioms: Sequence[Axiom]) -> list[bool]:
        """Inconsistent axioms entail everything. Declarations and annotations say nothing, so they always follow."""
        return list(self._workers.call(self._ontology, "entails", (list(axioms),), self._deadline)) if axioms else []

    def subsumptions(self, questions: Questions) -> tuple[dict[Expression, set[Expression]], int]:
        """For each class expression those of its questions that hold, and how many tests that took."""
        entailed, checks = self._workers.call(self._ontology, "subsumptions", (dict(questions),), self._deadline)
        return entailed, checks

    def classify(self, names: Iterable[Term]) -> dict[Term, list[Term]]:
        """Edges upwards, whose closure is subsumption among these classes, owl:Thing and owl:Nothing."""
        return dict(self._workers.call(self._ontology, "classify", (list(names),), self._deadline))


if TYPE_CHECKING:
    from hybrid_adapters.hermit.cluster import Cluster

_MOST_WORKERS_UNASKED = 4


class HermitPool:
    """Safe to share between threads. Nothing starts until it is needed.

    With the address of a Dask scheduler, jobs run on its cluster. Sessions are always local.
    """

    def __init__(self, workers: int | None = None, scheduler: str | None = None) -> None:
        if workers is not None and workers < 1:
            raise InputError(f"the number of workers must be at least 1, not {workers}")
        self._workers = Workers(workers or min(_usable_cores(), _MOST_WORKERS_UNASKED))
        self._scheduler = scheduler
        self._cluster: Cluster | None = None
        self._lock = threading.Lock()

    def warm_up(self) -> None:
        """Start a worker in the background, if none runs."""
        if self._scheduler is None:
            self._workers.warm_up()

    def decide(self, jobs: Sequence[Job], deadline: Deadline) -> Iterator[Outcome]:
        """Yield each job's index and outcome, as they come. Closing the iterator stops the work."""
        if jobs and self._scheduler is not None:
            yield from self._connected(self._scheduler, deadline).outcomes(tasks_of(jobs), deadline)
        elif jobs:
            yield from Dispatch(self._workers, tasks_of(jobs), deadline, self._workers.limit).outcomes()

    def session(self, axioms: Iterable[Axiom], deadline: Deadline) -> Session:
        """Workers keep the last few sets of axioms loaded, so a second session on the same ones is cheap."""
        return Session(self._workers, axioms, deadline)

    def close(self) -> None:
        self._workers.close()
        with self._lock:
            if self._cluster is not None:
                self._cluster.close()
                self._cluster = None

    def _connected(self, scheduler: str, deadline: Deadline) -> "Cluster":
        try:
            from hybrid_adapters.hermit.cluster import Cluster
        except ImportError:
            raise InputError("a scheduler needs Dask: pip install 'hybrid-owl[dask]'") from None
        with self._lock:
            if self._cluster is None or not self._cluster.connected:
                self._cluster = Cluster(scheduler, deadline)
            return self._cluster


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def classify(
    pool: HermitPool, axioms: Sequence[Axiom], kind: Kind, names: Collection[Term], deadline: Deadline
) -> dict[Term, list[Term]]:
    """The edges of a Taxonomy. If the axioms are inconsistent, the top lies below the bottom."""
    if kind is Kind.CLASS:
        with pool.session(axioms, deadline) as session:
            return session.classify(sorted(names))
    # r ⊑ s exactly if ∃r.M ⊑ ∃s.M for a new class M. For data properties, ∃p ⊑ ∃q is only a first test.
    data = kind is Kind.DATA_PROPERTY
    properties = {f"!has{name}": name for name in sorted(names)}
    filler = RDFS.Literal if data else "!target"
    definitions = [EquivalentClasses((key, Some(Role(name, data=data), filler))) for key, name in properties.items()]
    with pool.session([*axioms, *definitions], deadline) as session:
        classes = Taxonomy(Kind.CLASS, session.classify(properties))
    top, bottom = ENDS[kind]
    if classes.holds(OWL.Thing, OWL.Nothing):
        return {top: [bottom]}
    empty = {key for key in properties if classes.holds(key, OWL.Nothing)}
    keys = set(properties)
    pairs = [(properties[key], properties[up]) for key in keys - empty for up in classes.among(keys, key, True) - {key}]
    if data:
        with pool.session(axioms, deadline) as session:
            answers = session.entails([SubPropertyOf(Role(p, data=True), Role(q, data=True)) for p, q in pairs])
        pairs = [pair for pair, holds in zip(pairs, answers, strict=True) if holds]
    edges = {properties[key]: [bottom] for key in empty}
    for sub, sup in pairs:
        edges.setdefault(sub, []).append(sup)
    return edges
