"""What the tests' Airflow loads by name."""

import os
from pathlib import Path

from airflow.sdk import BaseNotifier
from airflow.secrets import BaseSecretsBackend


def _write(*words, to="notified"):
    with (Path(os.environ["RESERVING_HOME"]) / to).open("a") as file:
        print(*words, file=file)


class FileNotifier(BaseNotifier):
    def notify(self, context):
        _write(context["ti"].task_id, context["exception"])


class TemplatedNotifier(BaseNotifier):
    template_fields = ("text",)

    def __init__(self, text):
        super().__init__()
        self.text = text

    def notify(self, context):
        _write(self.text)


NOTIFIER = FileNotifier()
# For RESERVING_NEWS_NOTIFIER.
NEWS = TemplatedNotifier("News: {{ notice.subject }}\n{{ notice.text }}")


def keep_news(context):
    _write(context["notice"].subject, context["notice"].text, to="news")


class Vault(BaseSecretsBackend):
    """Holds nothing, and is down for the names that are files in the folder `outage`."""

    def get_conn_value(self, conn_id, team_name=None):
        return self.get_variable(conn_id)

    def get_variable(self, key, team_name=None):
        if (Path(os.environ["RESERVING_HOME"]) / "outage" / key).exists():
            raise ConnectionError("The vault is sealed.")


def worker_name():
    return os.environ["WORKER_NAME"]
