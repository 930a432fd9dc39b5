"""Follow owl:imports: through catalogs and neighbouring files, and over the network only on request."""

import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote, urlsplit

from pyoxigraph import NamedNode, parse

from hybrid_adapters.deadline import Deadline
from hybrid_adapters.files.decoding import to_utf8
from hybrid_adapters.files.documents import document_of, read_documents
from hybrid_adapters.files.opening import StrPath, files_at, read_bytes, unpack
from hybrid_adapters.files.sniffing import CATALOG_NAME, SUFFIXES
from hybrid_adapters.files.syntax import syntax_errors
from hybrid_adapters.files.xml_parsing import XML_BASE, XmlWalker
from hybrid_adapters.stores.base import Document
from hybrid_rewriting.errors import InputError
from hybrid_rewriting.syntax.owl.structure import resolve
from hybrid_rewriting.syntax.terms import Term, iri
from hybrid_rewriting.syntax.vocabulary import OWL, RDF, RDFS, SCHEMA_PREDICATES, SCHEMA_TYPES, XSD

MAX_IMPORTS = 1000


def _plain_iri(text: str) -> str:
    """An ontology is imported with or without the `#` or `/` that ends its namespace."""
    return text.rstrip("#/")


# Their meaning is built in.
_BUILT_IN = frozenset(_plain_iri(namespace[""][1:-1]) for namespace in (OWL, RDF, RDFS, XSD))
_NEIGHBOUR_SUFFIXES = ("", ".owl", ".ttl", ".rdf", ".owx", ".ofn", ".gz", ".owl.gz", ".ttl.gz")
_DEFINING_TYPES = SCHEMA_TYPES - {OWL.Ontology}
_DEFINING_PREDICATES = SCHEMA_PREDICATES - {OWL.imports, OWL.versionIRI}


class LoadedImports(NamedTuple):
    documents: list[Document]
    # For each import that was not found, a sentence that says so, to give as a reason for an incomplete result.
    missing: dict[Term, str]


class _Found(NamedTuple):
    documents: list[Document]
    names: set[str]
    imports: set[str]
    # Those that its documents without a header define.
    namespaces: set[str]
    local: bool


def load_imports(
    imports: Iterable[Term],
    names: Iterable[Term],
    paths: Iterable[StrPath],
    *,
    ontologies: Iterable[Document] = (),
    fetch: bool = False,
    deadline: Deadline | None = None,
) -> LoadedImports:
    """Read all that `imports` lead to, leaving out what is already given.

    `imports` and `names` are those of the Ontology read so far. `paths` are the files and folders that it came from.
    `ontologies` are the documents given as ontologies: one without a header stands for the namespace that it defines.
    A local file with a syntax error raises InputError; a failed download is only missing.
    """
    given = [Path(path) for path in paths]
    closure = _ImportClosure([name[1:-1] for name in names], given, list(ontologies), fetch, deadline or Deadline())
    return closure.follow(sorted(name[1:-1] for name in imports))


class _XmlCatalog(XmlWalker):
    """An OASIS XML catalog, in which Protégé and ROBOT record where the file of each import is."""

    def __init__(self, path: Path) -> None:
        super().__init__(str(path), namespaces=True)
        self._bases = [path.absolute().as_uri()]
        self._entries: list[tuple[str, str]] = []
        self._rewrites: list[tuple[str, str]] = []
        self.next_catalogs: list[str] = []
        self.walk(to_utf8(read_bytes(path), str(path)))

    def locations(self, iri: str) -> Iterator[str]:
        """The URIs that stand for an IRI, best first."""
        yield from (location for name, location in self._entries if name == _plain_iri(iri))
        for start, prefix in sorted(self._rewrites, key=lambda rewrite: -len(rewrite[0])):
            if iri.startswith(start):
                yield prefix + iri.removeprefix(start)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        base = resolve(attributes.get(XML_BASE, ""), self._bases[-1])
        self._bases.append(base)
        match tag.rpartition(" ")[2], attributes:
            case "uri", {"name": name, "uri": location}:
                self._entries.append((_plain_iri(name), resolve(location, base)))
            case "rewriteURI", {"uriStartString": start, "rewritePrefix": prefix}:
                self._rewrites.append((start, resolve(prefix, base)))
            case "nextCatalog", {"catalog": location}:
                self.next_catalogs.append(resolve(location, base))

    def end(self, tag: str) -> None:
        self._bases.pop()


