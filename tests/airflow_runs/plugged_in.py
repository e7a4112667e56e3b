"""What the tests' Airflow loads by name."""

import os
from pathlib import Path

from airflow.sdk import BaseNotifier


class FileNotifier(BaseNotifier):
    def notify(self, context):
        with (Path(os.environ["RESERVING_HOME"]) / "notified").open("a") as file:
            print(context["ti"].task_id, context["exception"], file=file)


NOTIFIER = FileNotifier()


def worker_name():
    return os.environ["WORKER_NAME"]
