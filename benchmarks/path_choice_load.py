"""Path choice where capacity decides: Ireland, made-up countries, and a curve of budgets."""

from argparse import ArgumentParser
from pathlib import Path
from tempfile import TemporaryDirectory

import common
import numpy as np
import pandas as pd
from scipy.spatial import Delaunay

import lagrangian_hpc as lh

# Towns, junctions, width and height in km, trips an hour, and what else differs from Ireland.
COUNTRIES = {
    "valley": (30, 30, 700, 120, 60, {"limits": {"budget": 6e6}}),
    "plain": (70, 130, 900, 600, 300, {"limits": {"budget": 30e6}}),
    "mixed": (
        *(45, 60, 500, 400, 150),
        {
            "vehicles": {
                "classes": [
                    {"name": "small", "share": 0.4, "range_km": 180},
                    {"name": "large", "share": 0.6, "range_km": 380, "deviation": 0.3},
                ]
            },
            "stations": {"charger_counts": [3, 6, 10], "charge_min": 20, "station_cost": 400e3},
            "limits": {"budget": 8e6},
        },
    ),
    # Short ranges, few trips, and dear stations in a currency of small units.
    "highland": (
        *(55, 150, 400, 400, 25),
        {
            "vehicles": {"range_km": 160, "deviation": 0.3},
            "stations": {"charger_counts": [1, 2, 4], "charge_min": 40}
            | {"station_cost": 130e6, "charger_cost": 6e6},
            "limits": {"budget": 2e9},
        },
    ),
    "quiet": (70, 130, 900, 600, 40, {"limits": {"budget": 8e6}}),
    "crowded": (70, 130, 900, 600, 600, {"limits": {"budget": 15e6}}),
    "large": (180, 220, 1200, 900, 600, {"limits": {"budget": 60e6}}),
    "continent": (150, 1350, 2500, 1500, 1500, {"limits": {"budget": 250e6}}),
}
BUDGETS = [1e6 * millions for millions in (1, 2, 3, 4, 6, 8, 10, 12, 15, 18, 21, 24)]


def write_country(name: str, folder: Path) -> Path:
    """Towns by Zipf's law, on the shorter sides of their triangulation."""
    towns, junctions, width, height, total, changes = COUNTRIES[name]
    rng = np.random.default_rng(towns)
    points = rng.random((towns + junctions, 2)) * (width, height)
    corners = Delaunay(points).simplices
    sides = np.sort(np.stack([corners, np.roll(corners, 1, axis=1)], axis=2), axis=2)
    km = np.linalg.norm(points[sides[..., 0]] - points[sides[..., 1]], axis=2)
    ends = np.unique(sides[km < km.max(axis=1, keepdims=True)], axis=0)
    km = np.linalg.norm(points[ends[:, 0]] - points[ends[:, 1]], axis=1) * rng.uniform(
        1, 1.3, len(ends)
    )
    links = pd.DataFrame({"from": ends[:, 0], "to": ends[:, 1], "length_km": km.round(1)})
    people = np.append(1e6 / np.arange(1, towns + 1), np.zeros(junctions)).round()
    links[km < 150].to_csv(folder / "links.csv", index=False)
    pd.DataFrame({"population": people}).to_csv(folder / "nodes.csv", index_label="id")
    settings = {
        "data": {"links": "links.csv", "nodes": "nodes.csv"},
        "demand": {"gravity_total_per_hour": total, "gravity_exponent": 1},
        "vehicles": {"range_km": 300, "speed_kmh": 100, "deviation": 0.15},
        "stations": {"charger_counts": [4, 8, 12], "charge_min": 25},
        "limits": {},
    }
    settings["stations"] |= {"station_cost": 200e3, "charger_cost": 60e3}
    settings = {section: keys | changes.get(section, {}) for section, keys in settings.items()}
    classes = settings["vehicles"].pop("classes", [])
    settings |= {"vehicles.classes": classes} if classes else {}
    return common.write_job(folder / "job.toml", {"model": "path-choice", **settings})


def job_of(name: str, folder: Path) -> Path:
    if name in COUNTRIES:
        return write_country(name, folder)
    return common.reference_data("cases", "ireland", f"{name}.toml")


def print_cases(names: list[str], ranks: list[int], seconds: float) -> None:
    common.print_heading(
        *("Case", "Demands", "Ranks", "First plan, s", "Served at 10 s, %", "Served, %"),
        *("Bound, %", "Gap", "Within 10%, s", "Within 5%, s", "Seconds", "Stations"),
    )
    for name, count in ((name, count) for name in names for count in ranks):
        with TemporaryDirectory() as temporary:
            job, out = job_of(name, Path(temporary)), Path(temporary) / "run"
            result, _ = common.solve(count, job, out, "--time-limit", seconds)
            if not lh.verify(job, out).feasible:
                raise SystemExit(f"the plan of {name} breaks a rule")
            plans = result.history.query("objective > 0")
            reached = (common.seconds_to(result, gap) for gap in (0.1, 0.05))
            common.print_row(
                *(f"`{name}`", f"{result.counts['demands']:,}", count),
                f"{plans['seconds'].min():.1f}",
                f"{np.max(plans.query('seconds <= 10')['objective'].to_numpy(), initial=0):.1f}",
                *(f"{result.objective:.2f}", f"{result.bound:.2f}", f"{result.gap:.1%}"),
                *("" if moment is None else f"{moment:.0f}" for moment in reached),
                *(f"{result.seconds:.0f}", result.counts["stations"]),
            )


def print_curve(seconds: float) -> None:
    with TemporaryDirectory() as temporary:
        budgets = "limits.budget=" + ",".join(f"{budget:.0f}" for budget in BUDGETS)
        command = "sweep", job_of("job", Path()), "--vary", budgets, "--out", temporary
        common.launch(2, "-m", "lagrangian_hpc", *command, "--time-limit", seconds)
        table = pd.read_csv(Path(temporary) / "sweep.csv")
    common.print_heading("Budget, million", *(f"{budget / 1e6:g}" for budget in BUDGETS))
    for title, column in (("Served, %", "objective"), ("Bound, %", "bound")):
        common.print_row(title, *(f"{value:.1f}" for value in table[column]))
    if not table["objective"].is_monotonic_increasing:
        raise SystemExit("the curve falls")


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=["job", "light"], help="or a country, or curve")
    parser.add_argument("--ranks", type=int, nargs="+", default=[2])
    parser.add_argument("--seconds", type=float, help="300 for a case, or 30 for each budget")
    given = parser.parse_args()
    common.compile_kernels()
    if cases := [name for name in given.cases if name != "curve"]:
        print_cases(cases, given.ranks, given.seconds or 300)
    if "curve" in given.cases:
        print_curve(given.seconds or 30)
