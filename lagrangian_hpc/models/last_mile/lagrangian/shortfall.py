"""Proofs that one limit is too tight, by bounding the least use of it that any plan makes."""

from dataclasses import replace
from itertools import chain
from math import ceil, inf
from typing import Any

import numpy as np

from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance, build_instance
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.bounding import Bounding
from lagrangian_hpc.models.last_mile.prepared import Prepared

_CUT_TURNS = 6


def shortfall(instance: Instance, limit: int, run: Run[Any]) -> str | None:
    """Why this limit cannot be met, if that can be proved. Unsettles the team's stations."""
    network, banks, is_hardware = instance.network, instance.banks, limit == 2
    site_cost = (
        np.zeros(network.sites) if is_hardware else instance.network.site_uses[:, limit].copy()
    )
    use_alone = build_instance(
        Prepared(
            replace(network, site_cost=site_cost, detour=np.zeros_like(network.detour)),
            banks._replace(hardware=banks.hardware * is_hardware, time_cost=0.0),
            np.full(3, inf),
        )
    )
    bounding = Bounding(use_alone, run)
    least = max(chain(bounding.ascend(), *(bounding.tighten() for _ in range(_CUT_TURNS))))
    if least <= instance.limits[limit] * (1 + 1e-9) or least == inf:
        return None
    if limit == 0:
        need = f"{ceil(least * (1 - 1e-9)):,} open site{'s' * (least > 1 + 1e-9)}"
    else:
        need = f"{np.floor(100 * least) / 100:,.2f} a day"
    return f"{instance.name_limit(limit)} is too low: serving everyone takes at least {need}"
