"""chainladder-python's data sets, as ours."""

from functools import cache

import chainladder as cl
import numpy as np

from pipeline.core.triangle import SegmentData, Triangle

# clrd ends with 1997.
sample = cache(cl.load_sample)


@cache
def line_of(name):
    clrd = sample("clrd")
    return clrd[clrd["LOB"] == name].sum().set_backend("numpy")


def flat(theirs):
    return theirs.set_backend("numpy").values.ravel()


def ours(paid, incurred=None, premium=None):
    origins = tuple(map(str, paid.origin))
    triangles = (
        None if each is None else Triangle(origins, np.array(each.values[0, 0]))
        for each in (paid, incurred)
    )
    series = {} if premium is None else {"premium": dict(zip(origins, flat(premium), strict=True))}
    return SegmentData(*triangles, series=series)
