"""A simulation's settings: the job's `[simulation]`, with options in the place of its keys."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from lagrangian_hpc.api.loaded_job import LoadedJob
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.charging_times import read_charging_minutes
from lagrangian_hpc.io.job_file import data_path
from lagrangian_hpc.io.schema import validate
from lagrangian_hpc.models.simulation import SimulationSettings, Simulator
from lagrangian_hpc.queueing.durations import Durations

_NEEDS = {"gamma": "charging_scv", "inverse-gaussian": "charging_scv", "empirical": "charging_file"}


def simulation_settings(
    simulator: Simulator, job: LoadedJob, options: Mapping[str, Any]
) -> SimulationSettings:
    """Options that are None are not given. The result names its `charging` and a usable path."""
    given = {key: value for key, value in options.items() if value is not None}
    keys = dict(job.settings.get("simulation", {}))
    if "charging_file" in keys:
        keys["charging_file"] = data_path(keys["charging_file"], job.folder)
    if "charging_file" in given:
        given.setdefault("charging", "empirical")
    if "charging" in given:  # What went with the job's own distribution goes with it.
        for key in set(_NEEDS.values()) - {_NEEDS.get(str(given["charging"]))}:
            keys.pop(key, None)
    settings = validate(simulator.settings, keys | given, "options")
    if simulator.has_own_times(job.problem) and not {"charging", *_NEEDS.values()} & {
        *keys,
        *given,
    }:
        return settings
    implied = "gamma" if settings.charging_scv is not None else "exponential"
    shape = settings.charging or ("empirical" if settings.charging_file else implied)
    for key in dict.fromkeys(_NEEDS.values()):
        is_needed = _NEEDS.get(shape) == key
        if is_needed != (getattr(settings, key) is not None):
            fault = "need" if is_needed else "take no"
            flag = key.replace("_", "-")
            raise InputError(f"{shape} charging times {fault} simulation.{key} (--{flag})")
    return settings.model_copy(update={"charging": shape})


def charging_times(settings: SimulationSettings) -> tuple[Durations, list[str]]:
    """The distribution, and what the user should know about it."""
    if settings.charging_file is None:
        scv = float(settings.charging != "fixed")
        scv = scv if settings.charging_scv is None else settings.charging_scv
        return Durations(settings.charging or "exponential", scv), []
    minutes = read_charging_minutes(Path(settings.charging_file))
    durations = Durations.like(minutes)
    return durations, [
        f"the sample's {len(minutes):,} charging times have a mean of {minutes.mean():,.1f} min "
        f"and a squared coefficient of variation of {durations.scv:.2f}, and are scaled to the "
        "job's means"
    ]
