"""Which seizure history an agreement covers, and which notes of a run are private."""

import sqlalchemy as sa
from alembic import op

revision = "0016"
down_revision = "0015"

# The corrections of the patient's seizures to "yes" up to the moment of the agreement.
_ENTRIES = """
    UPDATE {table} SET seizure_entries = (
        SELECT count(*) FROM changes
        WHERE changes.patient_id = {table}.patient_id AND table_name = 'patients' AND field = 'seizures'
            AND json_extract(before_after, '$.after') = 'yes' AND json_extract(before_after, '$.before') IS NOT 'yes'
            AND replaces IS NOT '[]' AND changed_at <= coalesce(({agreed_at}), {table}.created_at)
    ) WHERE seizures_acknowledged_by <> ''
"""
_AGREED_AT = {
    # A visit's agreement has no time of its own. It was given before the visit's last run.
    "sessions": "SELECT max(started_at) FROM runs WHERE session_id = sessions.id AND home IS NULL",
    "home_plans": "SELECT max(changed_at) FROM changes WHERE row_id = home_plans.id"
    " AND field = 'seizures_acknowledged_by' AND replaces IS NOT '[]'",
}


def upgrade() -> None:
    for table, agreed_at in _AGREED_AT.items():
        op.add_column(table, sa.Column("seizure_entries", sa.Integer(), nullable=False, server_default="0"))
        op.execute(_ENTRIES.format(table=table, agreed_at=agreed_at))
    op.add_column("run_notes", sa.Column("private", sa.Boolean(), nullable=False, server_default=sa.false()))
    op.execute("UPDATE run_notes SET private = 1 WHERE text GLOB 'HELP was *'")
