"""Everything that the method derives from a problem once, its scales included."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lagrangian_hpc._arrays import Floats
from lagrangian_hpc.models.last_mile.banks import time_cost
from lagrangian_hpc.models.last_mile.lagrangian.supply import Supply, build_supply
from lagrangian_hpc.models.last_mile.prepared import Prepared
from lagrangian_hpc.models.last_mile.problem import NO_SITE


@dataclass(frozen=True, eq=False)
class Instance(Prepared):
    """A prepared problem with its supply curves, and the two scales of all steps and penalties.

    `site_scale` is what a small station costs a day. `price_scale` is what it costs per charge
    at its best load, over and above the time spent charging.
    """

    supply: Supply
    site_scale: float
    price_scale: float

    @cached_property
    def ceiling(self) -> float:
        """More than any plan can cost. A bound that reaches it proves that there is none."""
        network, banks = self.network, self.banks
        per_charge = [
            time_cost(banks, kind, count, load)[0] / load
            for kind, most in enumerate(banks.most)
            for count in range(1, most + 1)
            if (load := min(banks.capacity[kind, count], network.reach.max())) > 0
        ]
        detour = network.detour.max(axis=1)
        if network.travel is not None:
            detour = np.maximum(detour, network.travel.dearest)
        travel = network.charges @ (detour + max(per_charge, default=0.0))
        return float(1.01 * (self.dearest_stations + travel) + self.site_scale)

    @cached_property
    def capacity(self) -> Floats:
        return self.equipment.capacity()

    @cached_property
    def grain(self) -> Floats:
        """What one more small station uses of each limit, on average."""
        equipment, is_offered = self.equipment, self.banks.most > 0
        works = equipment.grid_per_kw * _mean_use(equipment.kw[is_offered])
        grain = _mean_use(equipment.opening_uses) + _mean_use(equipment.charger_uses[is_offered])
        works = np.where(grain > 0, works, works + _mean_use(equipment.expansion))
        grain += equipment.works_uses * works
        return np.where(grain > 0, grain, 1.0)


def _mean_use(uses: Floats) -> Floats:
    """Of those above zero, by column."""
    return np.asarray(np.maximum(uses, 0).sum(axis=0) / np.maximum(np.sum(uses > 0, axis=0), 1))


def build_instance(prepared: Prepared) -> Instance:
    network, banks = prepared.network, prepared.banks
    kinds = np.flatnonzero(banks.most).tolist()
    least_per_charge = (banks.time_cost / banks.throughput)[kinds].min()
    site_cost = np.maximum(prepared.equipment.opening_cost, 0).mean()
    is_site = network.options != NO_SITE
    detour = network.detour.mean(where=is_site) if is_site.any() else 0.0
    stations = [
        (site_cost + banks.hardware[kind] + time_cost(banks, kind, 1, load)[0], load)
        for kind in kinds
        for load in banks.capacity[kind, 1] * np.linspace(0.05, 1, 20)
        if load > 0
    ]
    cost, load = min(stations, key=lambda pair: pair[0] / pair[1], default=(site_cost, 1.0))
    price_scale = max(cost / load - least_per_charge, 0.1 * detour) or 1.0
    supply = build_supply(banks, price_scale)
    scales = float(price_scale * load), float(price_scale)
    return Instance(network, prepared.equipment, prepared.limits, supply, *scales)
