"""A register of the conditions under which work is skipped, so that the random test can tell that it reached each."""

from collections import Counter
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Outcome = TypeVar("Outcome")

# How often each shortcut was taken in this process.
taken: Counter[str] = Counter()


def shortcut(condition: Callable[Arguments, Outcome]) -> Callable[Arguments, Outcome]:
    """Mark a function whose true result switches a shortcut on. Its docstring says why no row changes."""
    name = condition.__qualname__
    taken[name] += 0

    @wraps(condition)
    def counted(*arguments: Arguments.args, **options: Arguments.kwargs) -> Outcome:
        outcome = condition(*arguments, **options)
        if outcome:
            taken[name] += 1
        return outcome

    return counted
