from dataclasses import replace

import pytest

from pipeline.selection.response import parts_of
from pipeline.settings.closing import parse_settings
from tests.support import published


@pytest.mark.parametrize(
    ("scale_by", "response"), [("none", "proportional"), ("premium", "additive")]
)
def test_clark_follows_new_amounts_as_its_origins_sizes_do(scale_by, response):
    data = published("taylor_ashe_paid")
    premium = dict.fromkeys(data.paid.origins, 1e7)
    data = replace(data, incurred=data.paid, series={"premium": premium})
    choice = {"methods": ["mack", "clark"], "selected_method": "clark", "scale_by": scale_by}

    (part,) = parts_of(data, parse_settings({"defaults": choice}).for_segment(None), 1)

    assert part.response == response
