import numpy as np
import pytest
from pictures import noise
from scipy.ndimage import gaussian_filter
from scipy.stats import chi2

from ctflow_nodes.background.model import autocorrelation
from ctflow_nodes.denoise.averaging import half_of_offsets
from ctflow_nodes.denoise.nl_means import white_noise_distances
from ctflow_nodes.kernels.quadratic_form import QuadraticForm
from ctflow_nodes.redundancy.law import chance_of, distance_law


def eigenvalues(covariance, size, offset):
    """Those of Proposition 2's matrix, written out."""
    rows, columns = np.divmod(np.arange(size**2), size)
    down, across = rows[:, None] - rows, columns[:, None] - columns
    t, s = offset
    ahead, behind = covariance[down + t, across + s], covariance[down - t, across - s]
    return np.linalg.eigvalsh(2 * covariance[down, across] - ahead - behind)


def draws(weights, count=200_000):
    return noise((count, len(weights))) ** 2 @ weights


def test_wood_gives_the_known_values():
    form = QuadraticForm.with_weights([1.5, 1.5, 0.5, 0.5])
    assert form.below([0.627, 10.203]) == pytest.approx([0.0557386, 0.9510658], abs=1e-6)


@pytest.mark.parametrize(
    "weights", [[1.5, 1.5, 0.5, 0.5], np.linspace(0.1, 4, 30), [2.0] * 9, [10.0] + [1.0] * 40]
)
def test_the_law_agrees_with_monte_carlo(weights):
    levels = np.array([0.01, 0.1, 0.5, 0.9, 0.99])
    values = np.quantile(draws(np.array(weights)), levels)
    form = QuadraticForm.with_weights(weights)
    assert form.below(values) == pytest.approx(levels, abs=0.04)
    assert form.quantile(0.99) == pytest.approx(values[-1], rel=0.03)


def test_equal_weights_give_a_chi_square():
    values = np.array([0, 1e-3, 5, 60, 128, 300])
    assert QuadraticForm.with_weights([2.0] * 64).below(values) == pytest.approx(
        chi2.cdf(values / 2, 64), rel=1e-6, abs=0
    )


def test_no_value_is_impossible_where_wood_has_no_f():
    assert QuadraticForm.with_weights([30.0] + [1.0] * 100).below(60) > 0


@pytest.mark.parametrize("size", [7, 8])
def test_cumulants_are_those_of_the_covariance_matrix(size):
    covariance = autocorrelation(gaussian_filter(noise((48, 56)), (1, 2), mode="wrap"))
    offsets = np.array([(0, 1), (3, -5), (-3, 5), (-20, 17), (9, 0)])
    law = distance_law(covariance, size, offsets)
    exact = QuadraticForm.with_weights([eigenvalues(covariance, size, t) for t in offsets])
    assert law.k1 == pytest.approx(exact.k1, rel=1e-3)
    assert law.k2 == pytest.approx(exact.k2, rel=1e-3)
    assert law.k3 == pytest.approx(exact.k3, rel=0.2)


def test_the_tail_holds_for_a_faint_wave_in_noise():
    covariance = autocorrelation(5 * np.cos(0.7 * np.arange(64)) + noise((64, 64), 10))
    for offset in (5, 4), (11, 13), (20, 22):
        value = np.quantile(draws(eigenvalues(covariance, 8, offset)), 1e-3)
        [chance] = chance_of(np.array([value]), covariance, 8, np.array([offset]))
        assert 0.7e-3 < chance < 3e-3


def test_white_noise_needs_no_eigenvalues():
    white = np.zeros((32, 32))
    white[0, 0] = 1
    exact = QuadraticForm.with_weights([eigenvalues(white, 5, t) for t in half_of_offsets(6)])
    assert np.allclose(white_noise_distances(5, 6, channels=1), exact)
    assert np.allclose(white_noise_distances(5, 6, channels=3), 3 * np.array(exact))
