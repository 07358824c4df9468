"""Work out a lower bound again from the multipliers that a run has stored.

Each household pays a price per charge, and each limit and each constraint on the sites has a price
too. With these relaxed, every station is on its own, and no plan can cost less than the payments
plus the values of the stations worth opening. Nothing that is stored is taken on trust: any prices
give a bound, and each constraint is proved before it counts.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from math import fsum, inf
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lagrangian_hpc._arrays import Array, Flags, Floats
from lagrangian_hpc.engine.peers import ALONE, Peers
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
class Prices:
    """The multipliers. Constraint c says that the open sites' `weights[c]` reach `needs[c]`."""

    households: Floats
    limits: Floats
    constraints: Floats
    needs: Floats
    weights: sparse.csr_array
    has_all_ties: bool


class _Bids(NamedTuple):
    """Some households' `bid` and `load` at one site, and whether each `is_tied` to it."""

    bid: Floats
    load: Floats
    is_tied: Flags


def rederive(problem: Problem, stored: Mapping[str, Array]) -> float:
    """The bound that these multipliers prove. Raises `UnprovenError` if they prove none."""
    prices = read_prices(problem, stored, len(problem.households.ids))
    return add_up(problem, prices, terms_of(problem, prices, ALONE))


def terms_of(problem: Problem, prices: Prices, peers: Peers) -> list[float]:
    """One peer's terms of the bound, if each has some of the households and their prices.

    Unless all of them raise `UnprovenError`, none does until they have finished with each other.
    """
    options = find_options(problem, prices.households, prices.has_all_ties)
    must_serve, ids = problem.unserved_cost == inf, problem.sites.ids
    if must_serve and peers.any(not options.choice.all()):
        raise UnprovenError("a household has no site, so the job has no plan to bound")
    # Where a household may go unserved, no plan has to open a site for it.
    covers = options.neighbourhoods if must_serve else options.neighbourhoods[:0]
    padding = (0, 0), (0, peers.max(covers.shape[1]) - covers.shape[1])
    covers = np.concatenate(peers.gather(np.pad(covers, padding, constant_values=-1)))
    terms = list(_for_service(problem, prices, options, peers))
    rows = np.arange(peers.number, len(prices.needs), peers.size)
    prove_constraints(covers, prices.weights, prices.needs, ids, rows)
    return terms


def add_up(problem: Problem, prices: Prices, for_service: Iterable[float]) -> float:
    terms = [*_for_constraints(problem, prices), *for_service]
    # Huge prices cancel, and their rounding must not pass for a proof. No plan costs less than 0.
    return max(fsum(terms) - _ROUNDING * fsum(map(abs, terms)), 0.0)


def _for_constraints(problem: Problem, prices: Prices) -> Iterator[float]:
    yield from prices.constraints * prices.needs
    for price, key in zip(prices.limits, _LIMITS, strict=True):
        if price and getattr(problem.limits, key) == inf:
            raise UnprovenError(f"limits.{key} has a price, but the job sets no such limit")
        if price:
            yield -price * getattr(problem.limits, key)


def tied_and_paid(problem: Problem, prices: Floats, options: Options) -> tuple[Flags, list[float]]:
    """A household with one option needs no price: that site is open, and carries its load."""
    is_tied = (options.choice == 1) & (problem.unserved_cost == inf)
    paid = np.where(
        options.choice > 0, np.minimum(prices, problem.unserved_cost), problem.unserved_cost
    )
    payments = problem.households.charges_per_day * np.where(is_tied, options.cheapest, paid)
    return is_tied, [fsum(payments[payments > 0]), fsum(payments[payments < 0])]


def _for_service(
    problem: Problem, prices: Prices, options: Options, peers: Peers
) -> Iterator[float]:
    """The households' payments, and the value of each station."""
    sites, charges = problem.sites, problem.households.charges_per_day
    opening = prices.limits[0] * ~sites.is_existing - prices.constraints @ prices.weights

    is_tied, payments = tied_and_paid(problem, prices.households, options)
    yield from payments

    detours, households = peers.sum(
        np.array([options.cheapest[options.choice > 0].sum(), len(charges)])
    )
    stations = StationValues(
        problem, prices.limits, peers.sum(options.load).max(), detours / households
    )

    def bids_at(site: int) -> _Bids:
        household = options.bidders[site]
        bids = prices.households[household] - options.costs[site]
        return _Bids(bids, charges[household], is_tied[household])

    # Each station is valued by the peer that has most of its bidders.
    counts = np.array(list(map(len, options.bidders)))
    valuer = peers.combine(counts * peers.size + peers.number, np.maximum) % peers.size
    is_own, must_open = valuer == peers.number, problem.must_open
    letters: dict[int, dict[int, _Bids]] = {peer: {} for peer in range(peers.size)}
    for site in np.flatnonzero(counts * ~is_own).tolist():
        letters[valuer[site]][site] = bids_at(site)
    theirs = peers.exchange(letters).values()
    for site in np.flatnonzero(sites.usable & is_own).tolist():
        parts = bids_at(site), *(letter[site] for letter in theirs if site in letter)
        bids, load, tied = map(np.concatenate, zip(*parts, strict=True))
        bidders = Bidders.of(bids[~tied], load[~tied], load[tied].sum())
        staying_shut = inf if tied.any() or must_open[site] else -opening[site]
        value = stations.least(site, bidders, staying_shut)
        if value == inf:
            raise UnprovenError(f"site {sites.ids[site]} cannot carry those who have no other")
        if value < staying_shut:
            yield from (opening[site], value)


def stored_numbers(
    stored: Mapping[str, Array], name: str, count: int | None, least: float, kinds: str = "fiu"
) -> Array:
    values = stored.get(name)
    if values is None or values.dtype.kind not in kinds or values.ndim != 1:
        raise UnprovenError(f"multipliers/{name} is missing, or is not a list of numbers")
    if count not in (None, len(values)):
        raise UnprovenError(f"multipliers/{name} has {len(values):,} entries, not {count:,}")
    values = values.astype(np.float64)
    if not (is_allowed := (values >= least) & (values <= _LARGEST)).all():
        raise UnprovenError(f"multipliers/{name} holds {values[~is_allowed][0]:g}")
    return values


def read_prices(problem: Problem, stored: Mapping[str, Array], households: int) -> Prices:
    numbers = partial(stored_numbers, stored)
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
    return Prices(
        households=numbers("households", households, -_LARGEST),
        limits=np.pad(numbers("limits", limits, 0), (0, len(_LIMITS) - limits)),
        constraints=prices,
        needs=numbers("row_needs", len(prices), 0),
        weights=matrix,
        # Release 0.1.0 took the first of the sites that tie for the last of the nearest.
        has_all_ties=TIES in stored or bool(problem.planning_keys),
    )
