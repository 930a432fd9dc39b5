"""The lowest layer of the parser: the prologue, IRIs, literals and variables."""

import re
from itertools import count

from hybrid_rewriting.syntax.sparql.resolve_iri import resolve_iri
from hybrid_rewriting.syntax.sparql.tokens import Token, Tokens, quoted
from hybrid_rewriting.syntax.terms import Term, iri, literal, unescape
from hybrid_rewriting.syntax.vocabulary import XSD

NUMBERS = ("integer", "decimal", "double")
IRIS = ("iri", "name")
CONSTANTS = (*IRIS, *NUMBERS, "string", "TRUE", "FALSE")

_ESCAPE = re.compile(r"""\\(?:u([0-9A-Fa-f]{4})|U([0-9A-Fa-f]{8})|[tbnrf"'\\]|(.?))""", re.DOTALL)


class TermParser(Tokens):
    def __init__(self, text: str, source: str, base: str | None) -> None:
        super().__init__(text, source)
        self.base = base
        self.prefixes: dict[str, str] = {}
        self._serials = count(1)

    def prologue(self) -> None:
        while self.at("BASE", "PREFIX"):
            if self.take().kind == "BASE":
                self.base = self._bracketed_iri()
                continue
            prefix, _, local = self.next.text.partition(":")
            if local or not self.accept("name"):
                self.expected("a prefix such as 'ex:'")
            self.prefixes[prefix] = self._bracketed_iri()

    def hidden_variable(self) -> Term:
        return f"?_:b{next(self._serials)}"

    def variable(self) -> Term:
        return "?" + self.expect("variable", "a variable").text[1:]

    def variable_or_iri(self) -> Term:
        return self.variable() if self.at("variable") else self.iri("a variable or an IRI")

    def iri(self, description: str = "an IRI") -> Term:
        if self.at("iri"):
            return iri(self._bracketed_iri())
        token = self.expect("name", description)
        prefix, _, local = token.text.partition(":")
        if prefix not in self.prefixes:
            self.fail(f"the prefix '{prefix}:' is not declared", token)
        return iri(self._resolve(self.prefixes[prefix] + local.replace("\\", ""), token))

    def constant(self, description: str) -> Term:
        if self.at(*NUMBERS):
            token = self.take()
            return literal(token.text, XSD[token.kind])
        if self.at("TRUE", "FALSE"):
            return literal(self.take().text.lower(), XSD.boolean)
        if not self.at("string"):
            return self.iri(description)
        text = self.string()
        if self.at("language"):
            return literal(text, language=self.take().text[1:])
        return literal(text, self.iri("a datatype")) if self.accept("^^") else literal(text)

    def string(self) -> str:
        token = self.expect("string", "a string")
        quotes = 3 if token.text.startswith(('"""', "'''")) else 1
        return self._unescape(token, quotes)

    def _bracketed_iri(self) -> str:
        token = self.expect("iri", "an IRI in angle brackets, without spaces")
        return self._resolve(self._unescape(token, 1), token)

    def _resolve(self, reference: str, token: Token) -> str:
        try:
            return resolve_iri(reference, self.base)
        except ValueError as error:
            self.fail(f"{quoted(token)} is not a usable IRI: {error}", token)

    def _unescape(self, token: Token, delimiters: int) -> str:
        text = token.text[delimiters:-delimiters]
        for escape in _ESCAPE.finditer(text):
            code = int(escape[1] or escape[2] or "0", 16)
            if escape[3] is not None or 0xD800 <= code <= 0xDFFF or code > 0x10FFFF:
                place = token._replace(offset=token.offset + delimiters + escape.start())
                self.fail(f"invalid escape {escape[0]!r}; a backslash itself is written twice", place)
        return unescape(text)
