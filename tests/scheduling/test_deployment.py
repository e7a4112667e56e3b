"""The schedule, and what the Compose schema cannot check."""

import json
import re
import subprocess
import sys
from datetime import date, timedelta

import pytest
import yaml

from pipeline.core.errors import InputError
from pipeline.scheduling.schedule import (
    DAYS_VARIABLE,
    MOST_DAYS,
    cron_lines,
    days_after_quarter,
    quarter_ended_before,
)
from tests.support import ROOT

COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())


@pytest.mark.parametrize("year", [2023, 2024])
def test_the_schedule_fires_that_many_days_after_each_quarter(year):
    ends = [date(year - 1, 12, 31), date(year, 3, 31), date(year, 6, 30), date(year, 9, 30)]
    for days in range(1, MOST_DAYS + 1):
        fields = [line.split() for line in cron_lines(days)]
        fires = sorted(
            date(year, int(month), int(day))
            for _, _, day, months, _ in fields
            for month in months.split(",")
        )
        assert fires == [end + timedelta(days) for end in ends]
        assert [quarter_ended_before(day) for day in fires] == ends


@pytest.mark.parametrize("text", ["0", "60", "ten"])
def test_a_bad_number_of_days(monkeypatch, text):
    monkeypatch.setenv(DAYS_VARIABLE, text)
    with pytest.raises(InputError, match=DAYS_VARIABLE):
        days_after_quarter()


@pytest.mark.parametrize("name", COMPOSE["services"])
def test_compose_services_are_private_and_watched(name):
    service = COMPOSE["services"][name]
    assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))
    assert "healthcheck" in service or name == "migrate"
    assert "volumes" not in service or name == "postgres"
    for key, value in service["environment"].items():
        if value and (re.search("PASSWORD$|SECRET|_KEY|AUTH$", key) or "@" in value):
            assert re.search(r"\$\{\w+:(\?|-\})", value), f"{key} has a built-in secret"


def test_an_env_file_of_the_first_release_still_has_all_that_compose_needs():
    required = set(re.findall(r"\$\{(\w+):\?", (ROOT / "docker-compose.yml").read_text()))
    owners = ("POSTGRES", "METADATA", "WAREHOUSE", "REDIS", "ADMIN")
    passwords = {f"{name}_PASSWORD" for name in owners}
    assert required == passwords | {"API_SECRET", "JWT_SECRET", "FERNET_KEY"}


@pytest.mark.parametrize("name", ["scheduler", "dag-processor", "triggerer", "worker"])
def test_the_env_file_and_the_notifier_reach_the_tasks_but_the_logins_do_not(name):
    service = COMPOSE["services"][name]
    assert service["env_file"] == [{"path": "${ENV_FILE:-.env}", "required": False}]
    (alerts,) = service["configs"]
    assert alerts["target"] == service["environment"]["PYTHONPATH"] + "/alerts.py"
    for who in ("POSTGRES", "ADMIN", "REVIEWER"):
        assert service["environment"][f"{who}_PASSWORD"] == ""


def api_server(folder, **variables):
    """Its command, with an `airflow` that prints the environment it is given."""
    (folder / "airflow").write_text("#!/bin/sh\n/usr/bin/env\n")
    (folder / "airflow").chmod(0o755)
    service = COMPOSE["services"]["api-server"]
    environment = {
        name: variables.get(name) or re.sub(r"\$\{\w+:-(.*)\}", r"\1", value)
        for name, value in service["environment"].items()
        if name.startswith(("ADMIN_", "REVIEWER_"))
    } | {"PATH": folder, "AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_PASSWORDS_FILE": folder / "passwords"}
    command = [sys.executable, *service["command"][1:]]
    return subprocess.run(command, env=environment, capture_output=True, text=True)


@pytest.mark.parametrize(
    ("variables", "users", "passwords"),
    [
        ({}, "admin:admin", {}),
        (
            {"REVIEWER_USER": "a.b@c", "REVIEWER_PASSWORD": 'secret"\\%s'},
            "admin:admin,a.b@c:user",
            {"a.b@c": 'secret"\\%s'},
        ),
    ],
)
def test_compose_has_a_second_user_once_there_is_a_password(tmp_path, variables, users, passwords):
    started = api_server(tmp_path, ADMIN_PASSWORD="secret", **variables)

    assert f"AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_USERS={users}" in started.stdout.splitlines()
    assert "secret" not in started.stdout + started.stderr
    assert json.loads((tmp_path / "passwords").read_text()) == {"admin": "secret"} | passwords
    assert (tmp_path / "passwords").stat().st_mode & 0o077 == 0


@pytest.mark.parametrize("name", ["admin", "a:admin,b"])
def test_the_second_user_needs_a_plain_name_of_its_own(tmp_path, name):
    started = api_server(tmp_path, ADMIN_PASSWORD="a", REVIEWER_PASSWORD="b", REVIEWER_USER=name)
    assert started.returncode == 1
    assert "REVIEWER_USER needs a name of its own" in started.stderr
