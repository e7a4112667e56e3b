"""A real Airflow, started by `reserving airflow` and driven through its REST API."""

import json
import signal
import subprocess
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx

from pipeline.core.postgres import engine_for
from pipeline.scheduling.local.settings import LocalSettings
from pipeline.warehouse.embedded import embedded_server, free_port
from tests.support import BIN, PAUSE, ROOT, clean_environment, eventually

CLOSING, SIGN_OFF = "quarterly_closing", "closing_sign_off"
USERS = ("author", "approver", "outsider", "reader", "analyst")
DAYS_AFTER = 20
YEARLY = 'grain = "year"\n[defaults]\ntail = "none"\n'
PAUSABLE_SOURCE = f"""
[source]
claims = "select * from reserving_store.loaded_claims where {PAUSE}"
movements = "select * from reserving_store.loaded_movements"
"""
QUICK = {
    "PYTHONPATH": ROOT,
    "RESERVING_RETRY_SECONDS": 5,
    "AIRFLOW__CORE__PLUGINS_FOLDER": ROOT / "tests" / "shortcuts" / "airflow_plugins",
    "AIRFLOW__DAG_PROCESSOR__MIN_FILE_PROCESS_INTERVAL": 3600,
    "AIRFLOW__SCHEDULER__SCHEDULER_IDLE_SLEEP_TIME": 0.3,
}


class Airflow:
    def __init__(self, home, port, process):
        self.home, self.port, self.process = home, port, process
        self.address = f"http://127.0.0.1:{port}"
        self.passwords = json.loads((home / "airflow" / "passwords.json").read_text())
        self._http = httpx.Client(base_url=self.address, trust_env=False, timeout=60)
        self._tokens = {
            user: self._http.post(
                "/auth/token", json={"username": user, "password": self.passwords[user]}
            ).json()["access_token"]
            for user in USERS
        }

    def api(self, method, path, body=None, user="author", may_lack=False):
        headers = {"Authorization": f"Bearer {self._tokens[user]}", "Accept": "application/json"}
        response = self._http.request(method, f"/api/v2{path}", json=body, headers=headers)
        assert response.is_success or (may_lack and response.status_code == 404), response.text
        return response.json() if response.content else None

    def get(self, path, user="author"):
        """With no user, as someone who has not logged in."""
        headers = {"Authorization": f"Bearer {self._tokens[user]}"} if user else {}
        return httpx.get(self.address + path, headers=headers, trust_env=False, timeout=120)

    def cookies(self, user):
        """What a browser holds after that user's login."""
        return {"_token": self._tokens[user]}

    def connect(self, name, url):
        self.api("DELETE", f"/connections/{name}", may_lack=True)
        if url:
            fields = {"host": url.host, "port": url.port, "schema": url.database}
            fields |= {"login": url.username, "password": url.password, "conn_type": "postgres"}
            self.api("POST", "/connections", {"connection_id": name, **fields})

    def use(self, books, settings=YEARLY):
        self.connect("reserving_warehouse", books.warehouse.url)
        self.connect("reserving_source", None)
        self.api("DELETE", "/variables/reserving_settings", may_lack=True)
        self.api("POST", "/variables", {"key": "reserving_settings", "value": settings})

    def trigger(self, dag=CLOSING, user="author", **form):
        run = self.api("POST", f"/dags/{dag}/dagRuns", {"logical_date": None, "conf": form}, user)
        return DagRun(self, dag, run["dag_run_id"])

    def backfill(self, first_day, last_day, at_once=1):
        """Returns its runs, oldest first."""

        def earlier_are_over():
            listed = self.api("GET", f"/backfills?dag_id={CLOSING}")["backfills"]
            return all(each["completed_at"] for each in listed)

        eventually(earlier_are_over, "the end of other backfills")
        earlier = {run.name for run in self.runs("backfill")}
        period = {"from_date": f"{first_day}T00:00:00Z", "to_date": f"{last_day}T23:00:00Z"}
        self.api("POST", "/backfills", {"dag_id": CLOSING, "max_active_runs": at_once, **period})
        made = (run for run in self.runs("backfill") if run.name not in earlier)
        return sorted(made, key=lambda run: run.name)

    def pause(self, is_paused=True):
        self.api("PATCH", f"/dags/{CLOSING}", {"is_paused": is_paused})

    def unpause(self):
        """Returns the run that the schedule makes of its latest firing."""
        self.pause(False)
        return eventually(lambda: self.runs("scheduled"), "a scheduled run")[0]

    def log_in(self, page, path, user="author", address=None):
        page.set_default_timeout(120_000)
        page.goto((address or self.address) + path)
        page.locator("input[name=username]").fill(user)
        page.locator("input[name=password]").fill(self.passwords[user])
        page.keyboard.press("Enter")

    def metadata(self, statement):
        """Runs it on Airflow's own database."""
        with (
            embedded_server(self.home) as server,
            engine_for(server.set(database="airflow")).begin() as connection,
        ):
            connection.exec_driver_sql(statement)

    def notices(self, file="notified"):
        """What the notifiers of `plugged_in` were told."""
        path = self.home / file
        return path.read_text() if path.exists() else ""

    def runs(self, run_type, dag=CLOSING):
        found = self.api("GET", f"/dags/{dag}/dagRuns?run_type={run_type}")["dag_runs"]
        return [DagRun(self, dag, run["dag_run_id"]) for run in found]

    @contextmanager
    def another_api_server(self, path):
        """One more process on the same database, served under that path. Gives its address."""
        settings = LocalSettings(self.home, free_port(), list(USERS))
        address = settings.address + path
        with embedded_server(self.home) as server:
            environment = settings.environment(server.set(database="airflow"))
        environment |= {"AIRFLOW__API__BASE_URL": address, "PYTHONPATH": str(ROOT)}

        def answers():
            assert process.poll() is None
            with suppress(httpx.TransportError):
                return httpx.get(f"{address}/api/v2/version", trust_env=False).is_success

        command = [BIN / "airflow", "api-server"]
        with subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL) as process:
            try:
                eventually(answers, "another API server")
                yield address
            finally:
                process.terminate()


