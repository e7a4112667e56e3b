"""Connections and Variables, with "not defined" told from "could not be read".

Airflow's own `get` swallows the error of each secrets backend and of the API server, and then
says that the thing is not defined. So the backends are asked here, one by one, in its order.
"""

from collections.abc import Callable
from typing import Any

from airflow.sdk import Variable
from airflow.sdk.exceptions import AirflowRuntimeError, ErrorType
from airflow.sdk.execution_time import task_runner
from airflow.sdk.execution_time.comms import ErrorResponse, GetConnection, GetVariable
from airflow.sdk.execution_time.secrets.execution_api import ExecutionAPISecretsBackend
from airflow.sdk.execution_time.supervisor import ensure_secrets_backend_loaded
from airflow.sdk.log import mask_secret

from pipeline.core.errors import ReservingError

_NOT_DEFINED = (ErrorType.CONNECTION_NOT_FOUND, ErrorType.VARIABLE_NOT_FOUND)


class LookupFailedError(ReservingError):
    """It may be there, and a later try may get it."""

    def __init__(self, what: str, cause: str) -> None:
        super().__init__(f"Cannot look up {what}: {cause}. Nothing is used in its place.")


def find_connection(name: str) -> Any | None:
    """Whatever kind of Connection the backend gives; they differ only in `schema`."""
    found = _first(
        f"the Connection {name}",
        lambda backend: backend.get_connection(conn_id=name),
        GetConnection(conn_id=name),
    )
    for secret in (found.password, found.extra) if found else ():
        if secret:
            mask_secret(secret)
    return found


def find_variable(name: str) -> str | None:
    what = f"the Variable {name}"
    found = _first(what, lambda backend: backend.get_variable(key=name), GetVariable(key=name))
    # Airflow's database gives nothing for a value that it cannot decrypt, but lists its key.
    if found is None and hasattr(task_runner, "SUPERVISOR_COMMS") and name in Variable.keys(name):
        raise LookupFailedError(what, "Airflow has it, but cannot read it. Check its Fernet key")
    value: str | None = getattr(found, "value", found)
    return value


def _first(what: str, ask: Callable[[Any], Any], request: GetConnection | GetVariable) -> Any:
    for backend in ensure_secrets_backend_loaded():
        if isinstance(backend, ExecutionAPISecretsBackend):
            found = _from_api_server(what, request)
        else:
            try:
                found = ask(backend)
            except Exception as error:
                # Its own words may quote the secret that it could not parse.
                cause = f"{type(backend).__name__} raised {type(error).__name__}"
                raise LookupFailedError(what, cause) from None
        if found is not None:
            return found
    return None


def _from_api_server(what: str, request: GetConnection | GetVariable) -> Any:
    answer: Any
    try:
        answer = task_runner.SUPERVISOR_COMMS.send(request)
    except AirflowRuntimeError as error:
        answer = error.error
    if not isinstance(answer, ErrorResponse):
        return answer
    if answer.error in _NOT_DEFINED:
        return None
    status = (answer.detail or {}).get("status_code")
    cause = f"Airflow's API server answered {answer.error.value}"
    raise LookupFailedError(what, f"{cause}{f' ({status})' if status else ''}. See its log")
