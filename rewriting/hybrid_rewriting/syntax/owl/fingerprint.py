"""A hash of triples that does not depend on their order, or on the labels of their blank nodes."""

from collections import defaultdict
from collections.abc import Sequence
from hashlib import blake2b

from hybrid_rewriting.syntax.terms import Term, Triple


def fingerprint(triples: Sequence[Triple]) -> str | None:
    """Each blank node counts as all that is said under it. None if blank nodes form a cycle."""
    said: dict[Term, list[tuple[Term, Term]]] = defaultdict(list)
    users: dict[Term, list[Term]] = defaultdict(list)
    waits: dict[Term, int] = defaultdict(int)
    for subject, predicate, value in triples:
        said[subject].append((predicate, value))
        if value[0] == "_":
            users[value].append(subject)
            waits[subject] += 1
    names: dict[Term, str] = {}
    lines, ready = [], [node for node in {*said, *users} if not waits[node]]
    for node in ready:
        text = "\t".join(sorted([f"{predicate} {names.get(value, value)}" for predicate, value in said[node]]))
        if node[0] == "_":
            names[node] = blake2b(text.encode(errors="surrogatepass"), digest_size=16).hexdigest()
        lines.append(f"{names.get(node, node)}\t{text}")
        for user in users.get(node, ()):
            waits[user] -= 1
            if not waits[user]:
                ready.append(user)
    return (
        None
        if any(waits.values())
        else blake2b("\n".join(sorted(lines)).encode(errors="surrogatepass"), digest_size=32).hexdigest()
    )
