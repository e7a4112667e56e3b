"""The ledger, the results of a closing and the public views."""

from alembic import op

from pipeline.statements import statement

revision = "0001"
down_revision = None


def upgrade() -> None:
    for part in (
        "calendar",
        "ledger",
        "findings",
        "results",
        "outlook",
        "guards",
        "sign_off",
        "views",
        "method_views",
        "booked_views",
        "explain_views",
        "risk_views",
        "annual_views",
    ):
        op.execute(statement(f"migrations/0001_{part}"))
