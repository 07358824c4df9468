"""From a plan's stations to an experiment: how long it runs, and what Erlang's formula expects."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from math import ceil
from typing import Any

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Array, Flags, Floats, Texts
from lagrangian_hpc._phrases import first_few
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.models.open_stations.replication import TAIL, Replication
from lagrangian_hpc.models.open_stations.settings import DemandSettings
from lagrangian_hpc.models.simulation import OVERALL, Experiment, Simulator
from lagrangian_hpc.queueing.durations import Durations
from lagrangian_hpc.queueing.open_queue import Day, SteadyWaits, settling_time

# In settling times of the slowest station. A percentile from a short run comes out too low.
_WARM_UP, _USUAL_LENGTH, _TRUSTED_LENGTH = 10, 500, 50
# Visits in one replication: at the quietest station, and at all together.
_QUIETEST_VISITS, _USUAL_VISITS, MAX_VISITS = 2_000, 2_000_000, 20_000_000
_NAMED = 10

Predictions = dict[str, dict[str, Array | float]]


@dataclass(frozen=True, eq=False)
class OpenStations:
    """A row for each queue. `ids` are the columns that name it, and `wait_min` is the plan's.

    Rates are means over the `day`. `limit_min` is a wait that few drivers should exceed.
    `charging_scv` is of the charging times that the plan was made for.
    """

    ids: Mapping[str, Texts]
    chargers: Array
    arrivals_per_hour: Floats
    charge_min: Floats | float
    wait_min: Floats
    day: Day = field(default_factory=lambda: Day.shaped(np.ones(1), 24.0))
    limit_min: float | None = None
    charging_scv: Floats | float = 1.0


def simulator_of(stations_of: Callable[[Any, Any, Any], OpenStations]) -> Simulator:
    """`stations_of` takes a model's problem, a plan and its evaluation."""

    def prepare(
        problem: Any, plan: Any, evaluation: Any, settings: DemandSettings, charging: Durations
    ) -> Experiment:
        return experiment(stations_of(problem, plan, evaluation), settings, charging)

    return Simulator(prepare, DemandSettings)


def experiment(stations: OpenStations, settings: DemandSettings, charging: Durations) -> Experiment:
    day, chargers = settings.day(stations.day), np.maximum(stations.chargers, 0).astype(np.int64)
    rates = settings.demand_factor * stations.arrivals_per_hour
    if not rates.any():
        raise InputError("nobody charges in this plan, so there is nothing to simulate")
    charge_min = np.full(len(rates), stations.charge_min, float)
    busy = rates * charge_min / 60
    is_overloaded = (rates > 0) & (busy >= chargers)
    is_run = (rates > 0) & ~is_overloaded
    settling, times = np.zeros(len(rates)), [charging] * len(rates)
    if has_own_times := settings.charging is None and np.any(stations.charging_scv != 1):
        scvs = np.full(len(rates), stations.charging_scv).tolist()
        times = [Durations("gamma" if scv else "fixed", scv) for scv in scvs]
    settling[is_run] = settling_time(busy[is_run], chargers[is_run], max(one.scv for one in times))
    settling *= charge_min / 60
    hours, warm_up = _length(settings, day, rates[is_run], settling.max())
    is_swamped = is_run & (busy * day.rates.max() >= chargers)
    is_unsettled = (hours < _TRUSTED_LENGTH * settling) | (warm_up < _WARM_UP / 2 * settling)

    states = {"unused": rates == 0, "overloaded": is_overloaded, "unsettled": is_unsettled}
    states["overloaded at peak"] = is_swamped
    table = pd.DataFrame(dict(stations.ids)).assign(
        count=stations.chargers,
        load_per_hour=rates,
        utilisation=np.divide(busy, chargers, out=np.full(len(busy), np.inf), where=chargers > 0),
        status=np.select(list(states.values()), list(states), "stable"),
        wait_min_planned=stations.wait_min,
    )
    rows = {"stations": table}
    if not day.is_steady:
        rows["hours"] = pd.DataFrame({"hour": range(ceil(day.hours))})
    queues = chargers, rates, charge_min, is_overloaded
    replication = Replication(*queues, stations.limit_min, day, times, hours, warm_up)
    notes = list(_notes(stations, rates, is_overloaded, is_swamped, is_unsettled))
    predicted: Predictions = {}
    if stations.day.is_steady and not has_own_times:
        predicted = _by_erlang(replication, is_run)
    elif day is stations.day and settings.demand_factor == 1:
        overall = np.average(stations.wait_min, weights=rates)
        predicted = {"stations": {"wait_min": stations.wait_min}, OVERALL: {"wait_min": overall}}
    return Experiment(replication, hours, warm_up, rows, predicted, notes)


def _length(
    settings: DemandSettings, day: Day, rates: Floats, settling: float
) -> tuple[float, float]:
    """Hours observed, and hours before them. Parts of a day would weigh some hours more."""
    per_hour, hours, warm_up = float(rates.sum()), settings.hours, settings.warm_up_hours
    if hours is None:
        wanted = max(_USUAL_LENGTH * settling, _QUIETEST_VISITS / rates.min(initial=np.inf), 1)
        hours = min(wanted, _USUAL_VISITS / (per_hour or 1))
    if settings.hours is None or not day.is_steady:
        hours = day.hours * float(np.ceil(hours / day.hours))
    if warm_up is None:
        warm_up = min(_WARM_UP * settling, _USUAL_VISITS / (per_hour or 1) / 2)
        warm_up = float(ceil(warm_up + (0 if day.is_steady else day.hours)))
    if (visits := per_hour * (hours + warm_up)) > MAX_VISITS:
        raise InputError(
            f"too large: {visits:,.0f} visits in each replication, and the limit is "
            f"{MAX_VISITS:,}. Lower --hours, and raise --replications"
        )
    return hours, warm_up


def _by_erlang(run: Replication, is_run: Flags) -> Predictions:
    """For steady arrivals and exponential charging times, at the demand that is simulated."""
    rates, charge_min = run.arrivals_per_hour[is_run], run.charge_min[is_run]
    steady = SteadyWaits.of(rates * charge_min / 60, run.chargers[is_run], charge_min)
    means = {"wait_min": steady.mean, "share_waiting": steady.chance}
    if run.limit_min is not None:
        means["share_over_limit"] = steady.share_beyond(run.limit_min)
    stations: dict[str, Array | float] = {}
    for name, values in (means | {"wait_p95_min": steady.exceeded_by(TAIL)}).items():
        stations[name] = column = np.full(len(is_run), np.nan)
        column[is_run] = values
    if run.is_overloaded.any():
        return {"stations": stations}
    overall = {name: np.average(values, weights=rates) for name, values in means.items()}
    tail = steady.exceeded_overall_by(TAIL, rates)
    return {"stations": stations, OVERALL: {**overall, "wait_p95_min": tail}}


def _notes(
    stations: OpenStations, rates: Floats, overloaded: Flags, swamped: Flags, unsettled: Flags
) -> Iterator[str]:
    for flags, finding in (
        (overloaded, "overloaded, so that queues grow without end and there is no overall wait"),
        (swamped, "overloaded at the peak, and catching up after it"),
        (unsettled, "not settled in runs this short, so waits may be longer (raise --hours)"),
    ):
        if len(found := np.flatnonzero(flags)):
            found = found[np.argsort(-rates[found], kind="stable")]
            names = (" ".join(ids[row] for ids in stations.ids.values()) for row in found)
            listed = first_few(names, len(found), _NAMED)
            share = rates[found].sum() / rates.sum()
            yield f"{finding}: {listed}, with {share:.1%} of all charges"
