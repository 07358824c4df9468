"""The default design method against the paper's three, priced alike."""

from argparse import ArgumentParser
from itertools import product

import common
from equilibrium_cases import sioux_falls

import lagrangian_hpc as lh

NINE_NODE = common.ROOT / "jobs" / "nine-node.toml"


def excess(result: lh.Result, default: lh.Result) -> str:
    if result.objective is None:
        return "no plan"
    return f"{result.objective / default.objective - 1:+z.3%} in {result.seconds:.1f} s"


def nine_node(limit: float) -> None:
    """The grid of the paper's Table 8."""
    common.print_heading(
        "Hour's cost, petrol:electric", "`search`", "`enumeration`", "`complementarity`"
    )
    for petrol, vehicle_hour in product((1, 2, 4), (1, 2, 3)):
        changes = {"demand.electric_share": 1 / (1 + petrol), "costs.vehicle_hour": vehicle_hour}
        job = lh.load_job(NINE_NODE, changes)
        default = lh.solve(job, gap=0)
        others = (
            lh.solve(job, gap=0, method=at, time_limit=limit)
            for at in ("enumeration", "complementarity")
        )
        ours = f"{default.objective:.2f} in {default.seconds:.1f} s"
        common.print_row(
            f"{vehicle_hour}, {petrol}:1", ours, *(excess(at, default) for at in others)
        )


def on_sioux_falls(limit: float) -> None:
    methods = "`search`", "Its gap", "`complementarity`", "`local-search`"
    common.print_heading("Electric trips an hour", *methods, "`search` equals both after", "Ratio")
    for seed, electric in enumerate((150, 300, 450, 600)):
        job = sioux_falls(electric, seed)
        default = lh.solve(job, gap=0)
        others = [
            lh.solve(job, gap=0, method=at, time_limit=limit)
            for at in ("complementarity", "local-search")
        ]
        aim = min(at.objective for at in others if at.objective) * (1 + 1e-6)
        seconds = default.history.loc[default.history["objective"] <= aim, "seconds"].min()
        ours = f"{default.objective:,.1f} in {default.seconds:.1f} s", f"{default.gap:.2%}"
        race = f"{seconds:.2f} s", f"{others[1].seconds / seconds:.0f}"
        common.print_row(electric, *ours, *(excess(at, default) for at in others), *race)


PARTS = {
    "nine-node": (nine_node, 60),
    "sioux-falls": (on_sioux_falls, 60),
}


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--time-limit", type=float, help="for each of the slow runs")
    options = parser.parse_args()
    lh.solve(NINE_NODE)  # so that no case pays for compiling
    for name in options.only:
        run, limit = PARTS[name]
        print(f"\n{name}\n")
        run(options.time_limit or limit)


if __name__ == "__main__":
    main()
