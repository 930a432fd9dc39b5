"""SQL for one branch: its tables, its tests, and its terms in the spelling of `hybrid_rewriting.syntax.terms`."""

from collections.abc import Callable, Iterable, Sequence

from hybrid_rewriting.mapping.branches import Among, AnyOf, Branch, Equal, Present, SameText, Test, Verbatim
from hybrid_rewriting.mapping.model import TermType
from hybrid_rewriting.mapping.recipes import (
    BLANK_PREFIX,
    DATA_ERROR,
    IUNRESERVED_HEX,
    SCHEME,
    VALID_IRI,
    VALID_IRI_BUT_FOR_CONTROLS,
    Cell,
    Recipe,
    Slot,
    join_pieces,
)
from hybrid_rewriting.mapping.sql_text import quote_name, quote_text
from hybrid_rewriting.syntax.terms import literal

_ESCAPED = '\\"\n\r\t'
# A longer list of rows is joined with, rather than written out as alternatives.
_LONGEST_ROW_LIST = 8


def write_branch(branch: Branch, columns: Sequence[str]) -> str:
    tables = ", ".join(f"{table.sql} t{alias}" for alias, table in enumerate(branch.tables))
    select = f"SELECT {', '.join(columns) or '1'}" + f"\nFROM {tables}" * bool(tables)
    return f"{select}\nWHERE {write_tests(branch.tests)}" if branch.tests else select


def write_tests(tests: Iterable[Test]) -> str:
    return " AND ".join(map(_write_test, tests)) or "true"


def write_cell(cell: Cell) -> str:
    return f"t{cell.alias}.{quote_name(cell.column)}"


def write_key(cell: Cell) -> str:
    """A value that is equal for two cells of one type exactly when their lexical forms are."""
    return write_cell(cell) if cell.type.is_native else cell.type.lexical.format(write_cell(cell))


def write_term(recipe: Recipe, key: Callable[[Cell], str] = write_key) -> str:
    if recipe.constant is not None:
        return f"{quote_text(recipe.constant)}::text"
    if recipe.kind is TermType.BLANK:
        return f"'{BLANK_PREFIX}' || encode(convert_to({_write_text(recipe, key)}, 'UTF8'), 'hex')"
    is_literal = recipe.kind is TermType.LITERAL
    opening, closing = ('"', f'"{recipe.suffix}') if is_literal else "<>"
    if recipe.check:
        return f"'{opening}' || {_write_checked(recipe, key)} || {quote_text(closing)}"
    inner = (literal(piece)[1:-1] if is_literal and isinstance(piece, str) else piece for piece in recipe.pieces)
    return " || ".join(
        quote_text(piece) if isinstance(piece, str) else _write_slot(piece, key, escape=is_literal)
        for piece in join_pieces((opening, *inner, closing))
    )


def _write_test(test: Test) -> str:
    match test:
        case Present(cell):
            # For a composite type, IS NOT NULL would ask that of each field.
            return f"{write_cell(cell)} IS {'NOT' if cell.type.is_native else 'DISTINCT FROM'} NULL"
        case Equal(left, right) if left.type is right.type:
            return f"{write_key(left)} = {write_key(right)}"
        case Equal(left, right):
            return f"{_write_slot(Slot(left), write_key)} = {_write_slot(Slot(right), write_key)}"
        case Among():
            return _write_among(test)
        case SameText(first, second):
            return f"{_write_text(first, write_key)} = {_write_text(second, write_key)}"
        case Verbatim(pieces):
            return f"({''.join(piece if isinstance(piece, str) else write_cell(piece.cell) for piece in pieces)})"
        case AnyOf(alternatives):
            return f"({' OR '.join(map(write_tests, alternatives))})"
    raise AssertionError(test)


def _write_among(test: Among) -> str:
    keys = ", ".join(map(write_key, test.cells))
    rows = [
        ", ".join(str(cell.type.constant(text)) for cell, text in zip(test.cells, row, strict=True))
        for row in sorted(test.rows)
    ]
    if len(test.cells) == 1:
        return f"{keys} = {rows[0]}" if len(rows) == 1 else f"{keys} IN ({', '.join(rows)})"
    return f"({keys}) IN ({'VALUES ' * (len(rows) > _LONGEST_ROW_LIST)}({'), ('.join(rows)}))"


def _write_text(recipe: Recipe, key: Callable[[Cell], str]) -> str:
    parts = [quote_text(piece) if isinstance(piece, str) else _write_slot(piece, key) for piece in recipe.pieces]
    text = f"({' || '.join(parts or [quote_text('')])})"
    if recipe.base:
        return f"CASE WHEN {text} ~ '^{SCHEME}' THEN {text} ELSE {quote_text(recipe.base)} || {text} END"
    return text


def _write_checked(recipe: Recipe, key: Callable[[Cell], str]) -> str:
    """Plain SQL cannot raise an error, so a cast is made to fail. No text that passes a check needs escapes."""
    text = _write_text(recipe, key)
    wanted = recipe.suffix.removeprefix("^^") or "IRI"
    message = quote_text(f"{DATA_ERROR} {recipe.origin}: not a valid {wanted}: ")
    check = VALID_IRI_BUT_FOR_CONTROLS if recipe.check == VALID_IRI else recipe.check
    valid = f"{text} ~ {quote_text(f'^(?:{check})$')}"
    if recipe.check == VALID_IRI:
        valid += rf" AND encode(convert_to({text}, 'UTF8'), 'escape') !~ E'\\\\302\\\\2[0-3]'"
    return f"CASE WHEN {valid} THEN {text} ELSE ({message} || {text})::boolean::text END"


def _write_slot(slot: Slot, key: Callable[[Cell], str], escape: bool = False) -> str:
    column_type = slot.cell.type
    text = column_type.lexical.format(key(slot.cell)) if column_type.is_native else key(slot.cell)
    for character in _ESCAPED if escape else "":
        if column_type.alphabet is None or character in column_type.alphabet:
            text = f"replace({text}, {quote_text(character)}, {quote_text(literal(character)[1:-1])})"
    return _write_percent_encoded(text) if slot.is_encoded else text


def _write_percent_encoded(text: str) -> str:
    """Works on the text's UTF-8, so that the database's encoding makes no difference."""
    utf8 = f"encode(convert_to({text}, 'UTF8'), 'hex')"
    characters = f"regexp_matches({utf8}, '..(?:[89ab].)*', 'g') WITH ORDINALITY AS e(c, n)"
    octets = r"convert_to(upper(regexp_replace(c[1], '..', E'%\\&', 'g')), 'UTF8')"
    character = f"CASE WHEN c[1] ~ '{IUNRESERVED_HEX}' THEN decode(c[1], 'hex') ELSE {octets} END"
    encoded = f"(SELECT convert_from(string_agg({character}, '' ORDER BY n), 'UTF8') FROM {characters})"
    encoded += ' COLLATE "default"'
    return f"CASE WHEN {text} !~ '[^A-Za-z0-9._~-]' THEN {text} ELSE {encoded} END"
