"""Damaged patterns are refused or usable, and damaged literals are opaque or keep their value."""

from random import Random

from hybrid_rewriting.errors import InputError
from hybrid_rewriting.syntax.datatypes.regex import compile_regex, matching_texts, parse_regex
from hybrid_rewriting.syntax.datatypes.values import OPAQUE, value_of, write_value
from hybrid_rewriting.syntax.terms import literal, literal_parts
from tests.support.fuzzing import spliced
from tests.support.random_literals import LITERALS

PATTERNS = [r"(a|b-[c-f]){1,3}\.x?", r"[^a-z-[0-4]]+\s\p{IsGreek}*", r"[\-a\]](|\n.){2,}"]


def test_a_pattern_is_refused_or_matches_its_own_samples():
    rng, refused, rounds = Random(1), 0, 1500
    for _ in range(rounds):
        pattern = spliced(rng, rng.choice(PATTERNS), r"( ) [ ] [] [^ -[ { } {0} , | * ? \ \S \P ^ $ - é")
        try:
            piece = parse_regex(pattern)
        except InputError:
            refused += 1
            continue
        assert all(map(compile_regex(pattern).fullmatch, matching_texts(piece, 3, 1))), pattern
    assert 0 < refused < rounds


def test_a_literal_is_opaque_or_keeps_its_value_when_written():
    rng, opaque, rounds = Random(1), 0, 5000
    seeds = [parts for parts in map(literal_parts, LITERALS) if parts.text and not parts.language]
    for _ in range(rounds):
        text, datatype, _ = rng.choice(seeds)
        term = literal(spliced(rng, text, f"0 00 24 60 - + . / : e E999 Z T @ = INF ٣ é \n {'9' * 5000}"), datatype)
        value = value_of(term)
        assert value_of(write_value(value)) == value, term
        opaque += value.space == OPAQUE
    assert 0 < opaque < rounds
