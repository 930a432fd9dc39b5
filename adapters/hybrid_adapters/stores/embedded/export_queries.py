"""The queries that fetch a selection from Oxigraph.

Oxigraph looks up the text of every term that it writes, so constant fields are left out and put into the lines after.
"""

from collections.abc import Callable, Iterable, Iterator

from hybrid_adapters.stores.embedded.write_queries import is_valid, write_values
from hybrid_rewriting.patterns import Selection
from hybrid_rewriting.syntax.terms import Term, is_iri
from hybrid_rewriting.syntax.vocabulary import RDF

# A query, and what turns a block of its lines into lines of three fields.
Export = tuple[str, Callable[[bytes], bytes]]

# With more terms than this to look up, reading whole classes and properties is taken to be cheaper.
_MOST_LOOKUPS = 50_000


def export_queries(selection: Selection) -> Iterator[Export]:
    ends = {name: terms for name, terms in (("?s", selection.subjects), ("?o", selection.objects)) if terms is not None}
    if not ends or sum(map(len, ends.values())) > _MOST_LOOKUPS:
        yield from _whole(selection)
        return
    for name, terms in ends.items():
        if terms:
            yield from _around(selection, write_values(name, terms))


def _whole(selection: Selection) -> Iterator[Export]:
    for name in selection.classes:
        yield _of_class(name)
    for name in _predicates(selection.properties):
        yield f"SELECT ?s ?o {{ ?s {name} ?o }}", _replacing("\t", f"\t{name}\t")
    for name in _predicates(selection.subjects_of):
        yield f"SELECT ?s {{ ?s {name} ?o }}", _replacing("\n", f"\t{name}\t\n")
    for name in _predicates(selection.objects_of):
        yield f"SELECT DISTINCT ?o {{ ?s {name} ?o FILTER(!isLiteral(?o)) }}", _prefixing(f"\t{name}\t")


def _of_class(name: Term) -> Export:
    query = f"SELECT ?s {{ {{ {write_values('?o', [name])} }} LATERAL {{ ?s a ?o }} }}"
    return query, _replacing("\n", f"\t{RDF.type}\t{name}\n")


def _around(selection: Selection, start: str) -> Iterator[Export]:
    """Read all the triples of some subjects or objects, and keep those that are selected."""

    def among(name: str, terms: Iterable[Term], triple: str) -> str:
        return f"{{ {{ {start} }} LATERAL {{ {triple} }} }} {{ SELECT {name} {{ {write_values(name, terms)} }} }}"

    if selection.classes:
        yield f"SELECT ?s ?o {{ {among('?o', selection.classes, '?s a ?o')} }}", _replacing("\t", f"\t{RDF.type}\t")
    if selection.properties:
        yield f"SELECT ?s ?p ?o {{ {among('?p', selection.properties, '?s ?p ?o')} }}", bytes
    if selection.subjects_of:
        yield f"SELECT DISTINCT ?s ?p {{ {among('?p', selection.subjects_of, '?s ?p ?o')} }}", _replacing("\n", "\t\n")
    if selection.objects_of:
        triples = among("?p", selection.objects_of, "?s ?p ?o FILTER(!isLiteral(?o))")
        yield f"SELECT DISTINCT ?p ?o {{ {triples} }}", _prefixing("\t")


def _predicates(terms: Iterable[Term]) -> Iterator[Term]:
    return (term for term in terms if is_iri(term) and is_valid(term))


def _replacing(separator: str, text: str) -> Callable[[bytes], bytes]:
    return lambda lines: lines.replace(separator.encode(), text.encode())


def _prefixing(text: str) -> Callable[[bytes], bytes]:
    start = text.encode()
    return lambda lines: start + lines[:-1].replace(b"\n", b"\n" + start) + b"\n"
