"""Proofs that one limit is too tight, by bounding the least use of it that any plan makes."""

from dataclasses import replace
from math import ceil, floor, inf
from typing import Any

import numpy as np

from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance, build_instance
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.bounding import Bounding
from lagrangian_hpc.models.last_mile.prepared import CHARGER_BUDGET, MAX_SITES, Prepared


class Shortfalls:
    def __init__(self, instance: Instance, run: Run[Any]) -> None:
        self._instance, self._run = instance, run
        self._boundings: dict[int, Bounding] = {}

    def prove(self, limit: int) -> str | None:
        """Why this limit cannot be met, if one more effort proves it. Unsettles the stations."""
        if bounding := self._boundings.get(limit):
            bounding.settle()
            least = max(bounding.tighten(), default=0.0)
        else:
            bounding = self._boundings[limit] = Bounding(self._use_alone(limit), self._run)
            least = max(bounding.ascend())
        least *= 1 - 1e-9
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
        return build_instance(Prepared(network, banks, np.full(3, inf)))
