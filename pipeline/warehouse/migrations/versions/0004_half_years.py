"""Half-years as a grain."""

from alembic import op

from pipeline.statements import statement

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.execute(statement("migrations/0004_half_years"))
