"""The multipliers of the timed cuts, improved against stations that may be opened in part."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.models.path_choice.benders.cut_pool import CutPool
from lagrangian_hpc.models.path_choice.benders.load import knapsacks
from lagrangian_hpc.models.path_choice.benders.load.captives import least_bands
from lagrangian_hpc.models.path_choice.benders.load.timed_cuts import (
    SLOTS,
    Guide,
    TimedCuts,
    separate,
)
from lagrangian_hpc.models.path_choice.benders.parameters import PARAMETERS
from lagrangian_hpc.models.path_choice.cuts import empty_labels
from lagrangian_hpc.models.path_choice.legs import OutOfTime, in_parts
from lagrangian_hpc.models.path_choice.network import ROUNDING, Network

_HALVINGS, _NEGLIGIBLE = 20, 2e-4


class Bound(NamedTuple):
    """Its `value`, and by [site, choice] what it would `lose` by it. Choice 0 is closed."""

    value: float
    lose: Floats


class Ascent:
    """Stations answer the multipliers by mirror ascent, which smooths their steps.

    `extent` is how far each site has lately had each size and band.
    """

    def __init__(self, network: Network, pool: CutPool, deadline: Deadline) -> None:
        self._network, self._rng = network, np.random.default_rng(0)
        sizes, trips, sites = network.sizes, network.trips, network.sites
        bands = PARAMETERS.wait_bands if len(sizes.waits) > 1 else 1
        # Load grows fastest with the first minutes of a wait, so those bands are narrower.
        edges = sizes.waits[-1] * np.linspace(0, 1, bands + 1) ** 1.3
        choices = np.arange((network.largest - network.smallest).max(initial=0) + 1)
        self.size_of = np.minimum(network.smallest[:, None] + choices, network.largest[:, None])
        room = np.array([np.interp(edges[1:], sizes.waits, loads) for loads in sizes.loads])
        room *= (1 + 2 * ROUNDING) * 100 / trips.flow.sum()
        room, useful = room[self.size_of], pool.cuts
        self._cost = np.pad(sizes.cost[self.size_of], ((0, 0), (1, 0)))
        self._cuts = TimedCuts(
            *(useful.first, useful.order, np.zeros((len(useful.order), SLOTS), np.uint8)),
            *(np.zeros((len(trips.flow), SLOTS)), np.zeros(len(trips.flow), np.int64), edges),
            least_bands(trips, pool.least_minutes, edges[1:], room[:, -1]),
        )
        self._sacks = knapsacks.Knapsacks(
            *(room, np.zeros_like(room), np.zeros_like(room)),
            *(np.zeros((sites, bands, knapsacks.GRID + 2)), np.zeros(SLOTS + 1, np.int64)),
            np.zeros(SLOTS),
        )
        self.extent, self._credit = np.zeros_like(room), np.zeros_like(room)
        self._last_gain: Floats | None = None
        self.steps = self._separations = 0
        for _ in range(2):
            self._separate(deadline)
        self._cuts.multiplier[:, :2] = 0.3

    def improve(self, allowed: Flags, steps: int, deadline: Deadline) -> Bound:
        """The best bound of so many steps, at least one, for the `allowed` [site, choice]."""
        best, sacks = Bound(np.inf, np.empty(0)), self._sacks
        barred = np.where(allowed, 0.0, -np.inf)
        for _ in range(steps):
            sacks.flow[:] = 0
            may_open = np.asarray(allowed[:, 1:].any(axis=1))
            unpaid = knapsacks.fill(self._network.trips.share, self._cuts, may_open, sacks)
            bound = self._bound(unpaid, _with_closed(sacks.gain.max(axis=2)) + barred)
            best = min(best, bound, key=lambda one: one.value)
            if deadline.has_passed():
                break
            self._step(bound.value, barred)
        with suppress(OutOfTime):
            self._separate(deadline)
        return best

    def _bound(self, unpaid: float, gain: Floats) -> Bound:
        """With a price on the budget."""
        budget, cost, sites = self._network.budget, self._cost, np.arange(len(gain))
        low, high = 0.0, self._dearest(gain)
        for _ in range(_HALVINGS):
            price = (low + high) / 2
            spent = cost[sites, (gain - price * cost).argmax(axis=1)].sum()
            low, high = (price, high) if spent > budget else (low, price)
        price = high if low else 0.0
        net = gain - price * cost
        most = net.max(axis=1, keepdims=True)
        return Bound(float(unpaid + price * budget + most.sum()) * (1 + ROUNDING), most - net)

    def _dearest(self, gain: Floats) -> float:
        """A price at which no site would pay for more than it must."""
        steps = np.diff(self._cost)
        return float(max(gain.max(initial=0), 0) + 20) / steps[steps > 0].min(initial=np.inf)

    def _step(self, value: float, barred: Floats) -> None:
        gain = self._sacks.gain
        usual_station = max(value, _NEGLIGIBLE) / max(self.extent.sum(), 1)
        rate = PARAMETERS.station_rate / usual_station
        self._credit += rate * gain - PARAMETERS.forgetting * self._credit
        trend = 0 if self._last_gain is None else gain - self._last_gain
        extent = self._open_in_part(self._credit + PARAMETERS.foresight * rate * trend, barred)
        self._last_gain = gain.copy()
        self.extent += (extent - self.extent) / min(self.steps + 1, 10)
        site, _, band = ways = np.nonzero(extent > _NEGLIGIBLE)
        first = np.searchsorted(site, np.arange(len(extent) + 1))
        opened = knapsacks.Opened(first, band.copy(), extent[ways], self._sacks.threshold[ways])
        length = max(PARAMETERS.first_step / (1 + self.steps / 100), PARAMETERS.least_step)
        knapsacks.step(self._cuts, opened, self._sacks.cover, length)
        self.steps += 1

    def _open_in_part(self, credit: Floats, barred: Floats) -> Floats:
        """By the exponential of each way's credit, less a price that meets the budget."""
        by_band, top = _softmax(credit)
        top = _with_closed(top) + barred
        low, high = 0.0, self._dearest(top)
        for _ in range(_HALVINGS):
            extent, _ = _softmax(top - (price := (low + high) / 2) * self._cost)
            is_over = np.vdot(extent, self._cost) > self._network.budget
            low, high = (price, high) if is_over else (low, price)
        return by_band * extent[:, 1:, None]

    def _separate(self, deadline: Deadline) -> None:
        """The most open sites go first, some at about their usual wait."""
        network, rng, (sites, _, bands) = self._network, self._rng, self.extent.shape
        within = np.pad(self.extent.sum(axis=1).cumsum(axis=1), ((0, 0), (1, 0)))
        openness = within[:, -1] * np.exp(0.3 * rng.normal(size=sites))
        rank = np.unique(-openness * (openness > 0.01), return_inverse=True)[1]
        usual = (within[:, 1:] < rng.random() * within[:, -1:]).sum(axis=1)
        is_tried = (within[:, -1] > 0.02) & (usual > 0) & (rng.random() < 0.7)
        room = np.empty(sites, np.int64), np.empty(sites, np.int64), empty_labels(sites)
        guide = Guide(within, rank, np.where(is_tried, usual, bands), *room)
        self._separations += 1
        most_visits = int(np.diff(self._cuts.first).max(initial=1))
        for some in in_parts(len(self._cuts.made), most_visits, deadline):
            separate(network.trips, self._cuts, guide, self._separations, some.start, some.stop)


def _with_closed(values: Floats) -> Floats:
    return np.concatenate([np.zeros((len(values), 1)), values], axis=1)


def _softmax(values: Floats) -> tuple[Floats, Floats]:
    """Along the last axis, with the logarithm of its sum."""
    most = values.max(axis=-1, keepdims=True)
    weights = np.exp(values - most)
    total = weights.sum(axis=-1, keepdims=True)
    return weights / total, (most + np.log(total))[..., 0]
