"""The six policies of Table 7 of Kaleem et al. (2025), on a synthetic city."""

from argparse import ArgumentParser
from itertools import product
from tempfile import TemporaryDirectory

import common

import lagrangian_hpc as lh

_SITES, _DEPOTS = 40, 8
# With every site in reach, allowing more sites can only help.
_SETTINGS = {"service.nearest_sites": _SITES + _DEPOTS, "demand.deliveries_per_charge": 20}


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--households", type=int, default=10_000)
    parser.add_argument("--time-limit", type=float, default=20)
    options = parser.parse_args()

    common.compile_kernels()
    results = {}
    with TemporaryDirectory() as folder:
        job = lh.write_example(
            folder, households=options.households, nearest_sites=8, sites=_SITES, depots=_DEPOTS
        )
        for policy in product(("new", "depots", "both"), ("separate", "pooled")):
            changes = (
                dict(zip(("policy.sites", "policy.agencies"), policy, strict=True)) | _SETTINGS
            )
            results[policy] = lh.solve(lh.load_job(job, changes), time_limit=options.time_limit)
    freest = results["both", "pooled"].objective
    common.print_heading("Sites", "Agencies", "Stations", "Cost a day", "Against the last", "Gap")
    for policy, result in results.items():
        if (cost := result.objective) is None:
            common.print_row(*policy, "", result.status, "", "")
        else:
            figures = f"{cost:,.0f}", f"{cost / freest - 1:+.1%}", f"{result.gap:.2%}"
            common.print_row(*policy, result.counts["sites"], *figures)


if __name__ == "__main__":
    main()
