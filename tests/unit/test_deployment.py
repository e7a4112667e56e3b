"""The schedule, and what the Compose schema cannot check."""

import re
from datetime import date, timedelta

import pytest
import yaml

from pipeline.errors import InputError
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
        if re.search("PASSWORD$|SECRET|_KEY|AUTH$", key) or "@" in value:
            assert re.search(r"\$\{\w+:\?", value), f"{key} has a built-in secret"
