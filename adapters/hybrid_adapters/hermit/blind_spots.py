"""What HermiT can miss without failing. What it proves still holds, but what it does not prove is not refuted."""

from collections.abc import Iterator

from hybrid_rewriting.clauses import model as c
from hybrid_rewriting.clauses.module import Module
from hybrid_rewriting.syntax.datatypes.ranges import LENGTH_FACETS
from hybrid_rewriting.syntax.owl.model import Facets, walk
from hybrid_rewriting.syntax.vocabulary import XSD

_MISCOUNTED = {
    XSD.anyURI: {XSD.pattern, *LENGTH_FACETS},
    XSD.hexBinary: {*LENGTH_FACETS},
    XSD.base64Binary: {*LENGTH_FACETS},
}


def miscounted_ranges(part: object) -> Iterator[str]:
    for found in walk(part):
        if isinstance(found, Facets) and any(facet in _MISCOUNTED.get(found.datatype, ()) for facet, _ in found.facets):
            yield "HermiT takes a restricted URI or binary datatype to have endless values"
            return


def blind_spots(module: Module) -> Iterator[str]:
    if any(not module.roles.is_simple(role) for key in module.of_form(c.Key) for role in key.roles):
        yield "HermiT does not apply a key on a transitive or chained property"
    # Only an unnamed value can run out of possibilities.
    if any(some.role.data for some in module.of_form(c.Existential)):
        yield from miscounted_ranges(tuple(clause.data_range for clause in module.of_form(c.DataClass)))
