"""A segment's settings are resolved once, and never outlive what they were resolved from."""

import pickle

from pipeline.settings.closing import parse_settings

GIVEN = {"defaults": {"latest": 5}, "segments": {"motor": {"latest": 3}}}


def mack(settings, segment):
    return settings.for_segment(segment).options["mack"]


def test_a_segment_is_resolved_once():
    settings = parse_settings(GIVEN)

    assert settings.for_segment("motor") is settings.for_segment("motor")
    assert settings.for_segment("home") is settings.for_segment(None)
    assert (mack(settings, "motor").latest, mack(settings, "home").latest) == (3, 5)


def test_a_copy_or_an_edit_is_resolved_afresh():
    settings = parse_settings(GIVEN)

    assert mack(settings.model_copy(update={"defaults": {"latest": 7}}), None).latest == 7
    assert mack(settings.for_paid_only(), None).tail == "none"
    assert (mack(settings, None).latest, mack(settings, None).tail) == (5, "sherman_boor")
    settings.defaults["latest"] = 4
    assert mack(settings, None).latest == 4


def test_what_was_resolved_is_no_part_of_the_settings():
    used, fresh = parse_settings(GIVEN), parse_settings(GIVEN)
    used.for_paid_only().for_segment("motor")

    assert used == fresh == pickle.loads(pickle.dumps(used))
    assert (repr(used), used.to_store()) == (repr(fresh), fresh.to_store())
