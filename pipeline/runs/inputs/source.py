"""Which source a closing reads."""

import logging
import os

from pipeline.core.errors import InputError
from pipeline.core.postgres import describe, parse_url
from pipeline.settings.closing import Settings
from pipeline.settings.source import SourceSettings
from pipeline.sources.database import Source
from pipeline.sources.relations import LOADED_CLAIMS, MOVEMENTS, OPTIONAL_COLUMNS
from pipeline.sources.series import SERIES
from pipeline.warehouse.database import Warehouse

log = logging.getLogger(__name__)

SOURCE_VARIABLE = "RESERVING_SOURCE_URL"


def only_demo_is_loaded(warehouse: Warehouse, settings: Settings, url: str | None = None) -> bool:
    """True if the demo is all that there is to close; an error if there is nothing."""
    if settings.source:
        return False
    with warehouse.transaction() as transaction:
        own, demo = transaction.sql(
            "select exists (select from loaded_movements where not is_demo), "
            "exists (select from loaded_movements where is_demo)"
        ).one()
    has_url = bool(url or os.environ.get(SOURCE_VARIABLE))
    if own:
        if has_url:
            log.warning("The settings have no [source], so the loaded files are closed.")
        return False
    if has_url:
        raise InputError(
            "A source database is given, but no SELECTs. Put `claims` and `movements` under "
            "[source] in the settings."
        )
    if not demo:
        raise InputError(
            "There is no data to close. Run `reserving load`, or name a [source] in the settings."
        )
    return True


def source_for(
    warehouse: Warehouse, settings: Settings, is_demo: bool, url: str | None = None
) -> Source:
    """``url`` goes before RESERVING_SOURCE_URL; with neither, SELECTs run on the warehouse."""
    if settings.source is None:
        label = "the demo portfolio" if is_demo else "the loaded files"
        return Source(warehouse.url, _loaded(warehouse, is_demo), label, timeouts=settings.timeouts)
    address, label = warehouse.url, "the warehouse's own database"
    if file := settings.source.movements.file:
        label = file
    elif given := url or os.environ.get(SOURCE_VARIABLE):
        address = parse_url(given, "The source connection" if url else SOURCE_VARIABLE)
        label = describe(address)
    return Source(address, settings.source, label, settings.read, settings.timeouts)


def _loaded(warehouse: Warehouse, is_demo: bool) -> SourceSettings:
    """An optional column that is empty throughout counts as absent."""
    where = "is_demo" if is_demo else "not is_demo"
    selects = {
        name: f"select * from reserving_store.loaded_series where {where} and measure = '{name}'"
        for name in SERIES
    }
    with warehouse.transaction() as transaction:
        for relation in (LOADED_CLAIMS, MOVEMENTS):
            rows = f"from reserving_store.loaded_{relation.name} where {where}"
            columns = [
                name
                for name in relation.columns
                if name not in OPTIONAL_COLUMNS
                or transaction.sql(f"select exists (select {rows} and {name} is not null)").scalar()
            ]
            selects[relation.name] = f"select {', '.join(columns)} {rows}"
    # Loaded files have no settings in which a sign could be given, so it is only warned of.
    return SourceSettings.model_validate(selects | {"signs": {"paid": 1, "recovered": 1}})
