"""The keys of an equilibrium job, with their ranges, and the limits on its size."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from lagrangian_hpc.io.column_settings import JobWithTables
from lagrangian_hpc.io.network.settings import CongestedRoadSettings
from lagrangian_hpc.io.schema import Numbers, Section, Whole

MAX_NODES = 200_000
MAX_LINKS = 1_000_000
MAX_PAIRS = 5_000_000
MAX_CHARGERS = 200
MAX_COST = 1e15
MAX_FLOW = 1e9
MAX_PROFILE = 288
# The search keeps a time between each candidate and each end of an electric trip.
MAX_LEGS = 50_000_000
# The time to tabulate a daily queue grows with the cube of a station's charges in a day.
MAX_DAILY_CHARGES = 5_000

Cost = Annotated[float, Field(ge=0, le=MAX_COST)]


class DataSettings(Section):
    """A file may be left out when a data frame stands in for it."""

    network: str | None = None
    trips: str | None = None
    nodes: str | None = None
    candidates: str | None = None


class RoadSettings(CongestedRoadSettings):
    """A weight that is left out is the TNTP file's, or 0."""

    two_way: bool = False
    time_unit: Literal["min", "h", "s"] = "min"
    toll_weight: Cost | None = None
    length_weight: Cost | None = None


class DemandSettings(Section):
    scale: float = Field(default=1.0, gt=0, le=1e6)
    electric_share: float | None = Field(default=None, ge=0, le=1)


class Day(Section):
    mean_min: float = Field(ge=0.1, le=10_000)
    profile: Numbers[Annotated[float, Field(ge=0, le=1e15)]] = Field(default_factory=lambda: [1.0])

    @field_validator("profile")
    @classmethod
    def _describes_a_day(cls, rates: list[float]) -> list[float]:
        if len(rates) > MAX_PROFILE or not any(rates):
            raise ValueError(f"must list 1 to {MAX_PROFILE} numbers, not all of them 0")
        return rates


class ChargingSettings(Day):
    max_chargers: Whole = Field(ge=1, le=MAX_CHARGERS)
    range: float | None = Field(default=None, gt=0)
    range_km: float | None = Field(default=None, gt=0)


class ServiceSettings(Section):
    max_wait_min: float = Field(ge=0, le=10_000)
    max_chance: float = Field(ge=1e-6, le=1)


class CostSettings(Section):
    station: Cost
    charger: Cost
    vehicle_hour: Cost


class Accuracy(Section):
    relative_gap: float = Field(default=1e-8, ge=1e-13, le=0.1)


class Settings(JobWithTables):
    """All of a job but `model` and the shared keys of `[solver]`."""

    data: DataSettings = DataSettings()
    roads: RoadSettings = RoadSettings()
    demand: DemandSettings = DemandSettings()
    charging: ChargingSettings | None = None
    service: ServiceSettings | None = None
    costs: CostSettings | None = None
    solver: Accuracy = Accuracy()
