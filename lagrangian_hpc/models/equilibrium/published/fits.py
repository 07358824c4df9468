"""The paper's fits (23) to (26) to a station's waits, by least squares."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from lagrangian_hpc._arrays import Floats
from lagrangian_hpc.models.equilibrium.curves import exact_waits
from lagrangian_hpc.models.equilibrium.problem import Charging

_UTILISATIONS = np.linspace(0.3, 0.9, 7)
_MOST_SIZES = 10


class Fit(NamedTuple):
    coefficients: tuple[float, ...]
    r_squared: float


class Fits(NamedTuple):
    """The four fits, of s chargers and λ arrivals a minute, with waits in minutes.

    (23) and (25) are c0 + c1 s + c2 λ, and (24) is c0 s^c1 λ^c2. The paper fits (26) for each s
    apart. Here it is c0 s^c1 (λ / sμ)^(c2 + c3 s), so that s can vary continuously.
    """

    chance_linear: Fit
    chance_power: Fit
    wait_linear: Fit
    wait_power: Fit


def fit_all(charging: Charging, most_chargers: int) -> Fits:
    sizes = np.unique(np.linspace(1, max(most_chargers, 2), _MOST_SIZES).round())
    chargers, busy = (grid.ravel() for grid in np.meshgrid(sizes, _UTILISATIONS))
    rate, ones = busy * chargers / charging.mean_min, np.ones(len(busy))
    samples = zip(chargers.astype(int).tolist(), 60 * rate, strict=True)
    wait, chance = np.transpose([exact_waits(charging, *sample) for sample in samples])
    plane = np.column_stack([ones, chargers, rate])
    by_rate = np.column_stack([ones, np.log(chargers), np.log(rate)])
    by_use = np.column_stack([ones, np.log(chargers), np.log(busy), chargers * np.log(busy)])
    chance_fits = _linear(plane, chance), _power(by_rate, chance)
    return Fits(*chance_fits, _linear(plane, wait), _power(by_use, wait))


def _linear(terms: Floats, values: Floats) -> Fit:
    coefficients = np.linalg.lstsq(terms, values, rcond=None)[0]
    return Fit(tuple(coefficients.tolist()), _r_squared(terms @ coefficients, values))


def _power(log_terms: Floats, values: Floats) -> Fit:
    """The squares are those of the values. Those of their logarithms only give a start."""
    logs, weights = np.log(np.maximum(values, 1e-300)), np.sqrt(values)
    start = np.linalg.lstsq(log_terms * weights[:, None], logs * weights, rcond=None)[0]

    def misses(exponents: Floats) -> Floats:
        return np.exp(log_terms @ exponents) - values

    found = least_squares(misses, start).x
    coefficients = float(np.exp(found[0])), *found[1:].tolist()
    return Fit(coefficients, _r_squared(np.exp(log_terms @ found), values))


def _r_squared(fitted: Floats, values: Floats) -> float:
    spread = float(np.var(values))
    return 1 - float(np.mean((fitted - values) ** 2)) / spread if spread else 1.0
