"""Relative IRIs, after RFC 3986 section 5. urllib's urljoin drops a closing `#` and knows only some schemes."""

import re

from pyoxigraph import NamedNode

_PARTS = re.compile(r"([A-Za-z][A-Za-z0-9+.-]*:)?(//[^/?#]*)?([^?#]*)(\?[^#]*)?(#.*)?", re.DOTALL)


def resolve_iri(reference: str, base: str | None) -> str:
    """Raises ValueError, with the cause, unless the result is a valid absolute IRI."""
    scheme, authority, path, query, fragment = _split(reference)
    if not scheme:
        if base is None:
            raise ValueError("it is relative, and the query has no BASE")
        scheme, base_authority, base_path, base_query, _ = _split(base)
        if not authority and not path:
            path, query = base_path, query or base_query
        elif not authority and not path.startswith("/"):
            path = (base_path[: base_path.rfind("/") + 1] or ("/" if base_authority else "")) + path
        reference = scheme + (authority or base_authority) + _without_dot_segments(path) + query + fragment
    return NamedNode(reference).value


def _split(text: str) -> tuple[str, ...]:
    parts = _PARTS.fullmatch(text)
    assert parts, "every part is optional"
    return parts.groups("")


def _without_dot_segments(path: str) -> str:
    kept: list[str] = []
    for segment in (segments := path.split("/")):
        if segment == ".." and kept not in ([], [""]):
            kept.pop()
        elif segment not in (".", ".."):
            kept.append(segment)
    return "/".join([*kept, ""] if segments[-1] in (".", "..") else kept)
