"""Triple terms and text directions, which a server may hold but OWL 2 gives no meaning. None leaves this package."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain

from hybrid_rewriting.errors import CutShort
from hybrid_rewriting.syntax.terms import Row, Term, is_literal

_SHOWN = 200


def is_rdf12(term: Term) -> bool:
    return term.startswith("<<") or (term.endswith(("--ltr", "--rtl")) and is_literal(term))


def holds_blank(term: Term) -> bool:
    """Whether it may be a triple term with a blank node, whose spelling differs from one reply to the next."""
    return term.startswith("<<") and " _:" in term


def leaving_out(unfit: Callable[[Term], bool], batches: Iterable[list[Row]], server: str) -> Iterator[list[Row]]:
    """The rows without an unfit RDF 1.2 term, and then CutShort if there were others."""
    left_out: list[Term] = []
    for rows in batches:
        if may_hold_rdf12("".join(chain.from_iterable(rows)).encode(errors="replace")):
            left_out = left_out or list(filter(unfit, chain.from_iterable(rows)))
            rows = [row for row in rows if not any(map(unfit, row))]
        if rows:
            yield rows
    check_no_rdf12(left_out, server)


def may_hold_rdf12(text: bytes) -> bool:
    """A quick test that spares most replies a look at each term."""
    return b"<<" in text or b"--ltr" in text or b"--rtl" in text


def check_no_rdf12(terms: Iterable[Term], server: str) -> None:
    for term in filter(is_rdf12, terms):
        kind = "text direction" if is_literal(term) else "triple term"
        shown = "".join(filter(str.isprintable, term[:_SHOWN]))
        raise CutShort(f"{server} holds an RDF 1.2 {kind}, which has no meaning in OWL 2 and is left out: {shown}")
