"""Guess which name was meant."""

from collections.abc import Iterable

from hybrid_rewriting.syntax.terms import Term, is_iri, local_name


def suggestion(name: Term, known: Iterable[Term]) -> str:
    """The end of a message that proposes the likeliest known name, or nothing if none is close."""
    meant = nearest(name, known)
    return f"; did you mean {meant}?" if meant else ""


def nearest(name: Term, known: Iterable[Term]) -> Term | None:
    from difflib import SequenceMatcher

    def likeness(other: Term) -> float:
        return SequenceMatcher(None, local_name(name).lower(), local_name(other).lower()).ratio()

    namespace = name.removesuffix(f"{local_name(name)}>")
    candidates = sorted(filter(is_iri, known))
    best = max(candidates, key=lambda other: (likeness(other), other.startswith(namespace)), default=None)
    return best if best and likeness(best) >= 0.6 else None
