"""Alembic's entry point. It only writes SQL, which the store runs inside the transaction of a load."""

from alembic import context

context.configure(
    dialect_name="postgresql",
    dialect_opts={"paramstyle": "named"},
    version_table_schema="hybrid_store",
    transactional_ddl=False,
    literal_binds=True,
)
context.run_migrations()
