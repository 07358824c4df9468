"""The keys of a fleet job, and the limits on its size."""

from typing import Annotated, Literal

from pydantic import Field

from lagrangian_hpc.io.column_settings import JobWithTables
from lagrangian_hpc.io.schema import Section, Whole

MAX_STATIONS = 2_000
MAX_VEHICLES = 100_000
MAX_CHARGERS = 100_000
MAX_MONEY = 1e12
MAX_MINUTES = 1e6
MAX_SCV = 100.0

Vehicles = Annotated[Whole, Field(ge=1, le=MAX_VEHICLES)]
Money = Annotated[float, Field(ge=0, le=MAX_MONEY)]
Share = Annotated[float, Field(ge=0, le=1)]


class DataSettings(Section):
    stations: str | None = None
    trips: str | None = None


class FleetSettings(Section):
    vehicles: Vehicles | None = None
    max_vehicles: Vehicles | None = None
    vehicle_cost_per_hour: Money
    min_availability: Share = 0.0


class PassengerSettings(Section):
    scv: float = Field(default=1.0, ge=0, le=MAX_SCV)


class ChargingSettings(Section):
    probability: Share
    mean_min: float = Field(gt=0, le=MAX_MINUTES)


class RevenueSettings(Section):
    per_trip: Money
    lost_passenger_penalty: Money = 0.0


class Settings(JobWithTables):
    """All of a job but `model`, `[solver]` and `[simulation]`."""

    optimize: Literal["fleet", "chargers", "both", "none"] = "fleet"
    data: DataSettings = DataSettings()
    fleet: FleetSettings
    passengers: PassengerSettings = PassengerSettings()
    charging: ChargingSettings
    revenue: RevenueSettings
