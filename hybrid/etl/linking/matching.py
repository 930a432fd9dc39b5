"""Match the values of records to the entries of a thesaurus, without guessing."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple, TypeAlias

from hybrid.etl.linking.labels import LabelIndex, is_english, spelling
from hybrid.etl.linking.thesaurus import ConceptKind, Entry, Thesaurus
from hybrid.etl.record import Text, Value
from hybrid_rewriting.syntax.terms import Term

# From a kind (None for any) and the `override_key` of a text to its links. No links means: leave it unlinked.
Overrides: TypeAlias = Mapping[tuple[ConceptKind | None, str], tuple[Term, ...]]

_LIST = re.compile(r"[;|]")
_MATERIALS = re.compile(r"[,/&+()]| (?:and|with|on|over|und|mit|auf|et|sur|și|και) ", re.IGNORECASE)
_QUALIFIER = re.compile(r"[,(:]| (?:with|of|in|on|for|from) ", re.IGNORECASE)
_DOUBT = re.compile(r"\?|\b(?:or|oder|ou|sau|ή|not|possibly|probably|perhaps|imitation|fake|replica)\b", re.IGNORECASE)


class Match(NamedTuple):
    links: tuple[Entry, ...] = ()
    unmatched: tuple[str, ...] = ()
    # Texts, each with the entries that it could mean.
    ambiguous: tuple[tuple[str, tuple[Entry, ...]], ...] = ()


def override_key(text: str) -> str:
    return spelling(text) + "?" * ("?" in text)


class Matcher:
    def __init__(self, thesaurus: Thesaurus, overrides: Overrides) -> None:
        self._entries = thesaurus.entries
        self._overrides = overrides
        self._index = LabelIndex(thesaurus)
        self._referenced: dict[str, list[Entry]] = defaultdict(list)
        for reference, entry in thesaurus.references():
            self._referenced[_without_scheme(reference)].append(entry)

    def match(self, value: Value, kind: ConceptKind) -> Match:
        """An override wins, then an IRI that the record gives, then its texts."""
        for text in value.texts:
            if (overridden := self._override(text.text, kind)) is not None:
                return overridden
        for reference in value.references:
            entries = _fitting(self._referenced.get(_without_scheme(reference), ()), kind)
            if len(entries) == 1:
                return Match(entries)
        matches = [self._match_list(text, kind) for text in value.texts]
        # The texts are translations, so one that matches is enough.
        return _merge([match for match in matches if match.links] or [m for m in matches if m.ambiguous] or matches[:1])

    def _override(self, text: str, kind: ConceptKind) -> Match | None:
        key = override_key(text)
        terms = self._overrides.get((kind, key), self._overrides.get((None, key)))
        return None if terms is None else Match(tuple(self._entries.get(t) or Entry(t, False, kind) for t in terms))

    def _whole(self, text: Text, kind: ConceptKind) -> Match | None:
        if (overridden := self._override(text.text, kind)) is not None or "?" in text.text:
            return overridden
        for candidates in self._index.candidates(text):
            if entries := _fitting(candidates, kind):
                return Match(entries) if len(entries) == 1 else Match(ambiguous=((text.text, entries),))
        return None

    def _match_list(self, text: Text, kind: ConceptKind) -> Match:
        return self._whole(text, kind) or _merge([self._match_item(item, kind) for item in _split(_LIST, text)])

    def _match_item(self, item: Text, kind: ConceptKind) -> Match:
        unmatched = Match(unmatched=(item.text,))
        whole = self._whole(item, kind)
        if whole or _DOUBT.search(item.text):
            return whole or unmatched
        if kind is ConceptKind.TYPE:
            return next(filter(None, (self._whole(text, kind) for text in self._type_readings(item))), unmatched)
        if kind is ConceptKind.MATERIAL:
            pieces = _split(_MATERIALS, item)
            return _merge([self._whole(piece, kind) or Match(unmatched=(piece.text,)) for piece in pieces])
        if kind is ConceptKind.PLACE:
            # Athens, Georgia is not the Athens of a thesaurus that has never heard of Georgia.
            places = _merge([self._whole(piece, kind) or unmatched for piece in _split(re.compile("[,()>]"), item)])
            return unmatched if places.unmatched else places
        return unmatched

    def _type_readings(self, item: Text) -> Iterator[Text]:
        """`Krater, bell` is a bell krater, `Hydria with lid` a hydria, and `Attic red-figure cup` a cup."""
        head, *qualifiers = (piece.strip() for piece in _QUALIFIER.split(item.text))
        if qualifiers:
            yield Text(f"{qualifiers[0]} {head}", item.language)
            yield Text(head, item.language)
        words = spelling(head).split() if is_english(item) and " and " not in head.lower() else []
        for start in range(1, min(len(words), 8)):
            # A printing plate is no dish: something of what is dropped must be in the thesaurus's own words.
            if self._index.english_words.intersection(words[:start]):
                yield Text(" ".join(words[start:]), item.language)


def _split(separator: re.Pattern[str], text: Text) -> list[Text]:
    return [Text(piece.strip(), text.language) for piece in separator.split(text.text) if piece.strip()]


def _fitting(candidates: Iterable[Entry], kind: ConceptKind) -> tuple[Entry, ...]:
    """A type is best a class, and anything else best an individual or concept."""
    fitting = [entry for entry in dict.fromkeys(candidates) if entry.kind in (kind, None)]
    return tuple([entry for entry in fitting if entry.is_class == (kind is ConceptKind.TYPE)] or fitting)


def _merge(matches: list[Match]) -> Match:
    return Match(
        tuple(dict.fromkeys(entry for match in matches for entry in match.links)),
        tuple(dict.fromkeys(text for match in matches for text in match.unmatched)),
        tuple(dict.fromkeys(each for match in matches for each in match.ambiguous)),
    )


def _without_scheme(reference: str) -> str:
    """Authority files are cited with http and https alike, and with or without the last slash."""
    return reference.removeprefix("https:").removeprefix("http:").rstrip("/")
