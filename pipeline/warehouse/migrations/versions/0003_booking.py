"""The range of the liability, doubts, judgements, and the floor in every figure."""

from alembic import op

from pipeline.statements import statement

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    for part in ("booking", "earlier_runs", "guards", "wider_views", "views"):
        op.execute(statement(f"migrations/0003_{part}"))
