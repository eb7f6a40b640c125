"""Dismissed notices"""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.create_table(
        "dismissals",
        sa.Column("grid_id", sa.Integer(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("series_id", sa.Integer(), nullable=True),
        sa.Column("origin", sa.BigInteger(), nullable=False),
        sa.Column("made_at", sa.Double(), nullable=False),
        sa.Column("made_by", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["grid_id"], ["grids.id"], name=op.f("fk_dismissals_grid_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["series_id"], ["series.id"], name=op.f("fk_dismissals_series_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("grid_id", "kind", "name", name=op.f("pk_dismissals")),
    )
    op.create_index(op.f("ix_dismissals_series_id"), "dismissals", ["series_id"])
