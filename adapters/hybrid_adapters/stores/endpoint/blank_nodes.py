"""Give blank nodes labels that last, although a server's labels mean something in one reply only.

The triples that have a blank node are held here, for the predicates and classes that have been needed so far. When
more are needed, all are fetched again in one reply, and the part that was known tells which node is which.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from hybrid_adapters.stores.base import Graphs
from hybrid_adapters.stores.endpoint.client import ReplyCut, TooLarge
from hybrid_adapters.stores.endpoint.lookups import rows_of, select_distinct
from hybrid_adapters.stores.endpoint.whole_reply import EndpointReader, SelectQuery
from hybrid_rewriting.errors import CutShort
from hybrid_rewriting.patterns import OBJECT, Choice, Scan
from hybrid_rewriting.syntax.sparql.write_sparql import is_writable, write_term, write_union, write_values
from hybrid_rewriting.syntax.terms import Row, Term, Triple, is_blank, is_iri, is_literal
from hybrid_rewriting.syntax.vocabulary import EXPRESSION_PREDICATES, RDF

# For each blank node, its statements with the labels left out, each with the other blank node in it, if any.
_Links = dict[Term, list[tuple[int, Term | None]]]


class Topic(NamedTuple):
    """The triples with a predicate, and for rdf:type with a class. None stands for any."""

    predicate: Term | None
    type: Term | None = None


EVERYTHING = Topic(None)
# Memberships of blank nodes that are class expressions. Their defining predicates must be asked for as well.
EXPRESSION_MEMBERS = Topic(RDF.type, "expression")

_View = Graphs | None
_LABEL = "_:remote"


def topic_of(predicate: Term | None, value: Term | None = None) -> Topic:
    if predicate is None or not is_writable(predicate):
        return EVERYTHING
    return Topic(predicate, value if predicate == RDF.type and value and is_iri(value) and is_writable(value) else None)


def read_columns(choice: Choice, scan: Scan, triple: Triple | Mapping[int, Term]) -> dict[Term, Term] | None:
    """The values that a triple gives the variables, or None if it would give one of them two."""
    columns = list(zip(choice.variables, scan.columns, strict=True))
    values = {variable: triple[position] for variable, position in columns}
    return values if all(values[variable] == triple[position] for variable, position in columns) else None


class BlankNodes:
    """Shared by all views of one snapshot."""

    def __init__(self, reader: EndpointReader) -> None:
        self._reader = reader
        self._topics: dict[_View, set[Topic]] = {}
        # Rows of the number of a view and a triple, under our labels.
        self._rows: set[Row] = set()
        # Our label for each of the last reply.
        self._labels: dict[Term, Term] = {}
        self._index: dict[tuple[str, int, Term | None], list[Triple]] = {}

    def cover(self, view: _View, topics: Iterable[Topic]) -> None:
        """Make sure that the view's triples on these topics are held."""
        held = self._topics.get(view, set())
        missing = {topic for topic in topics if held.isdisjoint((topic, Topic(topic.predicate), EVERYTHING))}
        if not missing:
            return
        try:
            self._fetch({**self._topics, view: held | missing})
        except TooLarge:
            self._fetch({each: {EVERYTHING} for each in [*self._topics, view]})

    def has_label(self, term: Term) -> bool:
        """Whether the label could be one of ours. Those of another store match nothing here."""
        return term.startswith(_LABEL)

    def triples(self, view: _View, scan: Scan) -> Iterator[Triple]:
        """Those that are held and fit the scan."""
        if view not in self._topics:
            return
        given = [(position, term) for position, term in enumerate((scan.subject, scan.predicate, scan.object)) if term]
        number = str(list(self._topics).index(view))
        fewest = min((self._index.get((number, *key), []) for key in [(-1, None), *given]), key=len)
        for triple in fewest:
            fits = all(triple[position] == term for position, term in given)
            if fits and not (scan.skip_literals and is_literal(triple[OBJECT])):
                yield triple

    def matches(self, view: _View, choice: Choice) -> Iterator[dict[Term, Term]]:
        for scan in choice.scans:
            for triple in self.triples(view, scan):
                if (values := read_columns(choice, scan, triple)) is not None:
                    yield values

    def _fetch(self, topics: dict[_View, set[Topic]]) -> None:
        # FROM gives a query one view. For several, each graph is named.
        only = next(iter(topics)) if len(topics) == 1 else None
        reader = replace(self._reader, graphs=only, whole_store=len(topics) > 1)
        try:
            lines = reader.at_once(self._write(topics))
        except ReplyCut as cut:
            raise CutShort(f"{cut}, and blank nodes can only be read in one reply") from None
        rows = {(number[1:-1], *triple) for number, *triple in rows_of(lines)}
        labels = self._recognise(set(self._known_part(rows)))
        unused = (f"{_LABEL}{number}" for number in count(len(self._labels)))
        for label in sorted({term for row in rows for term in row if is_blank(term)} - labels.keys()):
            labels[label] = next(unused)
        self._topics, self._labels = topics, labels
        self._rows = {tuple(labels.get(term, term) for term in row) for row in rows}
        self._index = defaultdict(list)
        for number, subject, predicate, value in self._rows:
            triple = (subject, predicate, value)
            for key in [(-1, None), *enumerate(triple)]:
                self._index[number, *key].append(triple)

    def _known_part(self, rows: Collection[Row]) -> Iterator[Row]:
        expressions = {(view, s) for view, s, p, _ in rows if p in EXPRESSION_PREDICATES and is_blank(s)}
        known = {str(number): topics for number, topics in enumerate(self._topics.values())}
        for row in rows:
            view, _, predicate, value = row
            topics = [EVERYTHING, Topic(predicate), Topic(predicate, value)]
            if predicate == RDF.type and (view, value) in expressions:
                topics.append(EXPRESSION_MEMBERS)
            if not known.get(view, set()).isdisjoint(topics):
                yield row

    def _recognise(self, known: set[Row]) -> dict[Term, Term]:
        """Our label for each node of the known part. Many servers keep their labels, so that is tried first."""
        labels = {term: self._labels.get(term, "") for row in known for term in row if is_blank(term)}
        if len(known) == len(self._rows) and {tuple(labels.get(t, t) for t in row) for row in known} == self._rows:
            return labels
        aligned = align_blanks(known, self._rows)
        if aligned is None:
            name = self._reader.client.address.name
            raise CutShort(f"the blank nodes of {name} could not be recognised again; it may have changed meanwhile")
        return aligned

    def _write(self, topics: dict[_View, set[Topic]]) -> SelectQuery:
        groups = []
        for number, (view, wanted) in enumerate(topics.items()):
            group = write_union(list(self._groups(wanted)), "\n")
            graphs = view if view is not None else [f"<{name}>" for name in self._reader.client.address.default_graphs]
            if len(topics) > 1 and (graphs or view is not None):
                group = write_union([f"GRAPH {write_term(graph)} {{ {group} }}" for graph in graphs])
            groups.append(f'{{ {group} }} BIND("{number}" AS ?view)')
        return select_distinct(["?view", "?s", "?p", "?o"], write_union(groups, "\n"))

    def _groups(self, topics: set[Topic]) -> Iterator[str]:
        blank, typed = "FILTER(isBlank(?s) || isBlank(?o))", f"BIND({RDF.type} AS ?p)"
        if EVERYTHING in topics:
            yield f"?s ?p ?o {blank}"
            return
        lateral = self._reader.dialect.lateral
        if predicates := sorted(topic.predicate for topic in topics if topic.predicate and not topic.type):
            yield f"{write_values('?p', predicates)} {lateral}{{ ?s ?p ?o }} {blank}"
        if classes := sorted(topic.type for topic in topics if topic.type and topic != EXPRESSION_MEMBERS):
            yield f"{write_values('?o', classes)} {lateral}{{ ?s a ?o }} {blank} {typed}"
        if EXPRESSION_MEMBERS in topics:
            parts = f"{write_values('?q', sorted(EXPRESSION_PREDICATES))} {lateral}{{ ?o ?q ?part }}"
            yield f"{{ {parts} FILTER(isBlank(?o)) }} {lateral}{{ ?s a ?o }} {typed}"


