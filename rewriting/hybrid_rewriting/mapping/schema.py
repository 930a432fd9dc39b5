"""What the database says about the tables and queries that a mapping reads."""

from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from hybrid_rewriting.mapping.column_types import ColumnType


class ForeignKey(NamedTuple):
    columns: tuple[str, ...]
    parent: "Table"
    parent_columns: tuple[str, ...]


@dataclass(eq=False, repr=False)
class Table:
    """A table, view or query. It lists only the constraints that hold for the rows that this role sees."""

    # As it stands in a FROM clause.
    sql: str
    columns: dict[str, ColumnType]
    not_null: frozenset[str] = frozenset()
    keys: tuple[tuple[str, ...], ...] = ()
    foreign_keys: list[ForeignKey] = field(default_factory=list)
    # Whether the rows change only by a transaction of this server. Not so for a view, which may read the clock.
    is_stored: bool = False


class Catalog(Protocol):
    """Each method raises MappingFault with the database's complaint."""

    def table(self, qualified_name: str) -> Table:
        """The same object for the same table, however it is named."""

    def query(self, sql: str) -> Table: ...

    def check(self, sql: str) -> None:
        """Have a query parsed, its types checked and its privileges tested."""
