"""Brings the warehouse to this version's schema with Alembic."""

from pathlib import Path

from pipeline.core.errors import InputError
from pipeline.warehouse.database import Transaction, Warehouse

MIGRATIONS = Path(__file__).parent / "migrations"


def revisions() -> list[str]:
    """Oldest first. Read from the file names, so an up-to-date warehouse never loads Alembic."""
    return sorted(path.name.partition("_")[0] for path in MIGRATIONS.glob("versions/[0-9]*.py"))


def ensure_schema(warehouse: Warehouse) -> None:
    with warehouse.transaction() as transaction:
        if _is_current(transaction):
            return
    with warehouse.transaction() as transaction:
        transaction.lock("migrate")
        _upgrade(transaction)


def _is_current(transaction: Transaction) -> bool:
    if transaction.sql("select to_regclass('reserving.schema_version')").scalar() is None:
        return False
    stored = transaction.sql("select version_num from reserving.schema_version").scalar()
    known = revisions()
    if stored is not None and stored not in known:
        raise InputError(
            f"The warehouse has schema {stored}, from a newer version than this one, which knows "
            f"up to {known[-1]}. Upgrade the package. Nothing was changed."
        )
    return bool(stored == known[-1])


def _upgrade(transaction: Transaction) -> None:
    from alembic import command
    from alembic.config import Config

    transaction.sql("create schema if not exists reserving")
    config = Config(attributes={"connection": transaction.connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    command.upgrade(config, "head")
