"""The hierarchy, and nodes' coordinates"""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("series", sa.Column("latitude", sa.Double(), nullable=True))
    op.add_column("series", sa.Column("longitude", sa.Double(), nullable=True))
    op.create_table(
        "memberships",
        sa.Column("grid_id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("parent", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["grid_id"], ["grids.id"], name=op.f("fk_memberships_grid_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("grid_id", "name", name=op.f("pk_memberships")),
    )
