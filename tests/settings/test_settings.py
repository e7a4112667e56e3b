import tomllib
from datetime import date

import pytest

from pipeline.core.errors import InputError
from pipeline.core.periods import Calendar, parse_valuation_date
from pipeline.core.postgres import parse_url
from pipeline.settings.closing import parse_settings
from tests.support import ROOT


def settings(text):
    return parse_settings(tomllib.loads(text))


def tail(parsed, segment, basis="paid"):
    return parsed.for_segment(segment).options["mack"].tail_on(basis)


def test_a_segment_overrides_the_defaults():
    parsed = settings("defaults.paid_tail = 1.1\nsegments.motor.tail = 1.02")
    assert tail(parsed, "motor") == 1.02
    assert (tail(parsed, "home"), tail(parsed, "home", "incurred")) == (1.1, "sherman_boor")


def test_a_methods_own_table_goes_before_plain_keys_and_a_segment_before_both():
    parsed = settings(
        "[defaults]\nmethods = ['munich', 'bootstrap']\ndraws = 200\nbootstrap.draws = 300\n"
        "[segments.motor]\ndraws = 400"
    )
    for again in (parsed, parse_settings(parsed.to_store())):
        draws = [
            [each.draws for each in again.for_segment(name).options.values()]
            for name in ("home", "motor")
        ]
        assert draws == [[200, 300], [400, 400]]


def test_stored_settings_mean_the_same_when_read_back():
    parsed = settings(
        "[defaults]\nmethods = ['mack']\nlambda_paid = 0.3\npaid_tail = 1.1\n"
        "[segments.motor]\nmethods = ['munich']\nsigma = 0.1"
    )
    again = parse_settings(parsed.to_store())
    for segment in ("motor", "home"):
        assert again.for_segment(segment) == parsed.for_segment(segment)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("grian = 'year'", "Unknown setting 'grian'. Did you mean 'grain'"),
        ("grain = 'week'", "grain: .*'quarter', 'half_year' or 'year'"),
        ("defaults.tial = 1", "Did you mean 'defaults.tail'"),
        ("defaults.tail = true", "defaults.tail: it must be none"),
        ("defaults.tail = nan", "defaults.tail"),
        ("segments.motor.tail = -1", "segments.motor.tail"),
        ("defaults.methods = ['mak']", "Did you mean 'mack'"),
        ("defaults.methods = []", "defaults.methods"),
        ("[defaults]\nmethods = ['mack']\nselected_method = 'munich'", "one of methods"),
        ("defaults.bootstrap.drows = 1", "Did you mean 'defaults.bootstrap.draws'"),
        (
            "defaults.exclude = [{origin = 2001, development = 1}]",
            r"exclude\[1\].reason is missing",
        ),
        (
            "defaults.exclude = [{origin = 2001, reason = 'x'}]",
            "origin and development, or diagonal",
        ),
        (
            "defaults.factors = [{development = 1, factor = 2, basis = 'paid', reason = ' '}]",
            r"factors\[1\].reason",
        ),
        ("defaults.adjustments = [{origin = 2001, amount = 5}]", "reason is missing"),
        ("defaults.by_origin = [{first = 2001, weights = {mack = 0.6}}]", "add up to 1"),
        ("defaults.by_origin = [{first = 2001, weights = {odp = 1}}]", "odp is not one of methods"),
        ("defaults.methods = ['poisson']", "one that gives a reserve"),
        ("checks.orphan_movement = 'warn'", "checks.orphan_movement: .*'set_aside' or 'block'"),
        ("tolerances.set_asid = 1", "Did you mean 'tolerances.set_aside'"),
        ("source.claims = 'select 1'", "source.movements"),
        ("read.time_zone = 'x'", "read.time_zone"),
    ],
)
def test_bad_settings_are_named(text, message):
    with pytest.raises(InputError, match=message):
        settings(text)


@pytest.mark.parametrize(
    "text",
    [
        "password = 's3cret'",
        "source = {claims = 'a', movements = 'b', url = 'postgresql://me:s3cret@db/x'}",
        "source = {claims = \"select * from dblink('password=s3cret', 'q')\", movements = 'b'}",
    ],
)
def test_passwords_are_refused_and_not_repeated(text):
    with pytest.raises(InputError) as refused:
        settings(text)
    assert "s3cret" not in str(refused.value)
    assert refused.value.__context__ is None


@pytest.mark.parametrize("url", ["mysql://me:s3cret@db/x", "postgresql://me:a@s3cret@db", "s3cret"])
def test_a_bad_url_is_not_repeated(url):
    with pytest.raises(InputError) as refused:
        parse_url(url, "RESERVING_SOURCE_URL")
    assert "s3cret" not in str(refused.value)


@pytest.mark.parametrize("text", ["2006Q4", "2006q4", "2006-12", "2006", "2006-12-31"])
def test_valuation_dates(text):
    assert parse_valuation_date(text) == date(2006, 12, 31)


@pytest.mark.parametrize("text", ["2006Q5", "31.12.2006", "2006-02-30", "2006-13", "0000", ""])
def test_bad_valuation_dates(text):
    with pytest.raises(InputError, match="not a valuation date"):
        parse_valuation_date(text)


def test_a_date_must_end_a_period():
    with pytest.raises(InputError, match="that quarter ends on 2006-12-31"):
        Calendar(date(2006, 11, 30), "quarter")


def test_a_year_before_a_leap_day():
    assert Calendar(date(2024, 2, 29), "month").year_before.valuation_date == date(2023, 2, 28)


def test_the_manuals_defaults_are_the_defaults():
    manual = (ROOT / "docs" / "settings.md").read_text(encoding="utf-8")
    documented = settings(manual.split("```toml\n")[1].split("```")[0])
    assert documented.to_store() == settings("").to_store()


def test_keys_that_were_released_for_other_methods_leave_the_trend_family_as_it_was():
    listed = {"methods": ["mack", "bayesian", "trend_glm", "trend_family"]}
    plain = {"scale_by": "premium", "origin_trend": True}
    own = {"trend_family": {"scale_by": "counts"}}

    before, beside, within = (
        parse_settings({"defaults": listed | more}).for_segment(None).options
        for more in ({}, plain, plain | own)
    )

    assert beside["trend_family"] == before["trend_family"]
    assert (within["bayesian"].scale_by, within["trend_family"].scale_by) == ("premium", "counts")
