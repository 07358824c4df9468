"""How long `evaluate` and `explain` take on Chicago, beside the run whose plan they are given."""

import json
from argparse import ArgumentParser
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import common

import lagrangian_hpc as lh


def timed(*arguments: object) -> tuple[str, float]:
    started = perf_counter()
    output, _ = common.launch(1, "-m", "lagrangian_hpc", *arguments)
    return output, perf_counter() - started


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--job", default="job.toml", help="one of Chicago's")
    parser.add_argument("--gap", type=float, default=0.02)
    options = parser.parse_args()
    job = common.reference_data("cases", "chicago", options.job)

    common.compile_kernels()
    common.print_heading("Command", "Seconds", "Over those of `solve`", "Finding")
    with TemporaryDirectory() as scratch:
        plan, given = Path(scratch, "plan"), Path(scratch, "given")
        _, solving = timed("solve", job, "--out", plan, f"--gap={options.gap}")
        solved = lh.load_result(plan)

        def show(command: str, seconds: float, finding: str) -> None:
            common.print_row(command, f"{seconds:.1f}", f"{seconds / solving:.2f}", finding)

        show("`solve`", solving, f"{solved.objective:,.2f} a day, within {solved.gap:.1%}")
        _, seconds = timed("evaluate", job, plan / "stations.csv", "--out", given)
        priced = lh.load_result(given)
        show("`evaluate`", seconds, f"{priced.objective:,.2f}, within {priced.gap:.3%}")
        sites = common.reference_data("cases", "chicago", "sites.csv").read_text().splitlines()
        ids, used = [line.split(",")[0] for line in sites[1:]], set(solved.stations["site"])
        for is_open in (True, False):
            alike = [site for site in ids if (site in used) == is_open]
            output, seconds = timed(
                "explain", job, plan, "--site", alike[len(alike) // 2], "--json"
            )
            ends = "{at_least:,.0f} to {at_most:,.0f}".format_map(json.loads(output))
            show(f"`explain`, {'an open' if is_open else 'a shut'} site", seconds, ends)


if __name__ == "__main__":
    main()
