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

from lagrangian_hpc._arrays import Array, Floats
from lagrangian_hpc.models.bounds import UnprovenError
from lagrangian_hpc.models.last_mile.audit.constraints import prove_constraints
from lagrangian_hpc.models.last_mile.audit.options import Options, find_options
from lagrangian_hpc.models.last_mile.audit.stations import Bidders, StationValues
from lagrangian_hpc.models.last_mile.problem import TIES, Problem

_LIMITS = ("max_sites", "site_budget_per_day", "charger_budget_per_day", "capital_budget")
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
    prices = _read(problem, stored)
    # Release 0.1.0 took the first of the sites that tie for the last of the nearest.
    options = find_options(
        problem, prices.households, TIES in stored or bool(problem.planning_keys)
    )
    must_serve = problem.unserved_cost == inf
    if must_serve and not options.choice.all():
        raise UnprovenError("a household has no site, so the job has no plan to bound")
    # Where a household may go unserved, no plan has to open a site for it.
    covers = options.neighbourhoods if must_serve else options.neighbourhoods[:0]
    prove_constraints(covers, prices.weights, prices.needs, problem.sites.ids)
    terms = [*_for_constraints(problem, prices), *_for_service(problem, prices, options)]
    # Huge prices cancel, and their rounding must not pass for a proof. No plan costs less than 0.
    return max(fsum(terms) - _ROUNDING * fsum(map(abs, terms)), 0.0)


def _for_constraints(problem: Problem, prices: _Prices) -> Iterator[float]:
    yield from prices.constraints * prices.needs
    for price, key in zip(prices.limits, _LIMITS, strict=True):
        if price and getattr(problem.limits, key) == inf:
            raise UnprovenError(f"limits.{key} has a price, but the job sets no such limit")
        if price:
            yield -price * getattr(problem.limits, key)


def _for_service(problem: Problem, prices: _Prices, options: Options) -> Iterator[float]:
    """The households' payments, and the value of each station."""
    sites, charges = problem.sites, problem.households.charges_per_day
    opening = prices.limits[0] * ~sites.is_existing - prices.constraints @ prices.weights

    # A household with one option needs no price: that site is open, and carries its load.
    is_tied = (options.choice == 1) & (problem.unserved_cost == inf)
    paid = np.where(
        options.choice > 0,
        np.minimum(prices.households, problem.unserved_cost),
        problem.unserved_cost,
    )
    payments = charges * np.where(is_tied, options.cheapest, paid)
    yield from (fsum(payments[payments > 0]), fsum(payments[payments < 0]))

    usual_detour = options.cheapest[options.choice > 0].sum() / len(charges)
    stations = StationValues(problem, prices.limits, options.largest_load, usual_detour)
    must_open = problem.must_open
    for site in np.flatnonzero(sites.usable).tolist():
        household = options.bidders[site]
        bids = prices.households[household] - options.costs[site]
        load, tied = charges[household], is_tied[household]
        bidders = Bidders.of(bids[~tied], load[~tied], load[tied].sum())
        staying_shut = inf if tied.any() or must_open[site] else -opening[site]
        value = stations.least(site, bidders, staying_shut)
        if value == inf:
            raise UnprovenError(f"site {sites.ids[site]} cannot carry those who have no other")
        if value < staying_shut:
            yield from (opening[site], value)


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
    # The price of capital is stored only if it has one.
    limits = len(_LIMITS) - (np.shape(stored.get("limits", ())) != (len(_LIMITS),))
    return _Prices(
        households=numbers("households", len(problem.households.ids), -_LARGEST),
        limits=np.pad(numbers("limits", limits, 0), (0, len(_LIMITS) - limits)),
        constraints=prices,
        needs=numbers("row_needs", len(prices), 0),
        weights=matrix,
    )
