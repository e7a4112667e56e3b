"""The size of each origin, for methods that compare origins with each other."""

import numpy as np

from pipeline.core.errors import RefusalError
from pipeline.core.triangle import Floats, SegmentData, Triangle, values_for
from pipeline.methods.counts.unreported import CountChainLadderOptions, fit_count_chain_ladder
from pipeline.methods.options import ScaleBy


def volumes(data: SegmentData, triangle: Triangle, scale_by: ScaleBy) -> Floats:
    """Counts are the ultimate ones, by chain ladder."""
    if scale_by == "none":
        return np.ones(len(triangle.origins))
    if scale_by == "counts":
        counts = fit_count_chain_ladder(data, "counts", CountChainLadderOptions()).by_origin
        ultimates = {name: row.ultimate for name, row in counts.items()}
        sizes = values_for(scale_by, ultimates, triangle.origins)
    else:
        sizes = data.series_for(scale_by, triangle.origins)
    if (sizes == 0).any():
        raise RefusalError(f"Origin {triangle.origins[int(sizes.argmin())]} has no {scale_by}.")
    return sizes
