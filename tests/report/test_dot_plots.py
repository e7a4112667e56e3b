"""The drawings, read back against their own axes."""

import base64
import re
from xml.etree import ElementTree

import numpy as np
from pytest import approx

from pipeline.report.charts.dot_plots import Panel, Series, drawing

SVG = "{http://www.w3.org/2000/svg}"


class Read:
    """One panel of a drawing. Its places are turned into figures by the labels of its ticks."""

    def __init__(self, address, panel=0, x_labels=None):
        self.panel = ElementTree.fromstring(base64.b64decode(address.split(",")[1]))[panel]
        self.texts = [each.text for each in self.panel.iter(f"{SVG}text")]
        self.x = self._scale("middle", "x", 0, x_labels or {})
        self.y = self._scale("end", "y", 3, {})

    def _scale(self, anchor, axis, drop, labels):
        ticks = [
            (float(each.get(axis)) - drop, labels.get(each.text, each.text.replace("−", "-")))
            for each in self.panel.iter(f"{SVG}text")
            if each.get("text-anchor") == anchor and re.fullmatch(r"−?[\d.Q]+", each.text)
        ]
        return np.poly1d(np.polyfit(*np.array(ticks, dtype=float).T, 1))

    def _paths(self, name, value):
        return [each.get("d") for each in self.panel.iter(f"{SVG}path") if each.get(name) == value]

    @property
    def dots(self):
        found, x, y = [], 0, 0
        for right, down, long in re.findall(r"m(\S+) (\S+?)v(\d+)", *self._paths("opacity", ".7")):
            x, y = x + int(right), y + int(down)
            found += [(self.x(x), self.y(y + step)) for step in range(int(long) + 1)]
            y += int(long)
        return np.array(sorted(found))

    @property
    def lines(self):
        places = (
            re.findall(r"[ML]([\d.]+) ([\d.]+)", d) for d in self._paths("stroke-width", "1.1")
        )
        return [np.array([(self.x(float(x)), self.y(float(y))) for x, y in own]) for own in places]


def drawn(dots=(), lines=(), title=""):
    return drawing([[Panel(title, (0, 10), (-2, 2), dots, lines)]], (5, 3))


def test_dots_and_lines_lie_where_the_axes_say():
    read = Read(drawn([Series([9, 1, 1], [0.5, -1.5, 1])], [Series([2, 8], [-1, 1.25])]))

    assert read.dots == approx(np.array([(1, -1.5), (1, 1), (9, 0.5)]), abs=0.02)
    assert read.lines[0] == approx(np.array([(2, -1), (8, 1.25)]), abs=0.005)


def test_what_is_unknown_or_off_the_scale_is_not_drawn_as_a_figure():
    series = Series([1, 2, 3, 4], [1, np.nan, 50, -1])
    read = Read(drawn([series], [series]))

    for points in (read.dots, read.lines[0]):
        assert points == approx(np.array([(1, 1), (4, -1)]), abs=0.02)
    assert "L" not in read.panel[-1].get("d")
    (ring,) = read.panel.iter(f"{SVG}circle")
    assert (read.x(float(ring.get("cx"))), read.y(float(ring.get("cy")))) == approx((3, 2), 0.01)


def test_a_crowd_of_dots_stays_small():
    random = np.random.default_rng(0)
    crowd = Series(random.integers(0, 120, 50_000) / 12, random.normal(0, 0.5, 50_000).clip(-2, 2))

    assert len(drawn([crowd])) < 30_000


def test_text_stays_text():
    assert Read(drawn(title="<script>&")).texts[0] == "<script>&"
