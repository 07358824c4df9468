"""The keys of a last-mile job, with their ranges.

The wide ranges are no judgement on what is sensible. They keep every product of cost, rate and
time within single precision, which the search uses.
"""

import re
from typing import Annotated, Literal

from pydantic import Field, field_validator

from lagrangian_hpc.io.afdc import BuiltSettings, Level
from lagrangian_hpc.io.column_settings import JobWithTables
from lagrangian_hpc.io.network import settings as network
from lagrangian_hpc.io.schema import Name, Section, Whole
from lagrangian_hpc.models.last_mile.problem import MAX_CHARGER_TYPES

MAX_PER_SITE = 200
MAX_PROFILE_PARTS = 96
MAX_STAGES = 30
MAX_KW = 1e9
MAX_COST = 1e15
MAX_RATE = 1e6
MAX_NODES = 5_000_000
MAX_MINUTES, MAX_KM, LEAST_SPEED_KMH = 1e6, 1e5, 0.1
# What every system takes as the name of a folder.
_FOLDER_NAME = re.compile(
    r'(?!(con|prn|aux|nul|com\d|lpt\d)(\.|$))[^\x00-\x1f/\\:*?"<>|]{1,60}(?<!\.)'
)

Cost = Annotated[float, Field(ge=0, le=MAX_COST)]
CostPerMinute = Annotated[float, Field(ge=0, le=1e12)]
Minutes = Annotated[float, Field(ge=0, le=MAX_MINUTES)]
Positive = Annotated[float, Field(ge=1 / 1000, le=MAX_RATE)]


class DataSettings(Section):
    """A file may be left out when a data frame stands in for it."""

    households: str | None = None
    sites: str | None = None
    stations: str | None = None
    links: str | None = None
    nodes: str | None = None
    times: str | None = None


class DemandSettings(Section):
    """`deliveries_per_charge` may be left out if the households give their charges a day."""

    deliveries_per_charge: Positive | None = None
    hours_per_day: float = Field(default=24.0, ge=0.01, le=24)
    profile: list[Annotated[float, Field(ge=0, le=MAX_COST)]] = Field(default=[1.0])
    unserved_cost: CostPerMinute | None = None
    kwh_per_charge: float = Field(default=0.0, ge=0, le=MAX_RATE)

    @field_validator("profile")
    @classmethod
    def _has_demand(cls, profile: list[float]) -> list[float]:
        if not any(profile) or len(profile) > MAX_PROFILE_PARTS:
            raise ValueError(f"must list 1 to {MAX_PROFILE_PARTS} parts, and not all of them 0")
        return profile


class TravelSettings(Section):
    """Only a table of times needs no speed."""

    speed_kmh: float | None = Field(default=None, ge=LEAST_SPEED_KMH, le=MAX_RATE)
    circuity: float = Field(default=1.3, ge=1, le=100)


class RoadSettings(network.RoadSettings):
    largest_part: bool = False


class ServiceSettings(Section):
    nearest_sites: Whole | None = Field(default=None, ge=1)
    reach_min: Minutes | None = None
    own_depot: bool = False
    max_detour_min: Minutes | None = None
    level: float | None = Field(default=None, gt=0, lt=1)
    max_wait_min: float = Field(ge=0, le=1e15)
    stability_margin: float = Field(default=0.001, ge=0, lt=1)


class CostSettings(Section):
    site: Cost
    site_life_years: Positive
    detour_per_min: CostPerMinute
    waiting_per_min: CostPerMinute
    per_kwh: float = Field(default=0.0, ge=0, le=MAX_RATE)
    per_kw_month: CostPerMinute = 0.0
    grid_per_kw: CostPerMinute = 0.0
    discount_rate: float = Field(default=0.0, ge=0, lt=1)


class LimitSettings(Section):
    site_budget_per_day: Cost | None = None
    charger_budget_per_day: Cost | None = None
    max_sites: Whole | None = Field(default=None, ge=0, le=10**15)
    capital_budget: Cost | None = None


class PolicySettings(Section):
    sites: Literal["both", "new", "depots"] = "both"
    agencies: Literal["pooled", "separate"] = "pooled"


class ChargerSettings(Section):
    name: Name
    cost: Cost
    life_years: Positive
    charges_per_hour: Positive
    max_per_site: Whole = Field(ge=0, le=MAX_PER_SITE)
    kw: float = Field(default=0.0, ge=0, le=MAX_RATE)
    maintenance_per_year: Cost = 0.0
    charging_scv: float = Field(default=1.0, ge=0, le=100)
    level: Level | None = None


class StageSettings(Section):
    name: Name
    years: Positive
    demand_factor: float = Field(default=1.0, ge=0, le=MAX_RATE)
    capital_budget: Cost | None = None

    @field_validator("name", mode="before")
    @classmethod
    def _year_as_text(cls, name: object) -> object:
        return str(name) if type(name) is int else name

    @field_validator("name")
    @classmethod
    def _names_a_folder(cls, name: str) -> str:
        if not _FOLDER_NAME.fullmatch(name.lower()):
            raise ValueError(
                "must be able to name a folder: at most 60 characters, none of "
                '/ \\ : * ? " < > |, and no full stop at the end'
            )
        return name


class Settings(JobWithTables):
    """All of a job but `model` and `[solver]`."""

    data: DataSettings = DataSettings()
    demand: DemandSettings = DemandSettings()
    travel: TravelSettings = TravelSettings()
    roads: RoadSettings = RoadSettings()
    built: BuiltSettings = BuiltSettings()
    service: ServiceSettings
    costs: CostSettings
    limits: LimitSettings = LimitSettings()
    policy: PolicySettings = PolicySettings()
    chargers: list[ChargerSettings]
    stages: list[StageSettings] = Field(default=[])

    @field_validator("stages")
    @classmethod
    def _apart(cls, stages: list[StageSettings]) -> list[StageSettings]:
        if len(stages) > MAX_STAGES:
            raise ValueError(f"must list at most {MAX_STAGES} stages, not {len(stages)}")
        names = [stage.name.casefold() for stage in stages]
        for stage, name in zip(stages, names, strict=True):
            if names.count(name) > 1:
                raise ValueError(f"has a duplicate name, {stage.name!r}")
        return stages

    @field_validator("chargers")
    @classmethod
    def _few_and_distinct(cls, chargers: list[ChargerSettings]) -> list[ChargerSettings]:
        names = [charger.name for charger in chargers]
        if not 1 <= len(names) <= MAX_CHARGER_TYPES:
            raise ValueError(f"must list 1 to {MAX_CHARGER_TYPES} types, not {len(names)}")
        for name in names:
            if names.count(name) > 1:
                raise ValueError(f"has a duplicate name, {name!r}")
        return chargers
