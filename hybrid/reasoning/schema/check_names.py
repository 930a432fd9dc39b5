"""Tell the user of mistakes in a pattern before it is matched."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial

from hybrid.reasoning.knowledge_base import KnowledgeBase
from hybrid_rewriting.errors import InputError
from hybrid_rewriting.patterns import Vocabulary
from hybrid_rewriting.syntax.misspellings import suggestion
from hybrid_rewriting.syntax.owl.model import Axiom, ClassAssertion, Kind, PropertyAssertion, terms_of
from hybrid_rewriting.syntax.owl.occurrences import occurrences
from hybrid_rewriting.syntax.owl.ontology import Ontology
from hybrid_rewriting.syntax.owl.restrictions import restrictions_of
from hybrid_rewriting.syntax.terms import Term, is_iri
from hybrid_rewriting.syntax.vocabulary import RDF, is_builtin

_PROPERTY_KINDS = (Kind.OBJECT_PROPERTY, Kind.DATA_PROPERTY, Kind.ANNOTATION_PROPERTY)


def refuse_outside_dl(axioms: Iterable[Axiom], ontology: Ontology) -> None:
    for axiom in axioms:
        match axiom:
            case ClassAssertion(str(), _) | PropertyAssertion():
                pass
            case _ if cause := restrictions_of(ontology).violation(axiom):
                raise InputError(f"the pattern is outside OWL 2 DL: {cause}")


def unknown_names(axioms: Sequence[Axiom], kb: KnowledgeBase) -> Iterator[str]:
    ontology = kb.ontology
    properties = ontology.object_properties | ontology.data_properties | ontology.annotation_properties
    names = [use for axiom in axioms for use in occurrences(axiom) if is_iri(use.term) and not is_builtin(use.term)]
    unknown = Vocabulary(
        frozenset(use.term for use in names if use.kind is Kind.CLASS) - ontology.classes,
        frozenset(use.term for use in names if use.kind in _PROPERTY_KINDS) - properties,
    )
    if not any(unknown):
        return
    held = kb.snapshot.held(unknown)
    for name in sorted(unknown.classes - held.classes):
        yield _warning("class", name, ontology.classes | kb.vocabulary().classes)
    for name in sorted(unknown.properties - held.properties):
        yield _warning("property", name, properties | kb.vocabulary().properties)


def ignored_inclusions(axioms: Sequence[Axiom], kb: KnowledgeBase) -> Iterator[str]:
    """Where the data uses a property that an axiom with no meaning puts under one of the query's."""
    asked = {*terms_of(tuple(axioms)), *(RDF.type for axiom in axioms if isinstance(axiom, ClassAssertion))}
    for text, inclusions in kb.ontology.departures:
        subs = frozenset(sub for sub, sup in inclusions if sup in asked)
        if subs and kb.cache.memo(("used", subs), partial(kb.snapshot.held, Vocabulary(frozenset(), subs))).properties:
            yield f"{text}, although the data uses it"


def _warning(kind: str, name: Term, known: frozenset[Term]) -> str:
    return f"neither the ontology nor the data has the {kind} {name}{suggestion(name, known)}"
