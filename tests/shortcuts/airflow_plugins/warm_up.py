"""The scheduler forks the tasks, and the DAG processor the callbacks: each imports for them."""

import gc
import sys
from importlib import import_module

FOR_CALLBACKS = (
    "airflow.providers.standard.decorators.python",
    "pipeline.scheduling.tasks.closing",
    "pipeline.scheduling.tasks.waiting",
)
IMPORTS = {
    "dag-processor": FOR_CALLBACKS,
    "scheduler": (
        *FOR_CALLBACKS,
        "airflow.sdk.execution_time.supervisor",
        "airflow.sdk.execution_time.task_runner",
        "tests.shortcuts.warm",
    ),
}

for word in sys.argv[1:2]:
    for name in IMPORTS.get(word, ()):
        import_module(name)
gc.set_threshold(100_000)
