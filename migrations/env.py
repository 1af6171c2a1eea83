"""Alembic's entry point. It only writes SQL, in PostgreSQL's dialect, which DuckDB accepts."""

from alembic import context

from msstore.migrations.chain import VERSION_TABLE

context.configure(
    dialect_name="postgresql",
    dialect_opts={"paramstyle": "named"},
    literal_binds=True,
    transactional_ddl=False,  # The caller owns the transaction.
    version_table=VERSION_TABLE,
    version_table_pk=False,
)
context.run_migrations()
