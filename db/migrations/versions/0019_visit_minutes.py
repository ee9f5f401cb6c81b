"""A visit notes how many minutes the patient has."""

import sqlalchemy as sa
from alembic import op

revision = "0019"
down_revision = "0018"


def upgrade() -> None:
    op.add_column("sessions", sa.Column("minutes", sa.Integer(), nullable=True))
