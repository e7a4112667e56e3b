import numpy as np
from pytest import approx

from benchmarks.otahal import SEEDS, results

HIS_TRUE_MEAN = 1_336_025


def test_the_log_link_finds_the_true_ibnr_on_average():
    found = results()
    truth = np.array(found["true IBNR"])
    # His mean and ours are each of 100 simulations.
    assert truth.mean() == approx(HIS_TRUE_MEAN, abs=3 * truth.std() * np.sqrt(2 / SEEDS))
    errors = np.array(found["log link, a break at 2"]) - truth
    assert errors.mean() == approx(0, abs=3 * errors.std() / np.sqrt(SEEDS))
