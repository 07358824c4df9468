"""Work out a lower bound again from the multipliers that a run has stored.

Each household pays a price per charge, and each limit and each constraint on the sites has a price
too. With these relaxed, every station is on its own, and no plan can cost less than the payments
plus the values of the stations worth opening. Nothing that is stored is taken on trust: any prices
give a bound, and each constraint is proved before it counts.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import fsum, inf

import numpy as np
from scipy import sparse

from lagrangian_hpc._arrays import Array, Floats, Indices
from lagrangian_hpc.models.bounds import UnprovenError
from lagrangian_hpc.models.last_mile.audit import on_roads, on_sphere
from lagrangian_hpc.models.last_mile.audit.constraints import prove_constraints
from lagrangian_hpc.models.last_mile.audit.stations import Bidders, StationValues
from lagrangian_hpc.models.last_mile.problem import Problem

_LIMITS = ("max_sites", "site_budget_per_day", "charger_budget_per_day")
# No price of a real run comes near this, and below it no product overflows.
_LARGEST = 1e100
_ROUNDING = 5e-14


@dataclass(frozen=True, eq=False)
class _Prices:
    """The multipliers. Constraint c says that the open sites' `weights[c]` reach `needs[c]`."""

    households: Floats
    limits: Floats
    constraints: Floats
    needs: Floats
    weights: sparse.csr_array


def rederive(problem: Problem, stored: Mapping[str, Array]) -> float:
    """The bound that these multipliers prove. Raises `UnprovenError` if they prove none."""
    prices, (options, detour) = _read(problem, stored), _options(problem)
    if (options[:, 0] < 0).any():
        raise UnprovenError("a household has no site, so the job has no plan to bound")
    prove_constraints(options, prices.weights, prices.needs, problem.sites.ids)
    terms = [*_for_constraints(problem, prices), *_for_service(problem, prices, options, detour)]
    # Huge prices cancel, and their rounding must not pass for a proof. No plan costs less than 0.
    return max(fsum(terms) - _ROUNDING * fsum(map(abs, terms)), 0.0)


def _for_constraints(problem: Problem, prices: _Prices) -> Iterator[float]:
    yield from prices.constraints * prices.needs
    for price, key in zip(prices.limits, _LIMITS, strict=True):
        if price and getattr(problem.limits, key) == inf:
            raise UnprovenError(f"limits.{key} has a price, but the job sets no such limit")
        if price:
            yield -price * getattr(problem.limits, key)


def _for_service(
    problem: Problem, prices: _Prices, options: Indices, detour: Floats
) -> Iterator[float]:
    """The households' payments, and the value of each station."""
    sites, charges = problem.sites, problem.households.charges_per_day
    per_site, on_sites, on_chargers = prices.limits
    opening = sites.cost_per_day * (1 + on_sites) + per_site * ~sites.is_existing
    opening -= prices.constraints @ prices.weights

    # A household with one option needs no price: that site is open, and carries its load.
    is_tied = np.sum(options >= 0, axis=1) == 1
    payments = charges * np.where(is_tied, detour[:, 0], prices.households)
    yield from (fsum(payments[payments > 0]), fsum(payments[payments < 0]))

    cells = np.argsort(options, axis=None, kind="stable")
    ends = np.cumsum(np.bincount(options.ravel() + 1, minlength=len(sites.ids) + 1))
    catchments = np.split(cells, ends)[1:]
    largest_load = max(charges[own // options.shape[1]].sum() for own in catchments)
    stations = StationValues(problem, on_chargers, largest_load, detour.mean())
    for site in np.flatnonzero(sites.usable):
        household, slot = np.divmod(catchments[site], options.shape[1])
        bids = prices.households[household] - detour[household, slot]
        load, tied = charges[household], is_tied[household]
        bidders = Bidders.of(bids[~tied], load[~tied], load[tied].sum())
        staying_shut = inf if tied.any() else -opening[site]
        value = stations.least(bidders, sites.max_chargers[site], staying_shut)
        if value == inf:
            raise UnprovenError(f"site {sites.ids[site]} cannot carry those who have no other")
        if value < staying_shut:
            yield from (opening[site], value)


def _options(problem: Problem) -> tuple[Indices, Floats]:
    """Each household's sites, followed by -1 for each that it lacks, and their cost per charge."""
    shape = len(problem.households.ids), problem.nearest_sites
    options, detour = np.full(shape, -1, np.int32), np.zeros(shape)
    roads = problem.roads
    parts = (
        on_roads.nearest_options(problem, roads) if roads else on_sphere.nearest_options(problem)
    )
    for users, sites, minutes in parts:
        options[users, : sites.shape[1]] = sites
        detour[users, : sites.shape[1]] = problem.detour_per_min * minutes
    return options, detour


def _read(problem: Problem, stored: Mapping[str, Array]) -> _Prices:
    def numbers(name: str, count: int | None, least: float, kinds: str = "fiu") -> Array:
        values = stored.get(name)
        if values is None or values.dtype.kind not in kinds or values.ndim != 1:
            raise UnprovenError(f"multipliers/{name} is missing, or is not a list of numbers")
        if count not in (None, len(values)):
            raise UnprovenError(f"multipliers/{name} has {len(values):,} entries, not {count:,}")
        values = values.astype(np.float64)
        if not (is_allowed := (values >= least) & (values <= _LARGEST)).all():
            raise UnprovenError(f"multipliers/{name} holds {values[~is_allowed][0]:g}")
        return values

    prices, weights = numbers("rows", None, 0), numbers("row_weights", None, 0)
    starts = numbers("row_starts", len(prices) + 1, 0, "iu")
    sites, count = numbers("row_sites", len(weights), 0, "iu"), len(problem.sites.ids)
    if starts[0] or starts[-1] != len(sites) or any(np.diff(starts) < 0) or any(sites >= count):
        raise UnprovenError("multipliers/row_starts and row_sites do not lay out rows of sites")
    layout = weights, sites.astype(np.int64), starts.astype(np.int64)
    matrix = sparse.csr_array(layout, shape=(len(prices), count))
    matrix.sum_duplicates()
    return _Prices(
        households=numbers("households", len(problem.households.ids), -_LARGEST),
        limits=numbers("limits", len(_LIMITS), 0),
        constraints=prices,
        needs=numbers("row_needs", len(prices), 0),
        weights=matrix,
    )
