"""Alembic's entry point. It runs inside the caller's transaction."""

from alembic import context

context.configure(
    connection=context.config.attributes["connection"],
    version_table="schema_version",
    version_table_schema="reserving",
)
context.run_migrations()
