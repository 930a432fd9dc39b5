"""Write out the entailed class and property assertions, for systems that do not reason."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain
from operator import itemgetter
from pathlib import Path
from tempfile import TemporaryFile
from typing import Self

from pyoxigraph import RdfFormat

from hybrid.context import QueryContext
from hybrid.core import EngineCore
from hybrid.formats.graphs import NTriplesWriter
from hybrid.formats.writer import Outcome, Rows
from hybrid.matching import Hints, Matches, Solver, Stage
from hybrid.result import Result
from hybrid.sources import graph_term
from hybrid_adapters.files.opening import StrPath
from hybrid_adapters.files.writing import check_writable, write_whole
from hybrid_adapters.stores.base import Document, Snapshot
from hybrid_rewriting.errors import InputError
from hybrid_rewriting.patterns import Pattern, stated
from hybrid_rewriting.syntax.sparql.parse_query import parse_query
from hybrid_rewriting.syntax.terms import Row, Term, Triple, is_blank
from hybrid_rewriting.syntax.vocabulary import RDF, is_builtin

_ALL_TRIPLES = "SELECT * { ?subject ?predicate ?object }"
_ANY_CLASS = ("?subject", RDF.type, "?object")
_ANY_PROPERTY = ("?subject", "?predicate", "?object")
_OTHER_FORMATS = (".rdf", ".xml", ".owl", ".json", ".jsonld", ".csv", ".tsv", ".zip", ".bz2", ".xz")
_BLOCK_BYTES = 1 << 20


def entailed(core: EngineCore, context: QueryContext, check: bool, only_new: bool) -> Result:
    """The assertions, as rows of subject, predicate and object."""
    return core.answer(parse_query(_ALL_TRIPLES), context, check, partial(_AssertionSolver, context, only_new))


class Destination:
    """Gathers triples on disk, so that the file or graph changes in one step at the end."""

    def __init__(self, out: StrPath | None, graph: str | None, inputs: Sequence[StrPath]) -> None:
        if (out is None) == (graph is None):
            raise InputError("give either a file or a graph to write to")
        if out is not None:
            _check_file(out, inputs)
        self._out, self._graph = out, None if graph is None else graph_term(graph)
        self._writer = NTriplesWriter((), {})

    def __enter__(self) -> Self:
        self._lines = TemporaryFile()
        return self

    def __exit__(self, *error: object) -> None:
        self._lines.close()

    def add(self, stage: Stage, rows: Rows) -> None:
        self._lines.write(self._writer.rows(stage, rows).encode())

    def deliver(self, core: EngineCore, outcome: Outcome) -> None:
        self._lines.write(self._writer.end(outcome).encode())
        self._lines.seek(0)
        if self._out is None:
            core.load([Document("the entailed assertions", self._lines.read(), RdfFormat.N_TRIPLES)], self._graph)
        else:
            write_whole(self._out, iter(lambda: self._lines.read(_BLOCK_BYTES), b""))


def _check_file(out: StrPath, inputs: Sequence[StrPath]) -> None:
    if str(out).lower().removesuffix(".gz").endswith(_OTHER_FORMATS):
        raise InputError("the output is N-Triples; name it .nt, .ttl or .nt.gz", str(out))
    check_writable(out)
    if Path(out).resolve() in {Path(path).resolve() for path in inputs}:
        raise InputError("is an input; name another file to write", str(out))


class _AssertionSolver(Solver):
    """Matches the one pattern of `_ALL_TRIPLES` with both kinds of assertion."""

    def __init__(self, context: QueryContext, only_new: bool, solver: Solver, snapshot: Snapshot) -> None:
        self.stages = solver.stages
        self._context, self._solver = context, solver
        self._stated = _Stated(snapshot) if only_new else None

    def match(self, triples: Sequence[Triple], graphs: tuple[Term, ...] | None, hints: Hints) -> Matches:
        classes, properties = (self._solver.match([each], graphs, Hints()) for each in (_ANY_CLASS, _ANY_PROPERTY))
        return _Assertions(classes, properties, self._stated, self._context)

    def graph_names(self) -> Sequence[Term]:
        return self._solver.graph_names()


class _Stated(dict[Term, frozenset[Row]]):
    """The subjects and objects of each predicate."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot

    def __missing__(self, predicate: Term) -> frozenset[Row]:
        pattern = Pattern(("?subject", "?object"), (stated(("?subject", predicate, "?object")),))
        self[predicate] = pairs = frozenset(chain.from_iterable(self._snapshot.match(pattern)))
        return pairs


class _Assertions(Matches):
    variables = _ANY_PROPERTY

    def __init__(self, classes: Matches, properties: Matches, left_out: _Stated | None, context: QueryContext) -> None:
        self._classes, self._properties, self._left_out, self._context = classes, properties, left_out, context

    def advance(self, stage: Stage) -> Iterator[list[Row]]:
        for rows in _advance(self._classes, stage, ("?subject", "?object")):
            yield self._kept([(subject, RDF.type, name) for subject, name in rows if not is_builtin(name)])
        for rows in _advance(self._properties, stage, _ANY_PROPERTY):
            yield self._kept([row for row in rows if not is_builtin(row[1])])
        unfinished = [part for part in (self._classes, self._properties) if not part.complete]
        self.complete, self.reasons = not unfinished, [reason for part in unfinished for reason in part.reasons]

    def _kept(self, triples: list[Row]) -> list[Row]:
        if self._left_out is not None:
            triples = [(s, p, o) for s, p, o in triples if (s, o) not in self._left_out[p]]
        if any(is_blank(subject) or is_blank(value) for subject, _, value in triples):
            self._context.warn("some assertions are about blank nodes, and their copies will not join with the data")
        return triples


def _advance(matches: Matches, stage: Stage, variables: Sequence[Term]) -> Iterator[Iterator[Row]]:
    pick = itemgetter(*map(matches.variables.index, variables))
    return (map(pick, rows) for rows in (() if matches.complete else matches.advance(stage)))
