"""Claims by status, the diagnostic ratios, the split of IBNR and the estimated correlation."""

from alembic import op

from pipeline.statements import statement

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    for part in ("statuses", "guards", "views"):
        op.execute(statement(f"migrations/0006_{part}"))
