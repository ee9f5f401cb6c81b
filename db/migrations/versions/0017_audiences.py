"""Who may be shown each message, the codes of a patient's sticks, and forgotten words as digests."""

import hashlib
import json

import sqlalchemy as sa
from alembic import op

revision = "0017"
down_revision = "0016"

# A stick of 0.3.0 left the therapist's name out of the visits that it took home.
_CAME_BY_STICK = """EXISTS (
    SELECT 1 FROM runs JOIN sessions ON sessions.id = session_id
    WHERE sessions.patient_id = home_plans.patient_id AND therapist = ''
        AND mode = 'calibration' AND origin <> 'imported'
)"""
_WROTE_HERE = """EXISTS (
    SELECT 1 FROM runs JOIN sessions ON sessions.id = session_id
    WHERE sessions.patient_id = home_plans.patient_id AND home IS NOT NULL AND mode = 'communication' AND recorded
)"""
_PATIENT = "(SELECT patient_id FROM sessions WHERE sessions.id = session_id)"
# On the family's laptop, the only messages from the clinic are those that came with a model.
_WRITTEN_AT_HOME = f"""audience = 'clinic' AND (home IS NOT NULL OR (
    {_PATIENT} IN (SELECT patient FROM home_laptops WHERE is_the_familys)
    AND id NOT IN (SELECT run_id FROM training_runs)
))"""
# The answer is yes, and was last changed before the run began.
_SHARED = f"""audience = 'patient' AND EXISTS (
    SELECT 1 FROM home_plans WHERE patient_id = {_PATIENT} AND shares_messages = 'yes' AND NOT EXISTS (
        SELECT 1 FROM changes WHERE row_id = home_plans.id AND field = 'shares_messages' AND replaces IS NOT '[]'
            AND changed_at > runs.started_at
    )
)"""


def upgrade() -> None:
    op.add_column("runs", sa.Column("audience", sa.String(), nullable=False, server_default="anyone"))
    for table in ("runs", "home_plans"):
        op.add_column(table, sa.Column("sharing_answer", sa.Integer(), nullable=False, server_default="0"))
    op.create_table(
        "home_laptops",
        sa.Column("id", sa.String(length=36), nullable=False),
        sa.Column("patient", sa.String(length=36), nullable=False),
        sa.Column("is_the_familys", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_home_laptops")),
    )
    op.create_table(
        "stick_codes",
        sa.Column("id", sa.String(length=36), nullable=False),
        sa.Column("patient_id", sa.String(length=36), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("code", sa.String(), nullable=False),
        sa.ForeignKeyConstraint(
            ["patient_id"], ["patients.id"], name=op.f("fk_stick_codes_patient_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_stick_codes")),
    )
    op.create_index(op.f("ix_stick_codes_patient_id"), "stick_codes", ["patient_id"])
    op.execute(
        f"INSERT INTO home_laptops SELECT id, patient_id, {_CAME_BY_STICK} FROM home_plans"
        f" WHERE {_CAME_BY_STICK} OR {_WROTE_HERE}"
    )
    op.execute("UPDATE runs SET audience = 'clinic' WHERE mode IN ('free', 'communication')")
    op.execute(f"UPDATE runs SET audience = 'patient' WHERE {_WRITTEN_AT_HOME}")
    op.execute(f"UPDATE runs SET audience = 'shared' WHERE {_SHARED}")
    _digest_forgotten_words()


def _digest_forgotten_words() -> None:
    """A forgotten word leaves the texts that were learned before, and only its digest is kept."""
    connection = op.get_bind()
    for row_id, patient_id, word in connection.exec_driver_sql(
        "SELECT id, patient_id, word FROM forgotten_words"
    ).all():
        own = "SELECT id, sentences, learned_after FROM own_texts WHERE patient_id = ?"
        for text_id, sentences, learned_after in connection.exec_driver_sql(own, (patient_id,)).all():
            if row_id not in json.loads(learned_after):
                lines = (" ".join(each for each in line.split() if each != word) for line in sentences.splitlines())
                kept = "\n".join(filter(None, lines))
                connection.exec_driver_sql("UPDATE own_texts SET sentences = ? WHERE id = ?", (kept, text_id))
        connection.exec_driver_sql("DELETE FROM vocabulary WHERE patient_id = ? AND word = ?", (patient_id, word))
        digest = hashlib.sha256(word.encode()).hexdigest()
        connection.exec_driver_sql("UPDATE forgotten_words SET word = ? WHERE id = ?", (digest, row_id))
    op.execute("ALTER TABLE forgotten_words RENAME COLUMN word TO digest")
