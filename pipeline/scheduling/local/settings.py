"""The configuration and the secrets of the Airflow that ``reserving airflow`` starts."""

import base64
import json
import os
import re
import secrets
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import URL

from pipeline.core.errors import InputError
from pipeline.core.resources import shipped_folder
from pipeline.scheduling.schedule import days_after_quarter, retry_delay
from pipeline.warehouse.embedded import HOST, write_private

_KEYS = ("AIRFLOW__CORE__FERNET_KEY", "AIRFLOW__API_AUTH__JWT_SECRET", "AIRFLOW__API__SECRET_KEY")

# Sized for a laptop. The user's own AIRFLOW__ variables go before these.
_DEFAULTS = {
    "AIRFLOW__CORE__EXECUTOR": "LocalExecutor",
    "AIRFLOW__CORE__PARALLELISM": "4",
    "AIRFLOW__CORE__LOAD_EXAMPLES": "False",
    "AIRFLOW__API__WORKERS": "1",
    "AIRFLOW__API__INSTANCE_NAME": "Claims reserving",
}


@dataclass(frozen=True)
class LocalSettings:
    home: Path
    port: int
    users: list[str]
    config: Path | None = None

    def __post_init__(self) -> None:
        for name in self.users:
            if not re.fullmatch(r"[\w.@-]+", name):
                raise InputError(f"A user's name has letters, digits and . @ - _ only: {name!r}.")
        # A bad value would otherwise show only as a DAG that does not load.
        days_after_quarter()
        retry_delay()

    @property
    def folder(self) -> Path:
        return self.home / "airflow"

    @property
    def passwords(self) -> Path:
        return self.folder / "passwords.json"

    @property
    def address(self) -> str:
        return f"http://{HOST}:{self.port}"

    def environment(self, metadata: URL) -> dict[str, str]:
        """Secrets travel in the environment, so airflow.cfg and command lines hold none."""
        # Airflow would print a password that it has to make up into its log.
        _stored_secrets(self.passwords, self.users)
        keys = _stored_secrets(self.folder / "keys.json", _KEYS)
        fixed = {
            "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")]),
            "RESERVING_HOME": str(self.home),
            "AIRFLOW_HOME": str(self.folder),
            "AIRFLOW_CONFIG": str(self.folder / "airflow.cfg"),
            "AIRFLOW__CORE__DAGS_FOLDER": str(shipped_folder("dags")),
            "AIRFLOW__CORE__EXECUTION_API_SERVER_URL": f"{self.address}/execution/",
            "AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_USERS": ",".join(f"{n}:admin" for n in self.users),
            "AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_PASSWORDS_FILE": str(self.passwords),
            "AIRFLOW__DATABASE__SQL_ALCHEMY_CONN": metadata.render_as_string(hide_password=False),
            "AIRFLOW__API__HOST": HOST,
            "AIRFLOW__API__PORT": str(self.port),
            "AIRFLOW__API__BASE_URL": self.address,
        }
        if self.config:
            fixed["RESERVING_CONFIG"] = str(self.config.absolute())
        return _DEFAULTS | dict(os.environ) | keys | fixed


def _stored_secrets(path: Path, names: Iterable[str]) -> dict[str, str]:
    stored: dict[str, str] = json.loads(path.read_text()) if path.exists() else {}
    for name in names:
        if name not in stored:
            # Fernet wants exactly 32 bytes; Airflow's HS512 tokens want 64.
            size = 64 if "JWT" in name else 32 if name in _KEYS else 15
            stored[name] = base64.urlsafe_b64encode(secrets.token_bytes(size)).decode()
    write_private(path, json.dumps(stored, indent=2) + "\n")
    return stored
