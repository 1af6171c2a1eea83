"""The tables and columns that were added to format 0009."""

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.add_column("protein_findings", sa.Column("numerator", sa.String))
    op.add_column("protein_findings", sa.Column("denominator", sa.String))
    op.add_column("protein_findings", sa.Column("standard_error", sa.Double))
    op.add_column("protein_findings", sa.Column("is_calibrated", sa.Boolean))
    op.create_table(
        "run_row_counts",
        sa.Column("run_id", sa.Integer, nullable=False),
        sa.Column("table_name", sa.String, nullable=False),
        sa.Column("n_rows", sa.BigInteger, nullable=False),
    )
    op.add_column("runs", sa.Column("method_revision", sa.Integer))