class DagRun:
    def __init__(self, airflow, dag, name):
        self.api, self.dag, self.name = airflow.api, dag, name
        self.path = f"/dags/{dag}/dagRuns/{name}"
        self._logs = airflow.home / "airflow" / "logs" / f"dag_id={dag}" / f"run_id={name}"

    def tasks(self):
        """By name, or by segment for the fits."""
        found = self.api("GET", f"{self.path}/taskInstances")["task_instances"]
        return {task["rendered_map_index"] or task["task_id"]: task for task in found}

    def wait_for(self, task, *states):
        eventually(lambda: self.tasks()[task]["state"] in states, f"{task} to be {states}")

    def outcome(self):
        def ended():
            state = self.api("GET", self.path)["state"]
            return state in {"success", "failed"} and state

        return eventually(ended, f"the end of {self.name}")

    def note(self):
        return self.api("GET", self.path)["note"]

    def clear(self, *tasks, downstream=True, user="author"):
        scope = {"dag_run_id": self.name, "task_ids": tasks, "include_downstream": downstream}
        flags = {"dry_run": False, "only_failed": False, "reset_dag_runs": True}
        self.api("POST", f"/dags/{self.dag}/clearTaskInstances", scope | flags, user)

    def mark(self, task, state, user="author"):
        self.api("PATCH", f"{self.path}/taskInstances/{task}", {"new_state": state}, user)

    def all_tries(self, task):
        """The task's log files, as Airflow wrote them."""
        return "".join(path.read_text() for path in self._logs.glob(f"task_id={task}/*.log"))

    def log(self, name, logger="pipeline"):
        """What the product, or another logger, wrote to the task's latest log."""
        task = self.tasks()[name]
        path = f"{self.path}/taskInstances/{task['task_id']}/logs/{task['try_number']}"
        lines = self.api("GET", f"{path}?map_index={task['map_index']}")["content"]
        return [line["event"] for line in lines if line.get("logger", "").startswith(logger)]


@contextmanager
def running_airflow(home, **variables):
    port = free_port()
    users = [word for user in USERS for word in ("--user", user)]
    environment = clean_environment(RESERVING_HOME=home, **QUICK | variables)
    with subprocess.Popen(
        [BIN / "reserving", "airflow", "--port", str(port), *users],
        env=environment,
        stdout=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            assert process.stdout.readline() == f"Airflow is at http://127.0.0.1:{port}\n"
            yield Airflow(Path(home), port, process)
        finally:
            process.send_signal(signal.SIGINT)
            process.communicate()
    assert process.returncode == 0
