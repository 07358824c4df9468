"""Proofs that one limit is too tight, by bounding the least use of it that any plan makes."""

from dataclasses import replace
from math import ceil, floor, inf
from typing import Any

import numpy as np

from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.last_mile.equipment import CAPITAL, LIMIT_KEYS, MAX_SITES
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance, build_instance
from lagrangian_hpc.models.last_mile.lagrangian.parameters import ASCENT
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.root import RootBound
from lagrangian_hpc.models.last_mile.patches import Patches
from lagrangian_hpc.models.last_mile.prepared import Prepared


class Shortfalls:
    """For each limit, a bound on its use that grows tighter with each effort."""

    def __init__(self, patches: Patches[Instance], run: Run[Any]) -> None:
        self._patches, self._instance, self._run = patches, patches.own, run
        self._roots: dict[int, RootBound] = {}

    def prove_any(self, limits: list[int]) -> str | None:
        if self._instance.network.travel is not None:
            return None  # With detours free of cost, every option would be in the core.
        in_time = (limit for limit in limits if not self._run.should_stop())
        return next(filter(None, map(self._prove, in_time)), None)

    def _prove(self, limit: int) -> str | None:
        """Why this limit cannot be met, if one more effort proves it."""
        if root := self._roots.get(limit):
            root.tighten()
        else:
            root = self._roots[limit] = RootBound(
                self._patches.derive(_use_alone, limit), self._run
            )
            root.ascend(ASCENT.first._replace(stages=5))
        least = root.best * (1 - 1e-9)
        if not self._instance.limits[limit] < least < inf:
            return None
        if limit == MAX_SITES:
            need = f"{ceil(least):,} open site{'s' * (least > 1)}"
        else:
            need = f"{floor(100 * least) / 100:,.2f}{' a day' * (limit != CAPITAL)}"
        name = self._instance.name_limit(limit)
        goal = (
            "building the required sites"
            if self._instance.network.may_leave
            else "serving everyone"
        )
        return f"{name} is too low: {goal} takes at least {need}"


def _use_alone(instance: Instance, limit: int) -> Instance:
    """The instance in which nothing costs anything but the use of this limit."""
    network, equipment = instance.network, instance.equipment
    network = replace(network, detour=np.zeros_like(network.detour))
    hardware = equipment.charger_uses[:, limit].copy()
    equipment = equipment._replace(
        banks=equipment.banks._replace(hardware=hardware, time_cost=0.0),
        works_cost=float(equipment.works_uses[limit]),
        opening_cost=equipment.opening_uses[:, limit].copy(),
    )
    return build_instance(Prepared(network, equipment, np.full(len(LIMIT_KEYS), inf)))
