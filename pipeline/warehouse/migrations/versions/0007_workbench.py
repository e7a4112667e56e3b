"""The workbench: unsaved work, reviewed segments, and the run that a run was saved from."""

from alembic import op

from pipeline.statements import statement

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.execute(statement("migrations/0007_workbench"))
