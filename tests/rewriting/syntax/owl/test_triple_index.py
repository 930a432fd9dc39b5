import pytest

from hybrid_rewriting.syntax.owl.salvage_axioms import names_among
from hybrid_rewriting.syntax.owl.triple_index import Malformed, TripleIndex
from hybrid_rewriting.syntax.vocabulary import OWL, RDF

LENGTH = 5000
CELLS = [f"_:cell{number}" for number in range(LENGTH)]
MEMBERS = [f"<urn:member{number}>" for number in range(LENGTH)]


@pytest.fixture
def index():
    firsts = [(cell, RDF.first, member) for cell, member in zip(CELLS, MEMBERS, strict=True)]
    return TripleIndex(firsts + [(a, RDF.rest, b) for a, b in zip(CELLS, [*CELLS[1:], RDF.nil], strict=True)])


def test_one_long_list_can_be_read_any_number_of_times(index):
    assert all(index.items(CELLS[0]) == MEMBERS for _ in range(200))


def test_long_lists_that_share_their_cells_are_refused_but_short_ones_still_read(index):
    with pytest.raises(Malformed, match="share their cells"):
        list(map(index.items, CELLS))
    assert index.items(CELLS[-3]) == MEMBERS[-3:]


def test_a_search_that_is_given_up_may_affect_any_name(index):
    found = [names_among(index.iris_under(cell)) for cell in CELLS]
    assert (found[0], found[LENGTH // 2], found[-1]) == (set(MEMBERS), {OWL.sameAs}, {MEMBERS[-1]})
