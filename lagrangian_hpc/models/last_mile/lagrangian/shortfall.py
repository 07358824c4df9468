"""Proofs that one limit is too tight, by bounding the least use of it that any plan makes."""

from dataclasses import replace
from math import ceil, floor, inf
from typing import Any

import numpy as np

from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance, build_instance
from lagrangian_hpc.models.last_mile.lagrangian.parameters import ASCENT
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.root import RootBound
from lagrangian_hpc.models.last_mile.prepared import CHARGER_BUDGET, MAX_SITES, Prepared


class Shortfalls:
    """For each limit, a bound on its use that grows tighter with each effort."""

    def __init__(self, instance: Instance, run: Run[Any]) -> None:
        self._instance, self._run = instance, run
        self._roots: dict[int, RootBound] = {}

    def prove_any(self, limits: list[int]) -> str | None:
        in_time = (limit for limit in limits if not self._run.should_stop())
        return next(filter(None, map(self._prove, in_time)), None)

    def _prove(self, limit: int) -> str | None:
        """Why this limit cannot be met, if one more effort proves it. It deals its own stations."""
        if root := self._roots.get(limit):
            root.distribute()
            root.tighten()
        else:
            root = self._roots[limit] = RootBound(self._use_alone(limit), self._run)
            root.ascend(ASCENT.first._replace(stages=5))
        least = root.best * (1 - 1e-9)
        if not self._instance.limits[limit] < least < inf:
            return None
        if limit == MAX_SITES:
            need = f"{ceil(least):,} open site{'s' * (least > 1)}"
        else:
            need = f"{floor(100 * least) / 100:,.2f} a day"
        name = self._instance.name_limit(limit)
        return f"{name} is too low: serving everyone takes at least {need}"

    def _use_alone(self, limit: int) -> Instance:
        """The instance in which nothing costs anything but the use of this limit."""
        network, banks = self._instance.network, self._instance.banks
        is_hardware = limit == CHARGER_BUDGET
        site_cost = np.zeros(network.sites) if is_hardware else network.site_uses[:, limit].copy()
        network = replace(network, site_cost=site_cost, detour=np.zeros_like(network.detour))
        banks = banks._replace(hardware=banks.hardware * is_hardware, time_cost=0.0)
        equipment = self._instance.equipment._replace(banks=banks)
        return build_instance(Prepared(network, equipment, np.full(3, inf)))
