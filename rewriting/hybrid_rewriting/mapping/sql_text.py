"""The lexical level of PostgreSQL's SQL: quoting, identifiers and tokens."""

import re
import string

from hybrid_rewriting.mapping.model import MappingFault

_IDENTIFIER = r'"(?:[^"\0]|"")+"|(?:[A-Za-z_]|[^\0-\x7f])(?:[\w$]|[^\0-\x7f])*'
_TOKEN = re.compile(
    rf"""\s+ | --[^\n\r]* | /\*.*?\*/
    | (?P<token> [eE]'(?:[^'\\]|\\.|'')*' | '(?:[^']|'')*' | (?P<tag>\$\w*\$).*?(?P=tag)
    | {_IDENTIFIER} | \d+(?:\.\d+)?\w* | <> | <= | >= | != | . )""",
    re.VERBOSE | re.DOTALL | re.ASCII,
)
_FOLD = str.maketrans(string.ascii_uppercase, string.ascii_lowercase)


def quote_name(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def quote_text(text: str) -> str:
    """A string constant that means the same under either setting of standard_conforming_strings."""
    quoted = "'" + text.replace("'", "''") + "'"
    if not re.search(r"[\\\n\r\t]", text):
        return quoted
    return "E" + quoted.replace("\\", "\\\\").replace("\n", "\\n").replace("\r", "\\r").replace("\t", "\\t")


def is_identifier(token: str) -> bool:
    return re.fullmatch(_IDENTIFIER, token) is not None


def identifier_name(identifier: str) -> str:
    """What an identifier names: its text if it is quoted, else that in lower case."""
    if len(identifier) > 2 and identifier[0] == identifier[-1] == '"':
        return identifier[1:-1].replace('""', '"')
    return identifier.translate(_FOLD)


def qualified_name(text: str) -> str:
    """`Shop."Item"` gives `"shop"."Item"`."""
    if not re.fullmatch(rf"(?:{_IDENTIFIER})(?:\.(?:{_IDENTIFIER})){{0,2}}", text):
        raise MappingFault(f"{text!r} is not a table name; put a name with special characters in double quotes")
    return ".".join(quote_name(identifier_name(part)) for part in re.findall(_IDENTIFIER, text))


def sql_tokens(sql: str) -> list[str]:
    return [found["token"] for found in _TOKEN.finditer(sql) if found["token"]]


def single_query(sql: str) -> str:
    """The query without its closing semicolon, fit to stand in parentheses."""
    tokens = [found for found in _TOKEN.finditer(sql) if found["token"]]
    while tokens and tokens[-1][0] == ";":
        tokens.pop()
    if not tokens or "\0" in sql or any(found[0] == ";" for found in tokens):
        raise MappingFault("its SQL must be exactly one query")
    return sql[tokens[0].start() : tokens[-1].end()]
