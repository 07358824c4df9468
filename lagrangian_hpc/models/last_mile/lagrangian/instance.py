"""Everything that the method derives from a problem once, its scales included."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lagrangian_hpc._arrays import Floats
from lagrangian_hpc.models.last_mile.banks import time_cost
from lagrangian_hpc.models.last_mile.lagrangian.scales import estimate_scales
from lagrangian_hpc.models.last_mile.lagrangian.supply import Supply, build_supply
from lagrangian_hpc.models.last_mile.prepared import Prepared

_MOST_UNITS = 1000


@dataclass(frozen=True, eq=False)
class Instance(Prepared):
    """A prepared problem with its supply curves, and the scales of all steps and penalties.

    No plan costs as much as the `ceiling`, so a bound that reaches it proves that there is none.
    """

    supply: Supply
    site_scale: float
    price_scale: float
    first_limit_prices: Floats
    further: float
    ceiling: float

    @cached_property
    def is_coupled(self) -> bool:
        """Whether a station's cost may depend on its load, by more than the time spent charging."""
        load, banks = self.network.totals.reach.max(), self.banks
        kinds = np.flatnonzero(banks.most).tolist()
        if load > banks.capacity[kinds, 1].min():
            return True
        queues = (
            time_cost(banks, k, 1, load)[0] - banks.time_cost * load / banks.throughput[k]
            for k in kinds
        )
        return max(queues) > 1e-3 * self.site_scale

    @cached_property
    def load_unit(self) -> float:
        """A load of which every household's is a small multiple, or else zero."""
        charges = np.unique(self.network.charges[self.network.charges > 0])[:, np.newaxis]
        if not 0 < len(charges) <= _MOST_UNITS:
            return 0.0
        units = charges[0] / np.arange(1, _MOST_UNITS + 1)
        fits = (abs(charges / units - np.round(charges / units)) < 1e-12 * charges / units).all(
            axis=0
        )
        return float(units[fits.argmax()]) if fits.any() else 0.0

    @cached_property
    def capacity(self) -> Floats:
        return self.equipment.capacity()


def build_instance(prepared: Prepared) -> Instance:
    scales = estimate_scales(prepared)
    supply = build_supply(prepared.banks, scales.price)
    ceiling = _more_than_any_plan(prepared) + scales.site
    return Instance(prepared.network, prepared.equipment, prepared.limits, supply, *scales, ceiling)


def _more_than_any_plan(prepared: Prepared) -> float:
    network, banks = prepared.network, prepared.banks
    per_charge = [
        time_cost(banks, kind, count, load)[0] / load
        for kind, most in enumerate(banks.most)
        for count in range(1, most + 1)
        if (load := min(banks.capacity[kind, count], network.totals.reach.max())) > 0
    ]
    detour = network.detour.max(axis=1)
    if network.travel is not None:
        detour = np.maximum(detour, network.travel.dearest)
    travel = network.peers.sum(network.charges @ (detour + max(per_charge, default=0.0)))
    return float(1.01 * (prepared.dearest_stations + travel))
