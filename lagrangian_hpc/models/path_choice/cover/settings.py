"""The keys of a path-cover job. Roads and demand are set as for path choice."""

from pydantic import Field

from lagrangian_hpc.io.column_settings import JobWithTables
from lagrangian_hpc.io.network.settings import RoadSettings
from lagrangian_hpc.io.schema import Section
from lagrangian_hpc.models.path_choice.settings import (
    BuiltSettings,
    ClassSettings,
    Cost,
    DataSettings,
    DemandSettings,
    Deviation,
    Minutes,
    Range,
)

MOST_WAIT_MIN, LEAST_LEVEL = 10_000, 0.01


class VehicleSettings(Section):
    range_km: Range | None = None
    deviation: Deviation | None = None
    classes: list[ClassSettings] = Field(default_factory=list)


class StationSettings(Section):
    station_cost: Cost
    charger_cost: Cost
    charge_min: Minutes


class ServiceSettings(Section):
    max_wait_min: float = Field(ge=0, le=MOST_WAIT_MIN)
    level: float = Field(ge=LEAST_LEVEL, le=0.9999)


class Settings(JobWithTables):
    """All of a job but `model` and `[solver]`."""

    data: DataSettings = DataSettings()
    roads: RoadSettings = RoadSettings()
    demand: DemandSettings = DemandSettings()
    built: BuiltSettings = BuiltSettings()
    vehicles: VehicleSettings
    stations: StationSettings
    service: ServiceSettings
