"""The keys of a path-choice job, with their ranges, and the limits on its size."""

from itertools import pairwise
from math import isclose
from typing import Annotated, Literal

from pydantic import Field, field_validator

from lagrangian_hpc.io import afdc
from lagrangian_hpc.io.column_settings import JobWithTables
from lagrangian_hpc.io.network.settings import RoadSettings
from lagrangian_hpc.io.schema import Name, Numbers, Section, Whole

MAX_CHARGERS = 5_000
MAX_COST = 1e15
MAX_FLOW = 1e9
MAX_KM = 1e6
MAX_LISTED = 16

# The search keeps a number for each pair of sites, each end and node, and each demand and site.
MAX_NODES = 200_000
MAX_SITES = 5_000
MAX_PAIRS = 5_000_000
MAX_DEMANDS = 1_000_000
MAX_DISTANCES = 40_000_000
MAX_DEMANDS_BY_SITES = 20_000_000

Cost = Annotated[float, Field(ge=0, le=MAX_COST)]
Range = Annotated[float, Field(ge=0.001, le=MAX_KM)]
Deviation = Annotated[float, Field(ge=0, le=100)]
Minutes = Annotated[float, Field(ge=0.01, le=10_000)]


class DataSettings(Section):
    """A file may be left out when a data frame stands in for it."""

    links: str | None = None
    nodes: str | None = None
    trips: str | None = None
    stations: str | None = None


class BuiltSettings(afdc.BuiltSettings):
    """A stop on a long trip is short, so only fast ports count unless `levels` has others."""

    levels: list[afdc.Level] = Field(default=["dc_fast"], min_length=1)


class DemandSettings(Section):
    gravity_total_per_hour: float | None = Field(default=None, gt=0, le=MAX_FLOW)
    gravity_exponent: float = Field(default=1.5, ge=0, le=10)
    scale: float = Field(default=1.0, gt=0, le=1e6)
    longest_trip_km: Range | None = None


class ClassSettings(Section):
    """A range or deviation that is left out is that of `[vehicles]`."""

    name: Name
    share: float = Field(ge=0, le=1)
    range_km: Range | None = None
    deviation: Deviation | None = None


class VehicleSettings(Section):
    range_km: Range | None = None
    speed_kmh: float = Field(ge=0.1, le=10_000)
    deviation: Deviation | None = None
    tolerance_min: float = Field(default=5.0, ge=0, le=10_000)
    classes: list[ClassSettings] = Field(default_factory=list)

    @field_validator("classes")
    @classmethod
    def _share_out_the_flow(cls, classes: list[ClassSettings]) -> list[ClassSettings]:
        names, total = [kind.name for kind in classes], sum(kind.share for kind in classes)
        if len(names) > MAX_LISTED:
            raise ValueError(f"must list at most {MAX_LISTED} classes, not {len(names)}")
        for name in names:
            if names.count(name) > 1:
                raise ValueError(f"has a duplicate name, {name!r}")
        if classes and not isclose(total, 1, abs_tol=0.002):
            raise ValueError(f"must have shares that add up to 1, not {total:g}")
        return classes


class StationSettings(Section):
    charger_counts: Numbers[Annotated[Whole, Field(ge=1, le=MAX_CHARGERS)]]
    station_cost: Cost
    charger_cost: Cost
    charge_min: Minutes
    queue_breakpoints_min: Numbers[Minutes] = Field(default_factory=lambda: [1.0, 10.0, 30.0])
    queues: Literal["counted", "capacity", "ignored"] = "counted"

    @field_validator("charger_counts", "queue_breakpoints_min")
    @classmethod
    def _few_and_distinct(cls, values: list[float]) -> list[float]:
        if not 1 <= len(values) <= MAX_LISTED:
            raise ValueError(f"must list 1 to {MAX_LISTED} numbers, not {len(values)}")
        for lower, higher in pairwise(sorted(values)):
            if lower == higher:
                raise ValueError(f"lists {lower:g} twice")
        return sorted(values)


class LimitSettings(Section):
    budget: Cost


class Settings(JobWithTables):
    """All of a job but `model` and `[solver]`."""

    data: DataSettings = DataSettings()
    roads: RoadSettings = RoadSettings()
    demand: DemandSettings = DemandSettings()
    built: BuiltSettings = BuiltSettings()
    vehicles: VehicleSettings
    stations: StationSettings
    limits: LimitSettings
