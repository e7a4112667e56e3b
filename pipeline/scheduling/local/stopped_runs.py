"""Ends the runs of the given DAG runs. Run in the environment of an Airflow that has stopped."""

import os
import sys

from pipeline.scheduling.resources import task_warehouse
from pipeline.scheduling.verdicts import CLOSING_DAG


def main(dag_runs: list[str]) -> None:
    # There is no API server any more, so Connections come from Airflow's database.
    os.environ["_AIRFLOW_PROCESS_CONTEXT"] = "server"
    with task_warehouse() as warehouse, warehouse.transaction() as transaction:
        transaction.file(
            "scheduling/end_stopped", names=[f"{CLOSING_DAG}/{name}" for name in dag_runs]
        )


if __name__ == "__main__":
    main(sys.argv[1:])
