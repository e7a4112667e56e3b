"""Loads the demo portfolio."""

from datetime import date
from itertools import chain
from pathlib import Path

from pipeline.runs.inputs.load import load_records
from pipeline.samples.demo.synthetic import synthetic_ledger, synthetic_series
from pipeline.sources.claim_files import read_records
from pipeline.sources.relations import CLAIMS, MOVEMENTS
from pipeline.warehouse.database import Warehouse

DATA = Path(__file__).parent / "data"
SETTINGS = DATA / "demo.toml"
EVERY_METHOD = DATA / "every_method.toml"
VALUATION_DATE = date(2006, 12, 31)


def load_demo(warehouse: Warehouse) -> tuple[int, int]:
    """It is stored beside the files that the user loaded, which stay as they are."""
    synthetic = synthetic_ledger()
    return load_records(
        warehouse,
        chain(read_records(DATA / "claims.csv", CLAIMS), synthetic.claims),
        chain(read_records(DATA / "movements.csv", MOVEMENTS), synthetic.movements),
        is_demo=True,
        series=synthetic_series(),
    )
