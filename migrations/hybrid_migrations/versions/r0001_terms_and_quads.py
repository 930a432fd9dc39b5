"""The dictionary of terms, the quads, and the version of the data."""

from alembic import op
from sqlalchemy import BigInteger, Column, Text, Uuid, text

revision = "0001"
down_revision = None

SCHEMA = "hybrid_store"


def upgrade() -> None:
    _create_terms()
    _create_quads()
    op.create_table("state", Column("version", Uuid, primary_key=True), schema=SCHEMA)
    op.execute(f"INSERT INTO {SCHEMA}.state VALUES (gen_random_uuid())")


def _create_terms() -> None:
    op.create_table(
        "terms",
        Column("id", BigInteger, primary_key=True, autoincrement=False, comment="Negative for a literal"),
        Column("term", Text(collation="C"), nullable=False, comment="As in N-Triples"),
        schema=SCHEMA,
    )
    # Unlike a B-tree, a hash index takes text of any length. The writers' lock keeps terms unique.
    op.create_index("terms_by_text", "terms", ["term"], schema=SCHEMA, postgresql_using="hash")
    op.create_index(
        "terms_by_owner",
        "terms",
        [text("left(split_part(term, '#', 1), 500)")],
        schema=SCHEMA,
        postgresql_where=text("id > 0 AND strpos(term, '#') > 0"),
    )


def _create_quads() -> None:
    op.create_table(
        "quads",
        *(Column(name, BigInteger, nullable=False) for name in "spo"),
        Column("g", BigInteger, nullable=False, comment="0 for the default graph"),
        schema=SCHEMA,
    )
    for order in ("spog", "posg", "opsg"):
        op.create_index(f"quads_{order}", "quads", list(order), schema=SCHEMA, unique=order == "spog")
    op.create_index("quads_in_named_graphs", "quads", ["g"], schema=SCHEMA, postgresql_where=text("g > 0"))
