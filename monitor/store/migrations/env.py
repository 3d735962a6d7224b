"""Alembic's entry point. `monitor.store.schema` supplies the connection and the transaction."""

from alembic import context

from monitor.store.tables import Table

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=Table.metadata,
    render_as_batch=True,
)
context.run_migrations()
