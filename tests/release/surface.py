"""The public names and signatures of `hybrid` and `hybrid.etl`. Run under a release, it prints its api.json."""

import dataclasses
import enum
import inspect
import json

import hybrid
from hybrid import etl


def surface():
    """Each dotted name, with its parameters if it can be called, and else with what kind of thing it is."""
    found = {}
    for module in (hybrid, etl):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            found |= _class(value, path) if inspect.isclass(value) else {path: _parameters(value)}
    return found


def _class(value, path):
    bases = [base for base in value.__mro__[1:] if base.__name__ in hybrid.__all__ or not _is_ours(base)]
    found = {f"{path} is a {base.__name__}": "base" for base in bases if base is not object}
    if issubclass(value, enum.Enum):
        return found | {f"{path}.{member.name}": repr(member.value) for member in value}
    if dataclasses.is_dataclass(value):
        found |= {f"{path}.{field.name}": "attribute" for field in dataclasses.fields(value) if field.name[0] != "_"}
    for base in filter(_is_ours, reversed(value.__mro__)):
        for name, member in vars(base).items():
            if inspect.isroutine(member) and name in _PROTOCOLS:
                found[f"{path}.{name}"] = "method"
            elif not name.startswith("_") or (name == "__init__" and value.__name__ not in _MADE_BY_US):
                is_method = inspect.isroutine(member)
                found[f"{path}.{name}"] = _parameters(getattr(value, name)) if is_method else "attribute"
    return found


_PROTOCOLS = {"__bool__", "__enter__", "__exit__", "__getitem__", "__iter__", "__len__", "__next__", "__str__"}
# Its constructor takes private types, so no caller can rely on it.
_MADE_BY_US = {"Result"}


def _is_ours(value):
    return value.__module__.startswith(("hybrid", "adapters", "rewriting"))


def _parameters(function):
    """As `[name, kind]`, and the default if there is one."""
    return [
        [each.name, each.kind.name.lower(), *([] if each.default is each.empty else [_spelled(each.default)])]
        for each in inspect.signature(function).parameters.values()
    ]


def _spelled(default):
    return repr(default.value if isinstance(default, enum.Enum) else default)


if __name__ == "__main__":
    print("{", ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in sorted(surface().items())), "}", sep="\n")
