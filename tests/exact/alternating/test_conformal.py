"""The contour, the conformal map and the index."""

import numpy as np
import pytest
from alternating_models import MODELS, alternating
from numpy.testing import assert_allclose
from scipy.special import lambertw

from polling_systems import Deterministic
from polling_systems.exact.alternating.conformal import ConformalMap
from polling_systems.exact.alternating.kernel import Kernel
from polling_systems.exact.alternating.riemann import RiemannSolution, winding_number

SYSTEM = MODELS["asymmetric"]


def transforms(x):
    return [law.transform(x) for q in SYSTEM.queues for law in (q.service, q.switchover)]


def test_the_contour_holds_zeros_of_the_kernel_and_the_jump_is_eq_6_17():
    kernel, theta = Kernel(SYSTEM), np.linspace(-3, 3, 13)
    w = np.exp(kernel.log_radius(theta) + 1j * theta)
    z1, z2 = w / (2 * 5 / 7), w.conj() / (2 * 2 / 7)
    x = 0.5 * (1 - z1) + 0.2 * (1 - z2)
    beta1, sigma1, beta2, sigma2 = transforms(x)
    assert_allclose(z1 * z2, beta1 * sigma1 * beta2 * sigma2, rtol=1e-13)
    printed = -beta2 * sigma1 / z1 * (z1 - beta1) / (z2 - beta2)
    assert_allclose(np.exp(kernel.unit * kernel.log_jump(x, np.log(z2))), printed, rtol=1e-13)


def test_for_constant_times_the_map_is_lamberts_function():
    # The contour is |w exp(-c w)| = k, so f(w) = w exp(-c w) / k.
    system = alternating((0.7, 0.3), (Deterministic(0.5), Deterministic(0.3)))
    c, k = 0.5, 2 * np.sqrt(0.21) * np.exp(-0.5)
    conformal = ConformalMap(Kernel(system), 512)
    z = np.array([0.3, 1, -1, 0.9j, -0.5 - 0.5j, np.exp(0.2j)])
    w = -lambertw(-c * k * z) / c
    assert_allclose(conformal(z), w, rtol=1e-13)
    assert_allclose(conformal.inverse(w), z, rtol=1e-13)


@pytest.mark.parametrize("name", ["table", "equal rates", "2r2 outside"])
def test_the_index_is_zero_wherever_2r2_lies(name):
    assert RiemannSolution(Kernel(MODELS[name]), 256).index == 0


@pytest.mark.parametrize("turns", [-2, 0, 1])
def test_the_winding_number_of_a_power_is_its_exponent(turns):
    t = np.exp(2j * np.pi * np.arange(32) / 32)
    assert winding_number(t**turns * (3 + t)) == turns
