"""Write the R2RML mapping whose output is the W3C Direct Mapping of some tables."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from hybrid_rewriting.errors import InputError
from hybrid_rewriting.mapping.recipes import VALID_IRI, percent_encode
from hybrid_rewriting.mapping.sql_text import quote_name
from hybrid_rewriting.syntax.terms import literal


class Reference(NamedTuple):
    columns: Sequence[str]
    # The `sql` of the table referred to.
    parent: str
    parent_columns: Sequence[str]


class TableOutline(NamedTuple):
    # The name with its schema, quoted.
    sql: str
    # The name, after that of the schema if IRIs need it.
    path: Sequence[str]
    is_view: bool
    columns: Sequence[str]
    primary_key: Sequence[str]
    references: Sequence[Reference]


def write_direct_mapping(tables: Sequence[TableOutline], base: str) -> str:
    if not re.fullmatch(VALID_IRI, base) or "#" in base:
        raise InputError(f"the base must be an absolute IRI without #, such as http://example.org/shop/, not {base!r}")
    names = {table.sql: base + "/".join(map(percent_encode, table.path)) for table in tables}
    maps = (" ;\n    ".join(_statements(table, names)) + " .\n" for table in tables)
    return "\n".join(["@prefix rr: <http://www.w3.org/ns/r2rml#> .\n", *maps])


def _statements(table: TableOutline, names: Mapping[str, str]) -> Iterator[str]:
    name = names[table.sql]
    yield f"<{name}/map> a rr:TriplesMap"
    if table.primary_key:
        key = ";".join(f"{percent_encode(column)}={_placeholder(column)}" for column in table.primary_key)
        yield f"rr:logicalTable [ rr:tableName {_string(table.sql)} ]"
        yield f"rr:subjectMap [ rr:template {_string(f'{name}/{key}')} ; rr:class <{name}> ]"
    else:
        row = "row_identity"
        while row in table.columns:
            row += "_"
        template = _string(f"{name}/{_placeholder(row)}")
        yield f"rr:logicalTable [ rr:sqlQuery {_string(_identifying_query(table, row))} ]"
        yield f"rr:subjectMap [ rr:template {template} ; rr:termType rr:BlankNode ; rr:class <{name}> ]"
    for column in table.columns:
        yield _property(f"{name}#{percent_encode(column)}", f"rr:column {_string(quote_name(column))}")
    for columns, parent, parent_columns in table.references:
        joins = (
            f"rr:joinCondition [ rr:child {_string(quote_name(ours))} ; rr:parent {_string(quote_name(theirs))} ]"
            for ours, theirs in zip(columns, parent_columns, strict=True)
        )
        target = " ;\n            ".join([f"rr:parentTriplesMap <{names[parent]}/map>", *joins])
        yield _property(f"{name}#ref-{';'.join(map(percent_encode, columns))}", target)


def _identifying_query(table: TableOutline, row: str) -> str:
    """Equal rows of a table are told apart by where they are stored. Those of a view cannot be."""
    identity = "ROW(t.*)::text" if table.is_view else "t.tableoid::text || t.ctid::text"
    return f"SELECT {identity} AS {row}, t.* FROM {table.sql} t"


def _property(predicate: str, object_map: str) -> str:
    return (
        f"rr:predicateObjectMap [\n        rr:predicate <{predicate}> ;\n        rr:objectMap [ {object_map} ]\n    ]"
    )


def _placeholder(column: str) -> str:
    return "{" + re.sub(r"[{}\\]", r"\\\g<0>", quote_name(column)) + "}"


def _string(text: str) -> str:
    """Single quotes spare the reader a backslash before each of SQL's double quotes."""
    return f"'{text}'" if '"' in text and not re.search(r"['\\\n\r]", text) else literal(text)
