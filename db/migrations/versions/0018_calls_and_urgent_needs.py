"""The calls and alarms at home, and which of a patient's needs are urgent."""

import sqlalchemy as sa
from alembic import op

revision = "0018"
down_revision = "0017"


def upgrade() -> None:
    op.create_table(
        "home_alarms",
        sa.Column("id", sa.String(length=36), nullable=False),
        sa.Column("patient_id", sa.String(length=36), nullable=False),
        sa.Column("kind", sa.String(), nullable=False),
        sa.Column("began_at", sa.DateTime(), nullable=False),
        sa.Column("clock_was_wrong", sa.Boolean(), nullable=False),
        sa.Column("simulated", sa.Boolean(), nullable=False),
        sa.Column("sounded", sa.Boolean(), nullable=False),
        sa.Column("answered_after_s", sa.Double(), nullable=True),
        sa.Column("cut_off_s", sa.Double(), nullable=False),
        sa.CheckConstraint("kind IN ('help', 'need', 'cut off')", name=op.f("ck_home_alarms_kind")),
        sa.ForeignKeyConstraint(
            ["patient_id"], ["patients.id"], name=op.f("fk_home_alarms_patient_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_home_alarms")),
    )
    op.create_index(op.f("ix_home_alarms_patient_id"), "home_alarms", ["patient_id"])
    op.create_table(
        "need_marks",
        sa.Column("id", sa.String(length=36), nullable=False),
        sa.Column("patient_id", sa.String(length=36), nullable=False),
        sa.Column("need", sa.String(), nullable=False),
        sa.Column("urgent", sa.String(), nullable=False),
        sa.CheckConstraint("urgent IN ('no', 'yes')", name=op.f("ck_need_marks_urgent")),
        sa.ForeignKeyConstraint(
            ["patient_id"], ["patients.id"], name=op.f("fk_need_marks_patient_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_need_marks")),
        sa.UniqueConstraint("patient_id", "need", name=op.f("uq_need_marks_patient_id")),
    )
    op.create_index(op.f("ix_need_marks_patient_id"), "need_marks", ["patient_id"])
