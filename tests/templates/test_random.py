from collections import Counter

import pytest

from tests.support.template_differential import check_seed


@pytest.mark.parametrize("first_seed", [0, 10])
def test_templates_give_the_rows_of_trying_every_binding(shared_reasoner, first_seed):
    tally = sum((check_seed(shared_reasoner, seed) for seed in range(first_seed, first_seed + 10)), Counter())
    assert tally["with rows"] >= 10
    assert tally["verify"] >= 10
