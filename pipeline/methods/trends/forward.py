"""The selection from the full model (Smolková, section 7.1)."""

from dataclasses import replace

import numpy as np

from pipeline.core.triangle import Mask
from pipeline.methods.trends.trend_model import TrendModel
from pipeline.methods.trends.trend_terms import Term

# Her table lists steps with p-values up to 0.2, as an F of 1 to enter lets in.
F_TO_ENTER = 1.0


def single_steps(model: TrendModel, cells: Mask) -> list[Term]:
    """Her gamma and iota: a change from one development, or one calendar period, to the next."""
    columns, diagonals = np.nonzero(cells)[1], model.triangle.diagonals[cells]
    return [
        *(Term("development_step", int(at)) for at in np.unique(columns)[1:]),
        *(Term("calendar_step", int(at)) for at in np.unique(diagonals)[1:]),
    ]


def select_forward(model: TrendModel, cells: Mask, significance: float) -> TrendModel:
    """Add the best step while its F is above 1; then keep those that are significant."""
    given, candidates = len(model.terms), single_steps(model, cells)
    current = model.fit(cells)
    while current.line.freedom > 3 and current.line.squares > 1e-16:
        trials = {
            term: replace(model, terms=[*model.terms, term]).fit(cells) for term in candidates
        }
        candidates = [term for term in candidates if not len(trials[term].line.blind_spots)]
        best = min(candidates, key=lambda term: round(trials[term].aic, 6), default=None)
        if best is None:
            break
        line = trials[best].line
        if line.coefficients[-1] ** 2 <= F_TO_ENTER * line.covariance[-1, -1]:
            break
        model, current = replace(model, terms=[*model.terms, best]), trials[best]
        candidates.remove(best)
    found = zip(model.terms[given:], current.line.p_values[given:], strict=True)
    kept = [term for term, p_value in found if p_value < significance]
    return replace(model, terms=[*model.terms[:given], *kept])