class _ImportClosure:
    def __init__(
        self, names: list[str], paths: list[Path], ontologies: list[Document], fetch: bool, deadline: Deadline
    ) -> None:
        self._satisfied = {*_BUILT_IN, *map(_plain_iri, names)}
        self._given, self._ontologies = paths, ontologies
        self._folders = dict.fromkeys(path.absolute() if path.is_dir() else path.absolute().parent for path in paths)
        self._catalogs: dict[Path, _XmlCatalog] = {}
        self._fetch, self._deadline = fetch, deadline

    def follow(self, imports: list[str]) -> LoadedImports:
        documents: list[Document] = []
        causes: dict[str, str] = {}
        # Only a local file may name another. A store or a download has no say over this machine's disk.
        waiting = deque((name, bool(self._given)) for name in imports)
        while waiting:
            name, from_file = waiting.popleft()
            if _plain_iri(name) in self._satisfied or name in causes:
                continue
            self._deadline.check()
            found = self._find(name, from_file) if len(documents) < MAX_IMPORTS else f"there are over {MAX_IMPORTS:,}"
            if isinstance(found, str):
                causes[name] = found
                continue
            documents += found.documents
            self._satisfied |= {_plain_iri(name), *found.names}
            waiting.extend((imported, found.local) for imported in sorted(found.imports))
        missing = {name: cause for name, cause in causes.items() if _plain_iri(name) not in self._satisfied}
        return LoadedImports(
            documents, {iri(name): f"the import <{name}> was not found: {cause}" for name, cause in missing.items()}
        )

    def _find(self, name: str, from_file: bool) -> _Found | str:
        listed = [location for catalog in self._all_catalogs() for location in catalog.locations(name)]
        paths = [path for path in map(_local_path, [*listed, name] if from_file else listed) if path]
        for path in filter(_is_file, paths):
            return self._take(path)
        if found := self._neighbour(name, any_name=from_file and name.startswith("file:")):
            return found
        # After the files that say they are this ontology, since a given one may only add to it.
        if _plain_iri(name) in self._namespaces_given:
            return _headers([], local=True)
        urls = [url for url in (*listed, name) if url.lower().startswith(("http://", "https://"))]
        if urls and self._fetch:
            return self._download(urls[0])
        if paths:
            return f"there is no file {paths[0]}"
        return f"give its file, list it in {CATALOG_NAME}" + (", or use --fetch-imports" if urls else "")

    def _neighbour(self, name: str, any_name: bool) -> _Found | None:
        """A file named as the IRI ends. It must be or define that ontology, unless the IRI is a path elsewhere."""
        stem = Path(unquote(_plain_iri(name).rpartition("/")[2])).name
        candidates = [folder / f"{stem}{suffix}" for folder in self._folders for suffix in _NEIGHBOUR_SUFFIXES]
        for path in filter(_is_file, candidates):
            try:
                found = _headers(list(read_documents([path])), local=True)
            except InputError:
                continue
            moved = any_name and path.name in (stem, f"{stem}.gz") and name not in found.imports
            if moved or _plain_iri(name) in found.names | found.namespaces:
                return self._take(path, found)
        return None

    def _take(self, path: Path, found: _Found | None = None) -> _Found:
        if path.resolve() in self._read:
            return _headers([], local=True)
        self._read.add(path.resolve())
        self._folders[path.parent] = None
        return found or _headers(list(read_documents([path])), local=True)

    @cached_property
    def _namespaces_given(self) -> set[str]:
        return _headers(self._ontologies, local=True).namespaces

    @cached_property
    def _read(self) -> set[Path]:
        return {file.resolve() for path in self._given for file in files_at(path, SUFFIXES)}

    def _download(self, url: str) -> _Found | str:
        from hybrid_adapters.files.download import download

        try:
            return _headers([document_of(source) for source in unpack(download(url, self._deadline))], local=False)
        except InputError as error:
            return str(error)

    def _all_catalogs(self) -> Iterator[_XmlCatalog]:
        waiting = deque(folder / CATALOG_NAME for folder in self._folders)
        seen: set[Path] = set()
        while waiting:
            path = waiting.popleft()
            if _is_file(path) and path.resolve() not in seen:
                seen.add(path.resolve())
                if path not in self._catalogs:
                    self._catalogs[path] = _XmlCatalog(path)
                yield self._catalogs[path]
                waiting.extend(filter(None, map(_local_path, self._catalogs[path].next_catalogs)))


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:
        return False


def _local_path(uri: str) -> Path | None:
    if not uri.lower().startswith("file:"):
        return None
    from urllib.request import url2pathname

    try:
        parts = urlsplit(uri)
    except ValueError:
        return None
    return Path(url2pathname(parts.path)) if parts.netloc in ("", "localhost") else None


def _headers(documents: list[Document], local: bool) -> _Found:
    headers = list(map(_header_of, documents))
    return _Found(
        documents,
        {name for header in headers for name in header.names},
        {name for header in headers for name in header.imports},
        {header.namespace for header in headers if header.namespace},
        local,
    )


class _Header(NamedTuple):
    """What a document says that it is, and what it imports."""

    # The ontology's IRI and version IRI, without a trailing `#` or `/`.
    names: set[str]
    imports: set[str]
    # For a document without names, the namespace that it defines, spelled like them.
    namespace: str | None


def _header_of(document: Document) -> _Header:
    names, imports, definitions = set[str](), set[str](), Counter[str]()
    with syntax_errors(document):
        for subject, link, value, _ in parse(document.content, document.format, base_iri=document.base_iri):
            predicate = str(link)
            kind = str(value) if predicate == RDF.type else None
            if predicate == OWL.imports and isinstance(value, NamedNode):
                imports.add(value.value)
            elif predicate == OWL.versionIRI and isinstance(value, NamedNode):
                names.add(_plain_iri(value.value))
            elif kind == OWL.Ontology and isinstance(subject, NamedNode):
                names.add(_plain_iri(subject.value))
            elif (kind in _DEFINING_TYPES or predicate in _DEFINING_PREDICATES) and isinstance(subject, NamedNode):
                definitions[_plain_iri(re.sub(r"(?<=[#/])[^#/]*$", "", subject.value))] += 1
    namespace = None if names else _foremost(definitions)
    return _Header(names, imports, None if namespace in {*map(_plain_iri, imports)} else namespace)


def _foremost(definitions: Counter[str]) -> str | None:
    """A vocabulary often declares the few terms that it borrows, which does not make it their source."""
    ranked = definitions.most_common(2)
    return ranked[0][0] if ranked and (len(ranked) == 1 or ranked[0][1] > ranked[1][1]) else None
