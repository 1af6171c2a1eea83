"""The tables and columns that were added to format 0009."""

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.create_table(
        "run_row_counts",
        sa.Column("run_id", sa.Integer, nullable=False),
        sa.Column("table_name", sa.String, nullable=False),
        sa.Column("n_rows", sa.BigInteger, nullable=False),
    )
    op.add_column("runs", sa.Column("method_revision", sa.Integer))
