"""Path cover on Ireland and made-up countries, and against Appendix G of Wang et al. (2026)."""

import tomllib
from argparse import ArgumentParser
from pathlib import Path
from tempfile import TemporaryDirectory

import common
import numpy as np
from path_choice_load import write_country

import lagrangian_hpc as lh
from lagrangian_hpc.queueing.service_level import most_offered_at_level

WAITS_MIN, LEVEL, CHARGE_MIN = (30, 10, 5, 1), 0.9, 30
# Table G1: a number of stations, and their chargers at each of those waits.
G1 = {
    55: (571, 641, 678, 719),
    39: (547, 603, 634, 673),
    31: (532, 583, 610, 649),
    25: (534, 579, 603, 641),
    97: (993, 1114, 1182, 1253),
    79: (973, 1081, 1132, 1209),
    65: (979, 1073, 1125, 1201),
    51: (979, 1064, 1112, 1177),
}
# Table G2 with no deviation, by range: the stations at a wait of 30 minutes, and the costs.
G2 = {250: (4, (14.475, 15.075, 15.525, 16.275)), 200: (7, (24.225, 25.2, 25.95, 27.075))}
# The paper gives no flows. This many trips an hour cost about what its first row does.
G2_TRIPS = 6_700


def as_cover(job: Path, folder: Path) -> Path:
    """A job of path choice, with every trip served."""
    settings = tomllib.loads(job.read_text())
    vehicles, stations = settings["vehicles"], settings["stations"]
    cover = {
        "model": "path-cover",
        "data": {name: str(job.parent / file) for name, file in settings["data"].items()},
        "demand": settings["demand"],
        "vehicles": {key: vehicles[key] for key in ("range_km", "deviation")},
        "stations": {key: stations[key] for key in ("station_cost", "charger_cost", "charge_min")},
        "service": {"max_wait_min": 10, "level": LEVEL},
    }
    cover |= {"vehicles.classes": vehicles["classes"]} if "classes" in vehicles else {}
    return common.write_job(folder / "cover.toml", cover)


def solve(name: str, ranks: int, *options: object) -> lh.Result:
    with TemporaryDirectory() as temporary:
        folder = Path(temporary)
        if name == "ireland":
            job = common.reference_data("cases", name, "cover.toml")
        elif name in ("n25", "ca339"):
            job = as_cover(common.reference_data("cases", name, "job.toml"), folder)
        else:
            job = as_cover(write_country(name, folder), folder)
        return common.solve(ranks, job, folder / "run", *options)[0]


def print_cases(names: list[str], ranks: list[int], seconds: float, gap: float) -> None:
    common.print_heading(
        *("Case", "Demands", "Ranks", "First plan, s", "Plan at 10 s", "Plan", "Bound", "Gap"),
        *("Within 5%, s", "Seconds", "Stations"),
    )
    for name, count in ((name, count) for name in names for count in ranks):
        result = solve(name, count, "--time-limit", seconds, "--gap", gap)
        plans, close = result.history.dropna(subset="objective"), common.seconds_to(result, 0.05)
        costs = plans.query("seconds <= 10")["objective"].min(), result.objective, result.bound
        common.print_row(
            *(f"`{name}`", f"{result.counts['demands']:,}", count, f"{plans['seconds'].min():.1f}"),
            *(f"{cost / 1e6:.3f}" for cost in costs),
            *(f"{result.gap:.1%}", "" if close is None else f"{close:.0f}"),
            *(f"{result.seconds:.0f}", result.counts["stations"]),
        )


def print_g1() -> None:
    """Without its network: equal stations, loaded as in the first column, give the others."""
    sizes = np.arange(1, 50)
    loads = [
        [most_offered_at_level(int(size), wait / CHARGE_MIN, LEVEL) for size in sizes]
        for wait in WAITS_MIN
    ]
    common.print_heading("Stations", *(f"{wait} min: paper, ours" for wait in WAITS_MIN[1:]))
    for stations, (first, *others) in G1.items():
        load = np.interp(first / stations, sizes, loads[0])
        ours = (stations * np.interp(load, its, sizes) for its in loads[1:])
        common.print_row(stations, *(f"{a}, {b:.0f}" for a, b in zip(others, ours, strict=True)))


def print_g2() -> None:
    common.print_heading("Range", "Wait, min", "Paper", "Plan", "Bound", "Stations", "Paper's")
    for range_km, (stations, costs) in G2.items():
        for wait, cost in zip(WAITS_MIN, costs, strict=True):
            keys = f"vehicles.range_km={range_km}", f"service.max_wait_min={wait}"
            keys += "vehicles.deviation=0", f"demand.gravity_total_per_hour={G2_TRIPS}"
            result = solve("ca339", 2, "--time-limit", 15, "--gap", 0.005, "--set", *keys)
            ours = f"{result.objective / 1e6:.3f}", f"{result.bound / 1e6:.3f}"
            theirs = stations if wait == WAITS_MIN[0] else ""
            common.print_row(range_km, wait, cost, *ours, result.counts["stations"], theirs)


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    kinds = "ireland, n25, ca339, a country of path_choice_load.py, g1 or g2"
    parser.add_argument("cases", nargs="*", default=["ireland", "g1", "g2"], help=kinds)
    parser.add_argument("--ranks", type=int, nargs="+", default=[2])
    parser.add_argument("--seconds", type=float, default=300)
    parser.add_argument("--gap", type=float, default=0.01)
    given = parser.parse_args()
    lh.solve(common.ROOT / "jobs" / "corridor-cover.toml", gap=0.05)  # compiles the kernels
    if cases := [name for name in given.cases if name not in ("g1", "g2")]:
        print_cases(cases, given.ranks, given.seconds, given.gap)
    if "g1" in given.cases:
        print_g1()
    if "g2" in given.cases:
        print_g2()
