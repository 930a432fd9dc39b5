"""Axioms and facts as people read them."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from hybrid_adapters.stores.base import Snapshot
from hybrid_rewriting.patterns import Selection
from hybrid_rewriting.syntax.owl.manchester import render
from hybrid_rewriting.syntax.owl.model import Axiom, terms_of
from hybrid_rewriting.syntax.terms import Term, is_blank, is_iri, is_literal, literal, literal_parts, local_name
from hybrid_rewriting.syntax.vocabulary import RDFS, is_builtin

_LABELS = ("<http://www.w3.org/2004/02/skos/core#prefLabel>", RDFS.label)
_LONGEST_LABEL = 60


@dataclass(frozen=True)
class Statement:
    """An axiom or a fact in the style of the Manchester syntax: `text` with labels, and `exact` with whole IRIs."""

    text: str
    exact: str


class Names:
    """A spelling for each IRI of some axioms: its label, else its last segment, as long as no other has the same."""

    def __init__(self, snapshot: Snapshot, axioms: Iterable[Axiom]) -> None:
        terms = [term for term in dict.fromkeys(terms_of(tuple(axioms))) if not is_literal(term)]
        labels = _labels(snapshot, frozenset(term for term in terms if not is_builtin(term) and not is_blank(term)))
        self._spellings = {term: labels.get(term) or local_name(term) for term in terms}
        for fallback in (local_name, str):
            uses = Counter(self._spellings.values())
            self._spellings.update({t: fallback(t) for t, name in self._spellings.items() if uses[name] > 1})
        # The IRI of each label that is used.
        self.labelled = {name: term for term, name in self._spellings.items() if name not in (local_name(term), term)}

    def statements(self, axioms: Iterable[Axiom]) -> tuple[Statement, ...]:
        return tuple(Statement(render(axiom, self._spell), render(axiom, str)) for axiom in axioms)

    def _spell(self, term: Term) -> str:
        return self._spellings.get(term) or local_name(term)


def section(heading: str, lines: Iterable[str], most: int | None = None) -> list[str]:
    """A heading with indented lines under it, or nothing without lines."""
    indented = [f"  {line}" for text in lines for line in text.split("\n")]
    if most is not None and len(indented) > most:
        indented[most:] = [f"  and {len(indented) - most:,} more"]
    return [heading, *indented] if indented else []


def texts(statements: Sequence[Statement]) -> list[str]:
    return [statement.text for statement in statements]


def _labels(snapshot: Snapshot, terms: frozenset[Term]) -> Mapping[Term, str]:
    """English and untagged labels come first."""
    lines = snapshot.lines(Selection(properties=frozenset(_LABELS), subjects=terms)) if terms else []
    ranked = sorted(
        (parts.language.partition("-")[0] not in ("", "en"), _LABELS.index(predicate), parts.text.strip(), subject)
        for subject, predicate, value in lines
        if is_iri(subject) and is_literal(value) and 0 < len((parts := literal_parts(value)).text) <= _LONGEST_LABEL
    )
    return {subject: text if text.isalnum() else f"'{literal(text)[1:-1]}'" for *_, text, subject in reversed(ranked)}
