"""A station's queue through a repeating day, and curves fitted to it."""

from collections.abc import Sequence
from os import PathLike

import pandas as pd
from pydantic import Field

from lagrangian_hpc.api.job import Job, loaded
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.schema import Whole, validate
from lagrangian_hpc.models.equilibrium.curves import exact_waits
from lagrangian_hpc.models.equilibrium.problem import MAX_UTILISATION, Charging, Problem
from lagrangian_hpc.models.equilibrium.published.fits import fit_all
from lagrangian_hpc.models.equilibrium.settings import MAX_CHARGERS, MAX_DAILY_CHARGES, Day

_FORMS = {
    23: ("chance", "c0 + c1 s + c2 rate"),
    24: ("chance", "c0 s^c1 rate^c2"),
    25: ("wait_min", "c0 + c1 s + c2 rate"),
    26: ("wait_min", "c0 s^c1 utilisation^(c2 + c3 s)"),
}


class _Station(Day):
    charges_per_hour: float = Field(ge=0)
    chargers: Whole = Field(ge=1, le=MAX_CHARGERS)
    max_wait_min: float = Field(ge=0, le=10_000)


def daily_waits(
    charges_per_hour: float,
    chargers: int,
    *,
    mean_min: float,
    max_wait_min: float,
    profile: Sequence[float] = (1.0,),
) -> tuple[float, float]:
    """The mean wait in minutes at an M(t)/M/n queue, and the chance of one over `max_wait_min`.

    `charges_per_hour` is the day's mean, and `profile` the relative rate in equal parts of the day.
    Both results are over all arrivals.
    """
    given = {"charges_per_hour": charges_per_hour, "chargers": chargers, "mean_min": mean_min}
    at = validate(_Station, given | {"max_wait_min": max_wait_min, "profile": profile}, "waits")
    charging = Charging(at.mean_min, tuple(at.profile), at.max_wait_min, max_chance=1.0)
    if (busy := at.charges_per_hour * at.mean_min / 60 / at.chargers) > MAX_UTILISATION:
        raise InputError(f"the chargers would be {busy:.1%} busy, and may be {MAX_UTILISATION:.0%}")
    if charging.daily_charges(at.chargers) > MAX_DAILY_CHARGES:
        raise InputError(f"with a profile, a station may give {MAX_DAILY_CHARGES:,} charges a day")
    mean, chance = exact_waits(charging, at.chargers, at.charges_per_hour)
    return mean, chance


def fit_waits(job: Job | str | PathLike[str]) -> pd.DataFrame:
    """The fits (23) to (26) of Chen et al. (2020) to an equilibrium job's queue, with their R².

    In `form`, `s` is the number of chargers and `rate` the arrivals a minute.
    """
    problem = loaded(job).problem
    if not isinstance(problem, Problem) or problem.is_plain:
        raise InputError("fit_waits needs an equilibrium job with a [charging] table")
    fits = fit_all(problem.charging, int(problem.candidates.most.max(initial=1)))
    rows = [
        {"equation": equation, "of": of, "form": form, "r_squared": fit.r_squared}
        | {f"c{place}": value for place, value in enumerate(fit.coefficients)}
        for (equation, (of, form)), fit in zip(_FORMS.items(), fits, strict=True)
    ]
    return pd.DataFrame(rows)
