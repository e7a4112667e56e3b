"""The warehouse's identity, each run's makers, and what an approver has confirmed."""

from alembic import op

from pipeline.statements import statement

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    for part in ("identity", "makers", "views"):
        op.execute(statement(f"migrations/0005_{part}"))