def align_blanks(new: Collection[Row], old: Collection[Row]) -> dict[Term, Term] | None:
    """A renaming that turns the new statements into the old, or None if none is found.

    Nodes are coloured by their surroundings until that tells no more of them apart, and those of one colour are
    paired along their links. That always succeeds on trees; the result is checked for the rest.
    """
    new_links, old_links = _links(new), _links(old)
    new_colours, old_colours = _colours(new_links), _colours(old_links)
    free = defaultdict(list)
    for node, colour in old_colours.items():
        free[colour].append(node)
    renaming: dict[Term, Term] = {}
    taken: set[Term] = set()

    def pair(node: Term, candidates: list[Term]) -> bool:
        while node not in renaming and candidates:
            if (candidate := candidates.pop()) not in taken:
                renaming[node] = candidate
                taken.add(candidate)
                return True
        return False

    def pair_neighbours(node: Term) -> Iterator[Term]:
        around = defaultdict(list)
        for shape, other in old_links[renaming[node]]:
            if other:
                around[shape, old_colours[other]].append(other)
        return (other for shape, other in new_links[node] if other and pair(other, around[shape, new_colours[other]]))

    for root, colour in new_colours.items():
        path = [pair_neighbours(root)] if pair(root, free[colour]) else []
        while path:
            if paired := next(path[-1], None):
                path.append(pair_neighbours(paired))
            else:
                path.pop()
    whole = len(renaming) == len(new_links) and {tuple(renaming.get(t, t) for t in row) for row in new} == set(old)
    return renaming if whole else None


def _links(rows: Collection[Row]) -> _Links:
    links: _Links = defaultdict(list)
    for row in rows:
        blanks = set(filter(is_blank, row))
        for node in blanks:
            shape = hash(tuple(term == node if term in blanks else term for term in row))
            links[node].append((shape, next(iter(blanks - {node}), None)))
    return links


def _colours(links: _Links) -> dict[Term, int]:
    colours = dict.fromkeys(links, 0)
    while True:
        finer = {
            node: hash((colours[node], *sorted((shape, colours[other] if other else 0) for shape, other in around)))
            for node, around in links.items()
        }
        if len(set(finer.values())) == len(set(colours.values())):
            return finer
        colours = finer
