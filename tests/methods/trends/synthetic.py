"""Synthetic triangles with known trends."""

import numpy as np

from pipeline.core.triangle import SegmentData, Triangle

SIZE = 10
ROWS, COLUMNS = np.indices((SIZE, SIZE))
PAST = ROWS + COLUMNS < SIZE
ORIGINS = tuple(str(2001 + row) for row in range(SIZE))
DECAY = 8 - 0.3 * COLUMNS
NOISE = np.random.default_rng(11).normal(size=(SIZE, SIZE))


def book(increments, **series):
    values = np.where(PAST, increments.cumsum(axis=1), np.nan)
    by_origin = {name: dict(zip(ORIGINS, each, strict=True)) for name, each in series.items()}
    return SegmentData(Triangle(ORIGINS, values), series=by_origin)


def said(estimate, phrase):
    return [text for text in estimate.warnings if phrase in text]
