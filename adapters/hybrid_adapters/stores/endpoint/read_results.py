"""Read SPARQL results as blocks of tab-separated lines. TSV takes no Python step for each row.

A server may hold RDF 1.2 triple terms and text directions. OWL 2 gives them no meaning, so none leaves this package.
"""

import json
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, takewhile
from typing import Any

from hybrid_rewriting.errors import CutShort
from hybrid_rewriting.syntax.terms import Row, Term, iri, is_literal, literal, respell
from hybrid_rewriting.syntax.vocabulary import XSD

_BARE = {
    XSD.integer: rb"[+-]?[0-9]+",
    XSD.decimal: rb"[+-]?[0-9]*\.[0-9]+",
    XSD.double: rb"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)[eE][+-]?[0-9]+",
    XSD.boolean: rb"true|false",
}
_IRI = rb"<[^>\t\n]*+>"
_SUFFIX = rb"(?:@[-\w]++|\^\^%b)?" % _IRI
_QUOTED = rb'"(?:[^"\\\t\n]++|\\[^\t\n])*+"' + _SUFFIX
_SINGLE_QUOTED = rb"'(?:[^'\\\t\n]++|\\[^\t\n])*+'" + _SUFFIX
_TRIPLE_TERM = rb"<<[^\t\n]*+(?<=>>)"
_FIELDS = re.compile(
    rb"(?:(?:%b|%b|_:[^\s#]++|%b|%b|%b)[\t\n])*+"
    % (_IRI, _QUOTED, b"|".join(_BARE.values()), _SINGLE_QUOTED, _TRIPLE_TERM)
)
_BARE_FIELDS = [
    (re.compile(rb"(?<![^\t\n])(%b)(?=[\t\n])" % form), b'"%%b"^^%b' % datatype.encode())
    for datatype, form in _BARE.items()
]
_BARE_START = rb"[-+.0-9tf]"
_ODD_MARKS = re.compile(rb"""\\[^"nrt]|\0|\r|"@[-a-z0-9]*+[A-Z]|(?<![^\t\n])'""")
_ODD_FIELD = re.compile(rb"(?<![^\t\n])(?=[^\t\n]*?(?:%b))[^\t\n]+" % _ODD_MARKS.pattern)
_BEYOND_UNICODE = re.compile(rb"(?<!\\)(?:\\\\)*+\\U(?!000|0010)[0-9A-Fa-f]{8}")
_ALL_BUT_SEPARATORS = bytes(range(256)).translate(None, b"\t\n")
_STRING_TYPE = b'"^^%b' % XSD.string.encode()

# The spelling of a binding of SPARQL JSON results, given its row and its variable.
SpellBinding = Callable[[dict[str, Any], str], Term]
_SHOWN = 200


class Malformed(Exception):
    """Text that is not the next part of a result, such as a server's note that it has given up."""


def read_tsv(chunks: Iterable[bytes], columns: Sequence[str]) -> Iterator[bytes]:
    """Blocks of whole, well-formed lines, as the server spelled them."""
    pending: list[bytes] = []
    header = None
    for chunk in chunks:
        end = chunk.rfind(b"\n") + 1
        if not end:
            pending.append(chunk)
            continue
        lines, pending = b"".join([*pending, chunk[:end]]).replace(b"\r\n", b"\n"), [chunk[end:]]
        if header is None:
            header, _, lines = lines.partition(b"\n")
            if header != "\t".join(columns).encode():
                raise Malformed
        good = _well_formed(lines, len(columns))
        if good:
            yield good
        if len(good) < len(lines):
            raise Malformed
    if header is None or any(pending):
        raise Malformed


def _well_formed(lines: bytes, width: int) -> bytes:
    """The lines before the first that is not a row."""
    fields = _FIELDS.match(lines, 0, _before_bad_escape(lines))
    good = lines[: lines.rfind(b"\n", 0, fields.end() if fields else 0) + 1]
    if _has_shape(good, good.count(b"\n"), width):
        return good
    rows = takewhile(lambda line: line.count(b"\t") == width - 1, good.split(b"\n")[:-1])
    return b"".join(row + b"\n" for row in rows)


