"""Find a thesaurus's entries by their labels."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache, lru_cache

from hybrid.etl.linking.thesaurus import Entry, Thesaurus
from hybrid.etl.record import Text
from hybrid.etl.text import fold, words
from hybrid_rewriting.syntax.terms import local_name

_STEMMERS = """arabic:ar,ara armenian:hy basque:eu catalan:ca,cat czech:cs,cze,ces danish:da,dan dutch:nl,dut,nld
    english:en,eng estonian:et finnish:fi,fin french:fr,fre,fra german:de,ger,deu greek:el,gre,ell,grc hindi:hi
    hungarian:hu,hun indonesian:id irish:ga italian:it,ita lithuanian:lt nepali:ne norwegian:no,nb,nn,nor
    polish:pl,pol portuguese:pt,por romanian:ro,rum,ron russian:ru,rus serbian:sr spanish:es,spa swedish:sv,swe
    tamil:ta turkish:tr,tur yiddish:yi"""
_LANGUAGES = {
    code: name for name, codes in (each.split(":") for each in _STEMMERS.split()) for code in codes.split(",")
}
_GREEK = re.compile("[\u0370-\u03ff\u1f00-\u1fff]")
# Snowball parts the singular from the plural of nouns like αμφορέας, αμφορείς.
_GREEK_PLURAL = re.compile("ε(?:ασ|υσ|α)$")
_WORD_START = re.compile(r"(?<=[a-z])(?=[A-Z])")


class LabelIndex:
    def __init__(self, thesaurus: Thesaurus) -> None:
        self._labels = [(entry, label) for term, entry in thesaurus.entries.items() for label in thesaurus.labels(term)]
        labelled = {entry for entry, _ in self._labels}
        self._labels += [
            (entry, Text(_WORD_START.sub(" ", local_name(term))))
            for term, entry in thesaurus.entries.items()
            if entry not in labelled
        ]
        self._by_words: dict[str, list[tuple[Entry, str]]] = defaultdict(list)
        self.english_words: set[str] = set()
        for entry, label in self._labels:
            self._by_words[spelling(label.text)].append((entry, _language(label.language)))
            if _language(label.language) in ("", "english"):
                self.english_words.update(word for word in spelling(label.text).split() if len(word) > 3)
        self._by_stems: dict[str, dict[str, list[Entry]]] = {}

    def candidates(self, text: Text) -> Iterator[list[Entry]]:
        """Ever looser matches: the same words in the same language, in any language, and the same stems."""
        key = spelling(text.text)
        if not key:
            return
        language = _language(text.language) or ("greek" if _GREEK.search(key) else "")
        same_words = self._by_words.get(key, [])
        if language:
            yield [entry for entry, theirs in same_words if theirs in (language, "")]
        yield [entry for entry, _ in same_words]
        language = language or "english"
        index = self._stem_index(language)
        yield [entry for stems in _stems(text.text, language) for entry in index.get(stems, ())]

    def _stem_index(self, language: str) -> dict[str, list[Entry]]:
        if language not in self._by_stems:
            index: dict[str, list[Entry]] = defaultdict(list)
            self._by_stems[language] = index
            for entry, label in self._labels:
                if _language(label.language) in (language, ""):
                    for stems in _stems(label.text, language):
                        index[stems].append(entry)
        return self._by_stems[language]


def spelling(text: str) -> str:
    return " ".join(words(fold(text)))


def is_english(text: Text) -> bool:
    return _language(text.language) in ("", "english")


def _language(tag: str) -> str:
    code = tag.partition("-")[0]
    return "" if code in ("und", "mul", "zxx") else _LANGUAGES.get(code, code)


def _stems(text: str, language: str) -> set[str]:
    """Stemmers expect accents, and people leave them out, so both spellings are stemmed."""
    stem = _stemmer(language)
    folded = words(fold(text))
    spellings = [words(text), folded]
    if language == "greek":
        spellings.append([_GREEK_PLURAL.sub("εισ", word) for word in folded])
    return {fold(" ".join(map(stem, each))) for each in spellings}


@cache
def _stemmer(language: str) -> Callable[[str], str]:
    import snowballstemmer

    if language not in snowballstemmer.algorithms():
        return str

    @lru_cache(maxsize=20_000)
    def stem(word: str) -> str:
        # A stemmer has state, so threads cannot share one.
        return str(snowballstemmer.stemmer(language).stemWord(word)) or word

    return stem
