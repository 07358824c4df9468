"""Ten times Chicago's households: on its own sites, and as ten copies of the whole city."""

import re
from pathlib import Path

import common
import numpy as np
import pandas as pd

CASES = ("denser", "ten-cities")
_TIMES = 10
# Degrees: how far a copy of a household strays, and how far east each copy of the city lies.
_STRAY, _APART = 0.002, 3.0


def copies(table: pd.DataFrame, apart: float, *ids: str) -> pd.DataFrame:
    return pd.concat(
        table.assign(lon=table["lon"] + copy * apart, **{c: table[c] + f"-{copy}" for c in ids})
        for copy in range(_TIMES)
    )


def write_case(case: str, folder: Path) -> Path:
    chicago = common.reference_data("cases", "chicago", "job.toml")
    households = pd.read_csv(chicago.with_name("households.csv.gz"))
    sites, job = pd.read_csv(chicago.with_name("sites.csv")), chicago.read_text()
    if case == "ten-cities":
        households, sites = copies(households, _APART, "id", "depot"), copies(sites, _APART, "id")
        limits = r"(max_sites|budget_per_day) = ([\d_]+)"
        job = re.sub(limits, lambda limit: f"{limit[1]} = {_TIMES * int(limit[2])}", job)
    else:
        households = copies(households, 0.0, "id")
        households[["lat", "lon"]] += np.random.default_rng(0).normal(
            0, _STRAY, (len(households), 2)
        )
    households.round(5).to_csv(folder / "households.csv", index=False)
    sites.to_csv(folder / "sites.csv", index=False)
    (folder / "job.toml").write_text(job.replace("households.csv.gz", "households.csv"))
    return folder / "job.toml"
