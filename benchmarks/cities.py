"""The default method's gap on Chicago, and on other cities, sizes, loads and currencies."""

import tomllib
from argparse import ArgumentParser
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import common

import lagrangian_hpc as lh

Changes = dict[str, object]
_GAPS = (0.05, 0.02, 0.015, 0.01)


def in_small_coin(job: Path) -> Changes:
    """Every amount of money, in a currency 150 times smaller."""
    settings = tomllib.loads(job.read_text())
    amounts = {f"chargers.{kind['name']}.cost": kind["cost"] for kind in settings["chargers"]}
    amounts |= {f"costs.{key}": v for key, v in settings["costs"].items() if "life" not in key}
    amounts |= {f"limits.{key}": v for key, v in settings["limits"].items() if "budget" in key}
    return {key: 150 * amount for key, amount in amounts.items()}


def cases(folder: Path) -> dict[str, Callable[[], tuple[Path, Changes]]]:
    chicago = common.reference_data("cases", "chicago")
    job, peak = chicago / "job.toml", chicago / "peak.toml"

    def city(name: str, households: int) -> Changes:
        census = common.reference_data("data", "census", f"{name}_block_groups.csv")
        made = lh.write_example(
            folder / f"{name}{households}", nearest_sites=8, census=census, households=households
        )
        tables = tomllib.loads(made.read_text())["data"]
        return {f"data.{key}": made.parent / file for key, file in tables.items()}

    def public(name: str, households: int) -> Path:
        census = common.reference_data("data", "census", f"{name}_block_groups.csv")
        return lh.write_example(folder / name, census=census, households=households, public=True)

    philadelphia = common.reference_data("cases", "philadelphia")
    return {
        "chicago": lambda: (job, {}),
        "chicago-peak": lambda: (peak, {}),
        "chicago-near4": lambda: (chicago / "near4.toml", {}),
        "chicago-small-coin": lambda: (job, in_small_coin(job)),
        "chicago-peak-380-sites": lambda: (peak, {"limits.max_sites": 380}),
        "chicago-peak-budget": lambda: (peak, {"limits.charger_budget_per_day": 55_000}),
        "houston": lambda: (job, city("houston", 350_000)),
        "houston-sparse": lambda: (job, city("houston", 20_000)),
        "seattle": lambda: (job, city("seattle", 100_000)),
        "seattle-peak": lambda: (peak, city("seattle", 600_000)),
        "chicago-reach": lambda: (chicago / "reach.toml", {}),
        "chicago-everywhere": lambda: (chicago / "everywhere.toml", {}),
        "philadelphia": lambda: (philadelphia / "job.toml", {}),
        "philadelphia-free": lambda: (philadelphia / "free.toml", {}),
        "philadelphia-stages": lambda: (philadelphia / "stages.toml", {}),
        "seattle-public": lambda: (public("seattle", 30_000), {}),
    }


def main() -> None:
    with TemporaryDirectory() as scratch:
        known = cases(Path(scratch))
        parser = ArgumentParser(description=__doc__)
        parser.add_argument("--cases", nargs="+", choices=list(known), default=list(known))
        parser.add_argument("--time-limit", type=float, default=60)
        parser.add_argument("--ranks", type=int, default=2)
        parser.add_argument("--gap", type=float, default=0.001)
        parser.add_argument("--out", type=Path, default=Path(scratch), help="keep the results here")
        options = parser.parse_args()

        common.compile_kernels()
        soon = (f"To {100 * gap:g}%, s" for gap in _GAPS)
        common.print_heading(
            "Case", "Households", "Plan", "Bound", "Gap", *soon, "Largest rank, MiB"
        )
        for name in options.cases:
            job, changes = known[name]()
            flags = [f"--set={key}={value}" for key, value in changes.items()]
            flags += f"--time-limit={options.time_limit}", f"--gap={options.gap}"
            result, memory = common.solve(options.ranks, job, options.out / name, *flags)
            reached = (common.seconds_to(result, gap) for gap in _GAPS)
            amounts = len(result.assignments), result.objective, result.bound
            common.print_row(
                f"`{name}`",
                *(f"{amount:,.0f}" for amount in amounts),
                f"{result.gap:.2%}",
                *(f"{seconds:.0f}" if seconds else "" for seconds in reached),
                f"{memory:.0f}",
            )


if __name__ == "__main__":
    main()
