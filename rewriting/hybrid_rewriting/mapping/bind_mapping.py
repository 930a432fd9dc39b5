"""Look up a mapping's names in the database, and turn each of its rules into a branch that gives quads."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

from hybrid_rewriting.errors import InputError
from hybrid_rewriting.mapping.branches import Branch, Present, sql_equal
from hybrid_rewriting.mapping.model import (
    RR,
    ColumnName,
    LogicalTable,
    Mapping,
    MappingFault,
    QuadRule,
    TermMap,
    TermType,
    TriplesMap,
)
from hybrid_rewriting.mapping.read_view import View, read_view
from hybrid_rewriting.mapping.recipes import (
    INTEGER_FORMS,
    LEXICAL_FORMS,
    SCHEME,
    VALID_IRI,
    Cell,
    Piece,
    Recipe,
    Slot,
    constant_recipe,
    join_pieces,
    suffix_of,
)
from hybrid_rewriting.mapping.schema import DATE, DECIMAL, DOUBLE, FLOAT_AS_DECIMAL, INSTANT, REAL, TIMESTAMP, Catalog
from hybrid_rewriting.mapping.sql_text import identifier_name, quote_name
from hybrid_rewriting.mapping.unify_recipes import needs_no_encoding
from hybrid_rewriting.mapping.write_branch import write_branch, write_cell
from hybrid_rewriting.syntax.terms import Term, literal
from hybrid_rewriting.syntax.vocabulary import XSD

# The variables of a bound rule, the first three by position in a triple.
S, P, O, G = QUAD = "?s", "?p", "?o", "?g"  # noqa: E741
# These have values that XSD lacks: infinity, and NaN as a decimal.
_WIDER_THAN_XSD = (DATE, TIMESTAMP, INSTANT, DECIMAL)


def bind_mapping(mapping: Mapping, catalog: Catalog) -> list[Branch]:
    binder = _Binder(catalog, mapping.base)
    rules: list[Branch] = []
    # All tables come first, so that a parent's fault is not blamed on a map that refers to it.
    for step in binder.read_table, binder.rules:
        for triples_map in mapping.triples_maps:
            try:
                rules += step(triples_map)
            except MappingFault as fault:
                raise InputError(f"triples map {triples_map.name}: {fault}", mapping.source) from None
    return rules


class _Binder:
    def __init__(self, catalog: Catalog, base: str) -> None:
        self._catalog = catalog
        self._base = base
        self._views: dict[LogicalTable, View] = {}
        self._checked: set[str] = set()
        self._recipe = cache(self._make_recipe)

    def read_table(self, triples_map: TriplesMap) -> list[Branch]:
        table = triples_map.table
        if table not in self._views:
            self._views[table] = read_view(table, self._catalog)
        for term_map in triples_map.subject_maps:
            self._recipe(term_map, table, triples_map.name)
        return []

    def rules(self, triples_map: TriplesMap) -> list[Branch]:
        branches = [self._rule(rule, triples_map.table, triples_map.name) for rule in triples_map.rules]
        for probe in _probes(branches):
            if probe not in self._checked:
                self._catalog.check(probe)
                self._checked.add(probe)
        return branches

    def _rule(self, rule: QuadRule, table: LogicalTable, name: str) -> Branch:
        body = self._views[table].body
        own = {S: rule.subject, P: rule.predicate, G: rule.graph}
        terms = {variable: self._recipe(term_map, table, name) for variable, term_map in own.items()}
        if rule.parent is None:
            terms[O] = self._recipe(rule.object, table, name)
        else:
            parent_table, offset = rule.parent.table, len(body.tables)
            parent = self._views[parent_table].body.giving({O: self._recipe(rule.object, parent_table, name)})
            links = [(self._cell(ours, table), self._cell(theirs, parent_table)) for ours, theirs in rule.parent.joins]
            joins = [sql_equal(ours, theirs._replace(alias=theirs.alias + offset)) for ours, theirs in links]
            body = parent.after(body).where([*body.tests, *joins])
            terms[O] = body.terms[O]
        terms = {variable: _scoped(recipe, terms[G]) for variable, recipe in terms.items()}
        return body.giving(terms).where(Present(cell) for recipe in terms.values() for cell in recipe.cells)

    def _make_recipe(self, term_map: TermMap | Term, table: LogicalTable, name: str) -> Recipe:
        if isinstance(term_map, str):
            return constant_recipe(term_map)
        encodes = term_map.kind is TermType.IRI and term_map.is_template
        pieces = join_pieces(
            part if isinstance(part, str) else _slot(self._cell(part, table), encodes) for part in term_map.parts
        )
        if any(isinstance(piece, str) and "\0" in piece for piece in pieces):
            raise MappingFault("a template cannot hold the character U+0000")
        recipe = Recipe(term_map.kind, pieces, origin=name)
        if term_map.kind is TermType.IRI:
            return _iri(recipe, term_map.is_template, self._base)
        return _literal(recipe, term_map) if term_map.kind is TermType.LITERAL else recipe

    def _cell(self, name: ColumnName, table: LogicalTable) -> Cell:
        columns = self._views[table].columns
        alike = [column for column in columns if column.lower() == identifier_name(name.text).lower()]
        # A query's columns are commonly named as it spells them, without the quotes that SQL would need.
        for column in identifier_name(name.text), *([name.text] if table.is_query else []):
            if column in columns:
                return columns[column]
        owner = "its query" if table.is_query else f"the table {table.sql}"
        hint = f"; write {quote_name(alike[0])}, with the quotes" if alike else f"; it has {', '.join(columns)}"
        raise MappingFault(f"{owner} has no column {name.text}{hint}")


def _slot(cell: Cell, encodes: bool) -> Slot:
    return Slot(cell, encodes and not needs_no_encoding(Slot(cell)))


def _iri(recipe: Recipe, is_template: bool, base: str) -> Recipe:
    if not is_template:
        return replace(recipe, base=base, check=VALID_IRI)
    # No encoded value holds a colon, so the fixed text decides whether there is a scheme, unless a value is part of it.
    outline = "".join(piece if isinstance(piece, str) else "\0" for piece in recipe.pieces)
    scheme, colon, _ = outline.partition(":")
    if "\0" in scheme and re.fullmatch(SCHEME, scheme.replace("\0", "a") + colon):
        return replace(recipe, base=base, check=VALID_IRI)
    prefix = "" if re.match(SCHEME, outline) else base
    if not re.fullmatch(VALID_IRI, prefix + outline.replace("\0", "00")):
        cause = "is not a valid IRI" if re.match(SCHEME, prefix + outline) else "is relative, and there is no @base"
        raise MappingFault(f"the template {outline.replace(chr(0), '{...}')!r} {cause}")
    return replace(recipe, pieces=join_pieces((prefix, *recipe.pieces)))


def _literal(recipe: Recipe, term_map: TermMap) -> Recipe:
    column_type = None if term_map.is_template else recipe.cells[0].type
    natural = column_type.datatype if column_type else XSD.string
    datatype = XSD.string if term_map.language else term_map.datatype or natural
    can_fail = bool(recipe.cells) and (datatype != natural or column_type in _WIDER_THAN_XSD)
    match recipe.pieces:
        case (Slot(cell),) if cell.type in (REAL, DOUBLE) and datatype in (XSD.decimal, *INTEGER_FORMS):
            recipe = replace(recipe, pieces=(Slot(cell._replace(type=FLOAT_AS_DECIMAL)),))
    suffix = suffix_of(literal("", datatype, term_map.language))
    return replace(recipe, suffix=suffix, check=LEXICAL_FORMS.get(datatype, "") if can_fail else "")


def _scoped(recipe: Recipe, graph: Recipe) -> Recipe:
    """R2RML never shares a blank node between graphs. No IRI holds a space, so one marks where the graph's ends."""
    if recipe.kind is not TermType.BLANK:
        return recipe
    scope: tuple[Piece, ...] = () if graph.constant == RR.defaultGraph else graph.pieces
    return replace(recipe, pieces=join_pieces((*scope, " ", *recipe.pieces)))


def _probes(branches: list[Branch]) -> Iterator[str]:
    """A query for each distinct join, which fails if a column is not granted or a comparison has no operator."""
    cells: dict[Branch, set[Cell]] = {}
    bodies: dict[object, Branch] = {}
    for branch in branches:
        tests = tuple(test for test in branch.tests if not isinstance(test, Present))
        body = bodies.setdefault((branch.tables, tests), Branch(branch.tables, tests))
        cells.setdefault(body, set()).update(cell for recipe in branch.terms.values() for cell in recipe.cells)
    for body, used in cells.items():
        yield write_branch(body, sorted(map(write_cell, used)))
