"""The record of uploads, and retention"""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("grids", sa.Column("base_revision", sa.Text(), server_default="", nullable=False))
    op.add_column("grids", sa.Column("last_change", sa.BigInteger(), server_default="0", nullable=False))
    op.add_column("series", sa.Column("last_change", sa.BigInteger(), server_default="0", nullable=False))
    op.add_column("series", sa.Column("last_value", sa.Double(), nullable=True))
    op.drop_index(op.f("ix_series_grid_id_kind_last_end"), table_name="series")
    if op.get_bind().dialect.name == "postgresql":  # room to rewrite each summary within its page
        op.execute("ALTER TABLE series SET (fillfactor = 45)")
    op.create_table(
        "uploads",
        sa.Column("grid_id", sa.Integer(), nullable=False),
        sa.Column("number", sa.BigInteger(), nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("received_at", sa.Double(), nullable=False),
        sa.Column("key_id", sa.Text(), nullable=False),
        sa.Column("source", sa.Text(), nullable=True),
        sa.Column("names", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("series_count", sa.BigInteger(), nullable=False),
        sa.Column("read", sa.BigInteger(), nullable=False),
        sa.Column("changed", sa.BigInteger(), nullable=False),
        sa.Column("replaced", sa.BigInteger(), nullable=False),
        sa.Column("first_start", sa.BigInteger(), nullable=True),
        sa.Column("last_end", sa.BigInteger(), nullable=True),
        sa.Column("doubts", sa.BigInteger(), nullable=False),
        sa.Column("doubt_texts", sa.JSON(none_as_null=True), nullable=True),
        sa.Column("accepted_at", sa.Double(), nullable=True),
        sa.Column("accepted_by", sa.Text(), nullable=True),
        sa.Column("undone_at", sa.Double(), nullable=True),
        sa.Column("undone_by", sa.Text(), nullable=True),
        sa.Column("journal", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["grid_id"], ["grids.id"], name=op.f("fk_uploads_grid_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("grid_id", "number", name=op.f("pk_uploads")),
    )
    op.create_table(
        "retention",
        sa.Column("grid_id", sa.Integer(), nullable=False),
        sa.Column("readings_days", sa.BigInteger(), nullable=True),
        sa.Column("driver_issues_days", sa.BigInteger(), nullable=True),
        sa.Column("issued_forecasts_days", sa.BigInteger(), nullable=True),
        sa.Column("undo_days", sa.BigInteger(), nullable=False),
        sa.Column("applies_from", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(
            ["grid_id"], ["grids.id"], name=op.f("fk_retention_grid_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("grid_id", name=op.f("pk_retention")),
    )
