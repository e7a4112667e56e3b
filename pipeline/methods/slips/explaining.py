"""Warnings that others need not repeat. They are text like any other, but for their type."""


class Explaining(str):
    """Says that a reserve is far from a simple method's, or names the cause."""

    __slots__ = ()


class FarOff(str):
    """Says only that a reserve is far from every simple method's."""

    __slots__ = ()
