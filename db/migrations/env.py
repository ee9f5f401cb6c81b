"""Alembic's entry point. `db.store.Store` hands it an open connection."""

from alembic import context

from db.tables import Patient

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=Patient.metadata,
    render_as_batch=True,
    transactional_ddl=True,
)
with context.begin_transaction():
    context.run_migrations()
