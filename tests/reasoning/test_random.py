"""Random histories of loads and queries in SROIQ(D), against HermiT on the whole knowledge base."""

from collections import Counter

from hybrid_rewriting import thresholds
from tests.support.differential import OTHER_THRESHOLDS, History, shortcuts_taken

# The later seeds reach what the first do not: large knowledge bases, and the rarer shortcuts.
SEEDS = [*range(30), 38, 88, 134, 179, 209, 221, 470, 881, 1357, 1722]


def test_every_threshold_is_set():
    assert set(OTHER_THRESHOLDS) == {name for name in vars(thresholds) if name.isupper()}


def test_rows_agree_with_hermit_and_every_shortcut_is_taken(hermit):
    before = shortcuts_taken()
    tally = sum((History(seed, hermit).check() for seed in SEEDS), Counter())
    after = shortcuts_taken()
    assert [name for name in after if after[name] == before[name]] == []
    assert min(tally[kind] for kind in ("with rows from verify", "schema queries", "on 20 to 80 individuals")) >= 20
