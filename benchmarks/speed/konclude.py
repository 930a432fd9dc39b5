"""Konclude, the peer: its input in OWL/XML, and its answers."""

import subprocess
import sys
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree
from xml.sax.saxutils import escape, quoteattr

import pyoxigraph

from benchmarks.speed.timing import Timing, time_process
from benchmarks.suites import SHARED, Case, Suite
from hybrid_adapters.files.documents import read_documents
from hybrid_rewriting.syntax.vocabulary import RDF, is_builtin

_RESULTS = "{http://www.w3.org/2005/sparql-results#}"


def convert(source: Path, target: Path) -> None:
    """To OWL/XML, by the OWL API, in a process of its own."""
    subprocess.run([sys.executable, "-m", __name__, source, target], check=True)


def write_owl_xml(suite: Suite, target: Path) -> None:
    """The ontology as the OWL API writes it, followed by the facts."""
    convert(suite.ontology[0], target)
    schema = target.read_text(encoding="utf-8")
    quads = (q for d in read_documents(suite.data) for q in pyoxigraph.parse(d.content, d.format, base_iri=d.base_iri))
    facts = dict.fromkeys(filter(None, map(_assertion, quads)))
    end = schema.rindex("</Ontology>")
    target.write_text(schema[:end] + "\n".join(facts) + schema[end:], encoding="utf-8")


def _assertion(quad: pyoxigraph.Quad) -> str | None:
    def entity(kind: str, term: pyoxigraph.NamedNode) -> str:
        return f"<{kind} IRI={quoteattr(term.value)}/>"

    subject, predicate, value = entity("NamedIndividual", quad.subject), quad.predicate, quad.object
    if str(predicate) == RDF.type and not is_builtin(str(value)):
        return f"<ClassAssertion>{entity('Class', value)}{subject}</ClassAssertion>"
    if is_builtin(str(predicate)):
        return None
    if isinstance(value, pyoxigraph.Literal):
        kind, end = "Data", f"<Literal datatypeIRI={quoteattr(value.datatype.value)}>{escape(value.value)}</Literal>"
    else:
        kind, end = "Object", entity("NamedIndividual", value)
    return f"<{kind}PropertyAssertion>{entity(f'{kind}Property', predicate)}{subject}{end}</{kind}PropertyAssertion>"


def time_query(knowledge_base: Path, query: str, limit: int | None = None) -> Timing:
    """The answers are left in reply.xml, beside the knowledge base."""
    request, reply = knowledge_base.with_name("request.sparql"), knowledge_base.with_name("reply.xml")
    request.write_text(f"LOAD <file:{knowledge_base}>\n{query}")
    reply.unlink(missing_ok=True)
    settings = SHARED / "tools" / "konclude.xml"
    return time_process(["Konclude", "sparqlfile", "-w", "2", "-c", settings, "-s", request, "-o", reply], limit)


def ask(knowledge_base: Path, case: Case) -> tuple[Timing, bool]:
    """Time one query, and say whether it gave as many distinct rows as expected."""
    timing, reply = time_query(knowledge_base, case.query.read_text()), knowledge_base.with_name("reply.xml")
    results = ElementTree.parse(reply).iter(f"{_RESULTS}result") if reply.exists() and reply.stat().st_size else ()
    rows = Counter(tuple("".join(binding.itertext()).strip() for binding in result) for result in results)
    return timing._replace(output=""), len(rows) == len(case.rows)


def _convert(source: str, target: str) -> None:
    from hybrid_adapters.hermit.jvm import java, start_java

    start_java("1g")
    manager = java("org.semanticweb.owlapi.apibinding.OWLManager").createOWLOntologyManager()
    ontology = manager.loadOntologyFromOntologyDocument(java("java.io.File")(source))
    syntax = java("org.semanticweb.owlapi.io.OWLXMLOntologyFormat")()
    manager.saveOntology(ontology, syntax, java("java.io.FileOutputStream")(target))


if __name__ == "__main__":
    _convert(*sys.argv[1:])
