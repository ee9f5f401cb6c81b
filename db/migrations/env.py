"""Alembic's entry point. `db.store.Store` hands it an open connection."""

from alembic import context

from db.record import Fact  # importing it declares every table

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=Fact.metadata,
    render_as_batch=True,
    transactional_ddl=True,
)
with context.begin_transaction():
    context.run_migrations()
