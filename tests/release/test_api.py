"""A program written for a release keeps working: the public API may only grow."""

import json
from pathlib import Path

import pytest

from tests.release.surface import surface

RELEASED = json.loads((Path(__file__).parent / "d9f3611" / "api.json").read_text())


def takes_the_same_calls(old, new):
    """Each old parameter is there with its default, by position where it had one, and each new one is optional."""
    positional = [parameter for parameter in old if parameter[1] != "keyword_only"]
    added = [parameter for parameter in new if parameter not in old]
    return (
        new[: len(positional)] == positional
        and all(parameter in new for parameter in old)
        and all(default or kind.startswith("var_") for _, kind, *default in added)
    )


def test_every_released_name_is_there_and_takes_the_same_calls():
    today = surface()
    assert RELEASED.keys() - today.keys() == set()
    changed = {
        name: today[name]
        for name, old in RELEASED.items()
        if not (takes_the_same_calls(old, today[name]) if isinstance(old, list) else old == today[name])
    }
    assert changed == {}


TEXT, LIMIT = ["text", "positional_or_keyword"], ["limit", "keyword_only", "10"]


@pytest.mark.parametrize(
    ("new", "allowed"),
    [
        ([TEXT, ["more", "keyword_only", "None"], LIMIT], True),
        ([TEXT, ["more", "keyword_only"], LIMIT], False),
        ([["more", "positional_or_keyword", "None"], TEXT, LIMIT], False),
        ([TEXT, ["limit", "keyword_only", "20"]], False),
        ([TEXT], False),
    ],
)
def test_only_an_optional_parameter_may_be_added(new, allowed):
    assert takes_the_same_calls([TEXT, LIMIT], new) == allowed