def _has_shape(lines: bytes, height: int, width: int) -> bool:
    return lines.translate(None, _ALL_BUT_SEPARATORS) == (b"\t" * (width - 1) + b"\n") * height


def _before_bad_escape(lines: bytes) -> int:
    """The length up to the first escape that stands for no character."""
    escape = _BEYOND_UNICODE.search(lines) if b"\\U" in lines else None
    return escape.start() if escape else len(lines)


def read_json(chunks: Iterable[bytes], columns: Sequence[str], spell: SpellBinding) -> Iterator[bytes]:
    """The rows as one block."""
    names = [column[1:] for column in columns]
    try:
        rows = json.loads(b"".join(chunks), strict=False)["results"]["bindings"]
        lines = "".join(["\t".join([spell(row, name) for name in names]) + "\n" for row in rows]).encode()
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise Malformed from None
    # A datatype or a language tag may hide a tab or a line break.
    if not _has_shape(lines, len(rows), len(names)) or _before_bad_escape(lines) < len(lines):
        raise Malformed
    if lines:
        yield lines


def spell_binding(row: dict[str, Any], name: str) -> Term:
    binding = row[name]
    kind, value = binding["type"], binding["value"]
    if kind == "uri":
        return iri(value.replace("\t", r"\u0009").replace("\n", r"\u000A"))
    if kind == "bnode":
        return f"_:{value.encode().hex()}"
    if kind == "triple":
        return f"<<( {' '.join(spell_binding(value, part) for part in ('subject', 'predicate', 'object'))} )>>"
    if direction := binding.get("its:dir"):
        return literal(value, language=f"{binding['xml:lang']}--{direction}")
    if "datatype" in binding and not binding.get("xml:lang"):
        # An explicit xsd:string stays for now: rows that differ to the server must differ while they are counted.
        return f"{literal(value)}^^<{binding['datatype']}>"
    return literal(value, language=binding.get("xml:lang", ""))


def respell_lines(lines: bytes) -> bytes:
    """Bring well-formed lines to our spelling of terms. Each repair runs only if it has work."""
    quoted = b'"' in lines or b"'" in lines or b"\\" in lines
    if quoted and _has_odd_marks(lines):
        lines = _ODD_FIELD.sub(_respell_field, lines)
    if quoted and _STRING_TYPE in lines:
        lines = lines.replace(_STRING_TYPE + b"\t", b'"\t').replace(_STRING_TYPE + b"\n", b'"\n')
    if starts_a_field(_BARE_START, lines):
        for form, template in _BARE_FIELDS:
            parts = form.split(lines)
            parts[1::2] = map(template.__mod__, parts[1::2])
            lines = b"".join(parts)
    return lines


def starts_a_field(form: bytes, lines: bytes) -> bool:
    # Three searches that each begin with a fixed byte are many times faster than one that does not.
    return bool(re.match(form, lines) or re.search(b"\t" + form, lines) or re.search(b"\n" + form, lines))


def has_blanks(lines: bytes) -> bool:
    return b"_:" in lines and starts_a_field(b"_:", lines)


def without_blanks(lines: bytes) -> bytes:
    return b"".join(line + b"\n" for line in lines.split(b"\n")[:-1] if b"\t_:" not in b"\t" + line)


def _has_odd_marks(lines: bytes) -> bool:
    marks = (b"\\", b"\0", b"\r", b'"@', b"'")
    return any(mark in lines for mark in marks) and _ODD_MARKS.search(lines) is not None


def _respell_field(field: re.Match[bytes]) -> bytes:
    text = field[0].decode(errors="replace")
    if text.startswith("'"):
        body, _, suffix = text[1:].rpartition("'")
        text = f'"{body}"{suffix}'
    # An ill-formed IRI may hide a tab or a line break, which has to stay escaped.
    return respell(text).replace("\t", r"\u0009").replace("\n", r"\u000A").encode(errors="replace")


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
