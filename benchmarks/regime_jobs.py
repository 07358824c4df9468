"""A last-mile job for each seed: any size, costs from nil to huge, loads, limits, reach and keys.

Limits are drawn around a rough estimate of what the job needs, so a few jobs have no plan.
"""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

_KM_A_DEGREE = 111.2


def write_job(folder: Path, seed: int) -> tuple[Path, str]:
    """The job file, and a few words on what sets it apart."""
    draw = _Draw(seed)
    households, sites = draw.places()
    draw.costs()
    stations = draw.reach(len(sites))
    draw.chargers(households, sites, stations)
    draw.planning_keys(households, sites, stations)
    draw.limits(stations)
    folder.mkdir(parents=True, exist_ok=True)
    households.to_csv(folder / "households.csv", index=False)
    sites.to_csv(folder / "sites.csv", index=False)
    lines = ['model = "last-mile"', *(f"{key} = {json.dumps(v)}" for key, v in draw.keys.items())]
    for charger in draw.types:
        lines += "[[chargers]]", *(f"{key} = {json.dumps(v)}" for key, v in charger.items())
    (folder / "job.toml").write_text("\n".join(lines) + "\n")
    return folder / "job.toml", ", ".join(draw.traits)


class _Draw:
    def __init__(self, seed: int) -> None:
        self._random = np.random.default_rng(seed)
        self.keys: dict[str, Any] = {"data.households": "households.csv", "data.sites": "sites.csv"}
        self.keys |= {"demand.hours_per_day": 16, "travel.speed_kmh": 30}
        self.types: list[dict[str, Any]] = []
        self.traits: list[str] = []
        self._money, self._chargers_each, self._km = 10.0 ** self._random.integers(-2, 3), 1.0, 1.0

    def _between(self, low: float, high: float) -> float:
        return float(np.exp(self._random.uniform(np.log(low), np.log(high))))

    def _has(self, chance: float, trait: str) -> bool:
        if has := self._random.random() < chance:
            self.traits.append(trait)
        return has

    def places(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        random, homes = self._random, int(self._between(20, 20_000))
        sites = int(np.clip(homes / self._between(1.5, 60), 6, 500))
        self.traits.append(f"{homes:,} by {sites}")
        self._km, towns = self._between(5, 60), random.random((random.integers(1, 30), 2))

        def table(prefix: str, count: int) -> pd.DataFrame:
            points = random.choice(towns, count) + random.normal(
                0, self._between(0.05, 0.3), (count, 2)
            )
            lat, lon = (points * self._km / _KM_A_DEGREE).round(6).T
            return pd.DataFrame(
                {"id": [f"{prefix}{n}" for n in range(count)], "lat": lat, "lon": lon}
            )

        households, candidates = table("H", homes), table("S", sites)
        if self._has(0.5, "depots"):
            depots = min(int(random.integers(1, 6)), sites // 3)
            candidates["kind"] = ["depot"] * depots + ["new"] * (sites - depots)
            households["depot"] = random.choice(candidates["id"][:depots], homes)
        return households, candidates

    def _cost(self, name: str, usual: float) -> float:
        if self._has(0.1, f"free {name}"):
            return 0.0
        return (
            self._money
            * usual
            * (1000 if self._has(0.04, f"dear {name}") else self._between(0.3, 3))
        )

    def costs(self) -> None:
        self.keys["costs.site"], self.keys["costs.site_life_years"] = (
            self._cost("sites", 300_000),
            20,
        )
        self.keys["costs.detour_per_min"] = self._cost("detours", 0.6)
        self.keys["costs.waiting_per_min"] = self._cost("waits", 0.4)

    def reach(self, sites: int) -> float:
        """Returns about how many stations it takes to be within everyone's reach, or a few."""
        if self._has(0.2, "any site"):
            return max(sites / 20, 2.0)
        nearest = min(int(self._random.choice([2, 3, 4, 8, 8, 16, 32, 64])), sites)
        self.keys["service.nearest_sites"] = nearest
        self.traits.append(f"nearest {nearest}")
        if self._has(0.25, "minutes"):
            self.keys["service.reach_min"] = self._km * self._between(0.1, 0.6)
        return min(max(1.4 * sites / nearest, 2.0), sites)

    def chargers(self, households: pd.DataFrame, sites: pd.DataFrame, stations: float) -> None:
        random, cost = self._random, self._cost("chargers", 40_000)
        kinds = 8 if self._has(0.05, "8 types") else int(random.integers(1, 4))
        quickness = 1e4 if self._has(0.05, "quick") else 1.0
        for kind, rate in enumerate(np.geomspace(3.0, 0.7, kinds)):
            self.types.append(
                {
                    "name": f"type{kind}",
                    "cost": cost * rate ** random.uniform(0.7, 1.3),
                    "life_years": 10,
                    "charges_per_hour": quickness * rate,
                    "max_per_site": 20,
                }
            )
        is_short = self._has(0.12, "short waits")
        self.keys["service.max_wait_min"] = (
            self._between(0.2, 2) if is_short else self._between(8, 90)
        )
        self._chargers_each = self._between(0.1, 8)
        weights = random.lognormal(0, random.choice([0, 0.3, 1]), len(households))
        loads = weights * 25 * self._chargers_each * stations / weights.sum()
        households["charges_per_day"] = np.minimum(loads, 120)
        self.traits.append(f"load {self._chargers_each:.1f}")
        if self._has(0.25, "little room"):
            sites["max_chargers"] = int(
                max(2 * self._chargers_each * stations / len(sites), loads.max() / 25, 1) + 2
            )

    def planning_keys(self, households: pd.DataFrame, sites: pd.DataFrame, stations: float) -> None:
        random, money = self._random, self._money
        if self._has(0.25, "unserved"):
            self.keys["demand.unserved_cost"] = money * self._between(15, 300)
        if self._has(0.15, "rush"):
            self.keys["demand.profile"] = [0.5, 1.5, 1.0, 1.3]
        if self._has(0.1, "level"):
            self.keys["service.level"] = 0.9
        if self._has(0.15, "installed"):
            sites["existing_type0"] = random.integers(1, 4, len(sites)) * (
                random.random(len(sites)) < 0.1
            )
        if self._has(0.15, "power"):
            for charger, kw in zip(self.types, np.geomspace(150, 22, len(self.types)), strict=True):
                charger["kw"] = round(kw)
            sites["max_kw"], sites["spare_kw"] = (
                random.choice([400, 1000, 3000], len(sites)),
                random.choice([0, 200], len(sites)),
            )
            self.keys |= {"costs.grid_per_kw": 300 * money, "costs.per_kw_month": 5 * money}
        if self._has(0.3, "uneven sites"):
            sites["extra_cost"] = (
                self.keys["costs.site"] * random.exponential(0.5, len(sites))
            ).round(2)

    def limits(self, stations: float) -> None:
        chargers = (
            stations * (1 + self._chargers_each) * self._between(0.7, 1.5) * self.types[0]["cost"]
        )
        if self._has(0.15, "few sites"):
            self.keys["limits.max_sites"] = int(stations * self._between(1, 1.6)) + 1
        if chargers and self._has(0.12, "charger budget"):
            self.keys["limits.charger_budget_per_day"] = chargers / 3650
        if chargers and self._has(0.12, "capital"):
            self.keys["limits.capital_budget"] = chargers + 1.3 * stations * self.keys["costs.site"]
