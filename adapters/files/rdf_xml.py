"""Make RDF/XML fit for pyoxigraph, keeping every element on its line.

pyoxigraph takes a file that is cut short for a whole one, keeps carriage returns, refuses single-quoted entities
and text that a comment or CDATA section divides, and expands entities without bound. Most files have none of
this, and pass as they are after a few searches of their bytes.
"""

import re

from adapters.files.xml_parsing import XmlWalker, expansion_limit

_COMMENT = rb"<!--(?:[^-]|-[^-])*+-->"
_PLAIN_ENTITY = rb'<!ENTITY\s+[\w.-]+\s+"[^"&<>%\s]*"\s*>'
_PLAIN_PROLOG = re.compile(
    rb"(?:<\?xml\s[^>]*>)?(?:\s|%b)*+(?P<doctype><!DOCTYPE\s+[\w:]+\s*\[(?:\s|%b)*+\]\s*>)?(?:\s|%b)*+<(?P<root>[\w-]+:RDF)\s"
    % (_COMMENT, _PLAIN_ENTITY, _COMMENT)
)
_COMMENTS_BETWEEN_TAGS = re.compile(rb"(?:%b\s*+)++(?:<[^/!?]|</[\w-]+:RDF\s*>|\Z)" % _COMMENT)
_TRAILER = re.compile(rb"\s*>(?:\s|%b)*+" % _COMMENT)
_TEXT_ESCAPES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;"})
_ATTRIBUTE_ESCAPES = _TEXT_ESCAPES | str.maketrans({'"': "&quot;", "\n": "&#10;", "\t": "&#9;"})


def prepare_rdf_xml(content: bytes, name: str) -> bytes:
    if b"\r" in content:
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content if _is_plain(content) else simplify_xml(content, name)


def simplify_xml(content: bytes, name: str) -> bytes:
    """The same document as elements and text alone."""
    writer = _Simplifier(name)
    writer.walk(content)
    return "".join(writer.parts).encode()


def _is_plain(content: bytes) -> bool:
    prolog = _PLAIN_PROLOG.match(content)
    if prolog is None or content.find(b"<?", prolog.end()) >= 0:
        return False
    closing = b"</" + prolog["root"]
    end = content.rfind(closing)
    if end < 0 or not _TRAILER.fullmatch(content, end + len(closing)):
        return False
    if doctype := prolog["doctype"]:
        names = re.findall(rb"<!ENTITY\s+(\S+)", doctype)
        longest = max(map(len, doctype.split(b'"')))
        if len(set(names)) < len(names) or longest * content.count(b"&") > expansion_limit(content):
            return False
    position = prolog.end()
    while (position := content.find(b"<!", position)) >= 0:
        comments = _COMMENTS_BETWEEN_TAGS.match(content, position)
        if comments is None:
            return False
        position = comments.end()
    return True


class _Simplifier(XmlWalker):
    def __init__(self, name: str) -> None:
        super().__init__(name, namespaces=False)
        self.parts: list[str] = []
        self._lines_written = 1

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        written = "".join(f' {key}="{value.translate(_ATTRIBUTE_ESCAPES)}"' for key, value in attributes.items())
        # Line breaks lost with comments and declarations are made up inside the tag, where they mean nothing.
        missing = max(0, self.line - self._lines_written)
        self._lines_written += missing
        self.parts += (f"<{tag}{written}", "\n" * missing, ">")

    def text(self, text: str) -> None:
        self._lines_written += text.count("\n")
        self.parts.append(text.translate(_TEXT_ESCAPES))

    def end(self, tag: str) -> None:
        self.parts.append(f"</{tag}>")
