"""The released address of `pipeline.selection.fits`."""

from pipeline.selection.fits import Fits, SegmentFits, fit_all

__all__ = ["Fits", "SegmentFits", "fit_all"]
