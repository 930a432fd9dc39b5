"""Find which blank node of one reply is which of another, from the statements that they are in."""

from collections import defaultdict
from collections.abc import Collection, Iterator

from hybrid_rewriting.syntax.terms import Row, Term, is_blank

# For each blank node, its statements with the labels left out, each with the other blank node in it, if any.
_Links = dict[Term, list[tuple[int, Term | None]]]


def align_blanks(new: Collection[Row], old: Collection[Row]) -> dict[Term, Term] | None:
    """A renaming that turns the new statements into the old, or None if none is found.

    Nodes are coloured by their surroundings until that tells no more of them apart, and those of one colour are
    paired along their links. That always succeeds on trees; the result is checked for the rest.
    """
    new_links, old_links = _links(new), _links(old)
    new_colours, old_colours = _colours(new_links), _colours(old_links)
    free = defaultdict(list)
    for node, colour in old_colours.items():
        free[colour].append(node)
    renaming: dict[Term, Term] = {}
    taken: set[Term] = set()

    def pair(node: Term, candidates: list[Term]) -> bool:
        while node not in renaming and candidates:
            if (candidate := candidates.pop()) not in taken:
                renaming[node] = candidate
                taken.add(candidate)
                return True
        return False

    def pair_neighbours(node: Term) -> Iterator[Term]:
        around = defaultdict(list)
        for shape, other in old_links[renaming[node]]:
            if other:
                around[shape, old_colours[other]].append(other)
        return (other for shape, other in new_links[node] if other and pair(other, around[shape, new_colours[other]]))

    for root, colour in new_colours.items():
        path = [pair_neighbours(root)] if pair(root, free[colour]) else []
        while path:
            if paired := next(path[-1], None):
                path.append(pair_neighbours(paired))
            else:
                path.pop()
    whole = len(renaming) == len(new_links) and {tuple(renaming.get(t, t) for t in row) for row in new} == set(old)
    return renaming if whole else None


def _links(rows: Collection[Row]) -> _Links:
    links: _Links = defaultdict(list)
    for row in rows:
        blanks = set(filter(is_blank, row))
        for node in blanks:
            shape = hash(tuple(term == node if term in blanks else term for term in row))
            links[node].append((shape, next(iter(blanks - {node}), None)))
    return links


def _colours(links: _Links) -> dict[Term, int]:
    colours = dict.fromkeys(links, 0)
    while True:
        finer = {
            node: hash((colours[node], *sorted((shape, colours[other] if other else 0) for shape, other in around)))
            for node, around in links.items()
        }
        if len(set(finer.values())) == len(set(colours.values())):
            return finer
        colours = finer
