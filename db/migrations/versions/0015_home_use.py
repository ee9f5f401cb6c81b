"""What a patient takes home, and how a run at home was used."""

import sqlalchemy as sa
from alembic import op

revision = "0015"
down_revision = "0014"


def upgrade() -> None:
    op.add_column("runs", sa.Column("home", sa.JSON(none_as_null=True), nullable=True))
    op.create_table(
        "home_plans",
        sa.Column("id", sa.String(length=36), nullable=False),
        sa.Column("patient_id", sa.String(length=36), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("paradigm", sa.String(), nullable=False),
        sa.Column("aids", sa.JSON(), nullable=False),
        sa.Column("send", sa.String(), nullable=False),
        sa.Column("phone", sa.String(), nullable=False),
        sa.Column("rig", sa.JSON(none_as_null=True), nullable=True),
        sa.Column("shares_messages", sa.String(), nullable=False),
        sa.Column("seizures_acknowledged_by", sa.String(), nullable=False),
        sa.ForeignKeyConstraint(
            ["patient_id"], ["patients.id"], name=op.f("fk_home_plans_patient_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_home_plans")),
        sa.UniqueConstraint("patient_id", name=op.f("uq_home_plans_patient_id")),
    )
    op.create_index(op.f("ix_home_plans_patient_id"), "home_plans", ["patient_id"])
