from collections import Counter

from tests.support.template_differential import check_seed


def test_templates_give_the_rows_of_trying_every_binding(shared_reasoner):
    tally = sum((check_seed(shared_reasoner, seed) for seed in range(13)), Counter())
    assert tally["with rows"] >= 10
    assert tally["derive"] + tally["verify"] >= 10
