"""Imports all that a command or a task needs, for the processes that are forked afterwards."""

import gc
import pkgutil
from importlib import import_module

import pipeline.cli.commands
from pipeline.quality import suite
from pipeline.runs.start import code_version
from tests.shortcuts import suite_results

for command in pkgutil.iter_modules(pipeline.cli.commands.__path__, "pipeline.cli.commands."):
    import_module(command.name)
for name in ("pipeline.cli.main", "alembic.command", "sqlalchemy.dialects.postgresql.psycopg2"):
    import_module(name)
# Its first verdict imports and builds still more.
suite._validate([{"scope": "all", "findings": 0}], {"findings": (0.0, "critical")})
suite_results.remember()
code_version()
gc.freeze()
