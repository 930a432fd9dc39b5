"""The value of an rdf:XMLLiteral: its Exclusive Canonical XML, with comments."""

from collections import defaultdict
from xml.parsers import expat

_IN_TEXT = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#xD;"})
_IN_ATTRIBUTE = str.maketrans({"&": "&amp;", "<": "&lt;", '"': "&quot;", "\t": "&#x9;", "\n": "&#xA;", "\r": "&#xD;"})
# No XML holds this character.
_SEPARATOR = "\x01"


def canonical_xml(content: str) -> str:
    """Content that is not well formed comes back as it is, and so equals only itself."""
    writer, parser = _CanonicalWriter(), expat.ParserCreate(namespace_separator=_SEPARATOR)
    parser.namespace_prefixes = True
    parser.StartElementHandler, parser.EndElementHandler = writer.start, writer.end
    parser.CharacterDataHandler = lambda text: writer.pieces.append(text.translate(_IN_TEXT))
    parser.CommentHandler = lambda text: writer.pieces.append(f"<!--{text}-->")
    parser.ProcessingInstructionHandler = lambda name, text: writer.pieces.append(f"<?{name}{text and ' '}{text}?>")
    try:
        # Inside an element there can be no DOCTYPE, so no entity can be declared, let alone read.
        parser.Parse(f"<content>{content}</content>", True)
    except (expat.ExpatError, UnicodeError):
        return content
    return "".join(writer.pieces[1:-1])


class _CanonicalWriter:
    def __init__(self) -> None:
        self.pieces: list[str] = []
        # For each prefix, the namespaces that the open elements have given it.
        self._namespaces: dict[str, list[str]] = defaultdict(lambda: [""])
        self._declared: list[list[str]] = []

    def start(self, name: str, attributes: dict[str, str]) -> None:
        namespace, local, prefix = _parts(name)
        ordered = sorted((*_parts(key), value) for key, value in attributes.items())
        used = {prefix: namespace} | {its_prefix: uri for uri, _, its_prefix, _ in ordered if its_prefix}
        new = sorted(each for each in used if each != "xml" and self._namespaces[each][-1] != used[each])
        self._declared.append(new)
        for each in new:
            self._namespaces[each].append(used[each])
        pairs = [(_joined("xmlns", each), used[each]) for each in new]
        pairs += [(_joined(its_prefix, key), value) for _, key, its_prefix, value in ordered]
        spelled = "".join(f' {key}="{value.translate(_IN_ATTRIBUTE)}"' for key, value in pairs)
        self.pieces.append(f"<{_joined(prefix, local)}{spelled}>")

    def end(self, name: str) -> None:
        for each in self._declared.pop():
            self._namespaces[each].pop()
        _, local, prefix = _parts(name)
        self.pieces.append(f"</{_joined(prefix, local)}>")


def _parts(name: str) -> tuple[str, str, str]:
    """The namespace, local name and prefix."""
    namespace, local, prefix, *_ = [*name.split(_SEPARATOR), ""] if _SEPARATOR in name else ["", name, ""]
    return namespace, local, prefix


def _joined(*parts: str) -> str:
    return ":".join(filter(None, parts))
