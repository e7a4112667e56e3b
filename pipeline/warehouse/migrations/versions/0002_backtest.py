"""Backtests, their trials and their scores."""

from alembic import op

from pipeline.statements import statement

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    for part in ("backtest", "backtest_views"):
        op.execute(statement(f"migrations/0002_{part}"))
