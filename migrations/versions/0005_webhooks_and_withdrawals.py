"""Webhooks, jobs that wait to be tried again, and withdrawn forecasts"""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("retry_at", sa.Double(), nullable=True))
    op.add_column("issued_forecasts", sa.Column("withdrawn_at", sa.Double(), nullable=True))
    op.add_column("issued_forecasts", sa.Column("withdrawn_by", sa.Text(), nullable=True))
    op.add_column("issued_forecasts", sa.Column("withdrawal_reason", sa.Text(), nullable=True))
    op.create_index(op.f("ix_issued_forecasts_withdrawn_at"), "issued_forecasts", ["withdrawn_at"])
    op.create_table(
        "webhooks",
        sa.Column("grid_id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("url", sa.Text(), nullable=False),
        sa.Column("secret", sa.Text(), nullable=False),
        sa.Column("topics", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("since", sa.Double(), nullable=False),
        sa.Column("overloads_due_at", sa.Double(), nullable=False),
        sa.Column("overloads_told", sa.JSON(none_as_null=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["grid_id"], ["grids.id"], name=op.f("fk_webhooks_grid_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("grid_id", "name", name=op.f("pk_webhooks")),
    )
