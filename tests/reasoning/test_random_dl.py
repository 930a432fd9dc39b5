"""Random SROIQ(D) knowledge bases and queries, against HermiT on the whole knowledge base."""

from collections import Counter

import pytest

from tests.support.differential import check_seed

SEEDS_PER_TEST = 20


@pytest.mark.parametrize("first", range(0, 100, SEEDS_PER_TEST))
def test_bounds_and_final_rows_agree_with_hermit(shared_reasoner, first):
    tally = sum((check_seed(shared_reasoner, seed) for seed in range(first, first + SEEDS_PER_TEST)), Counter())
    assert tally["cases"] >= 2 * SEEDS_PER_TEST
    assert tally["verify"] >= 3, "the generator no longer exercises the last stage"


def test_every_switch_alone_gives_the_same_rows(shared_reasoner):
    tally = sum((check_seed(shared_reasoner, seed, every_switch=True) for seed in range(100, 110)), Counter())
    assert tally["verify"] >= 3
