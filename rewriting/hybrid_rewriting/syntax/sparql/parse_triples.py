"""The parser's layer for triple patterns, with their lists, blank nodes and paths."""

from hybrid_rewriting.syntax.sparql.parse_terms import CONSTANTS, IRIS, TermParser
from hybrid_rewriting.syntax.sparql.paths import Block, Compound, Path
from hybrid_rewriting.syntax.terms import Term
from hybrid_rewriting.syntax.vocabulary import RDF

TRIPLE_STARTS = ("variable", "blank", "[", "(", *CONSTANTS)
_VERB_STARTS = ("variable", "a", "^", "!", "(", *IRIS)


class TripleParser(TermParser):
    def __init__(self, text: str, source: str, base: str | None) -> None:
        super().__init__(text, source, base)
        self._labels: dict[str, tuple[Term, Block]] = {}
        self._paths_allowed = True

    def triples(self, block: Block) -> None:
        """Read triple patterns for as long as a dot joins them."""
        while self.at(*TRIPLE_STARTS):
            bracketed, before = self.at("[", "("), block.size()
            subject = self._node(block, "a subject")
            if not bracketed or block.size() == before or self.at(*_VERB_STARTS):
                self._properties(subject, block)
            if not self.accept("."):
                if self.at(*TRIPLE_STARTS):
                    self.expected("'.', ';', ',' or '}'")
                return

    def template(self) -> Block:
        """Triples in braces, without paths, whose blank node labels are their own."""
        block = Block(self.hidden_variable)
        self.expect("{")
        self._paths_allowed = False
        self.triples(block)
        self._paths_allowed = True
        self._labels.clear()
        self.expect("}", "a triple or '}'")
        return block

    def _properties(self, subject: Term, block: Block) -> None:
        while True:
            verb = self._verb()
            self._object(subject, verb, block)
            while self.accept(","):
                self._object(subject, verb, block)
            if not self.at(";"):
                return
            while self.accept(";"):
                pass
            if not self.at(*_VERB_STARTS):
                return

    def _object(self, subject: Term, verb: Path, block: Block) -> None:
        # A triple goes before those inside its object, so that variables keep their written order.
        if self.accept("["):
            block.add(subject, verb, node := self.hidden_variable())
            self._rest_of_blank(node, block)
        elif self.accept("("):
            block.add(subject, verb, node := self._list_cell())
            self._rest_of_list(node, block)
        else:
            block.add(subject, verb, self._node(block, "an object"))

    def _node(self, block: Block, description: str) -> Term:
        if self.at("variable"):
            return self.variable()
        if self.at("blank"):
            return self._labelled(block)
        if self.accept("["):
            self._rest_of_blank(node := self.hidden_variable(), block)
        elif self.accept("("):
            self._rest_of_list(node := self._list_cell(), block)
        else:
            node = self.constant(description)
        return node

    def _rest_of_blank(self, node: Term, block: Block) -> None:
        if not self.at("]"):
            self._properties(node, block)
        self.expect("]", "';', ',' or ']'")

    def _list_cell(self) -> Term:
        return RDF.nil if self.accept(")") else self.hidden_variable()

    def _rest_of_list(self, cell: Term, block: Block) -> None:
        while cell != RDF.nil:
            self._object(cell, RDF.first, block)
            block.add(cell, RDF.rest, cell := self._list_cell())

    def _labelled(self, block: Block) -> Term:
        label = self.next.text
        if label not in self._labels:
            self._labels[label] = self.hidden_variable(), block
        variable, owner = self._labels[label]
        if owner is not block:
            self.fail(f"the blank node {label} is used in two basic graph patterns; use a variable")
        self.take()
        return variable

    def _verb(self) -> Path:
        if self.at("variable"):
            return self.variable()
        return self._path() if self._paths_allowed else self._predicate()

    def _predicate(self) -> Term:
        return RDF.type if self.accept("a") else self.iri("a predicate")

    def _path(self) -> Path:
        return _combined("|", self.separated(self._sequence, "|"))

    def _sequence(self) -> Path:
        return _combined("/", self.separated(self._path_element, "/"))

    def _path_element(self) -> Path:
        inverse = self.accept("^")
        if self.accept("("):
            path = self._path()
            self.expect(")")
        else:
            path = self._negated_set() if self.accept("!") else self._predicate()
        if self.at("*", "+", "?"):
            path = Compound(self.take().kind, (path,))
        return Compound("^", (path,)) if inverse else path

    def _negated_set(self) -> Path:
        def member() -> tuple[bool, Term]:
            return self.accept("^"), self._predicate()

        if self.accept("("):
            members = () if self.at(")") else self.separated(member, "|")
            self.expect(")")
        else:
            members = (member(),)
        forward = Compound("!", tuple(name for inverse, name in members if not inverse))
        backward = Compound("!", tuple(name for inverse, name in members if inverse))
        if not backward.operands:
            return forward
        return Compound("|", (forward, Compound("^", (backward,)))) if forward.operands else Compound("^", (backward,))


def _combined(operator: str, operands: tuple[Path, ...]) -> Path:
    return operands[0] if len(operands) == 1 else Compound(operator, operands)
