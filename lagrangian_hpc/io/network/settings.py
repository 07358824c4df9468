"""The keys of `[roads]` that every model has."""

from typing import Annotated, Any, Literal

from pydantic import Field

from lagrangian_hpc.io.schema import Section, Whole

LEAST_SPEED_KMH, MOST_SPEED_KMH = 0.1, 1e6


class RoadSettings(Section):
    """What the files leave open. `speeds_kmh` is by OpenStreetMap's class of road."""

    two_way: bool | None = None
    length_unit: Literal["km", "m", "mi", "ft"] | None = None
    time_unit: Literal["min", "h", "s"] | None = None
    time_factor: float | None = Field(default=None, ge=1e-6, le=1e6)
    speed_unit: Literal["km/h", "mph", "m/s"] | None = None
    speeds_kmh: dict[str, Annotated[float, Field(ge=LEAST_SPEED_KMH, le=MOST_SPEED_KMH)]] = Field(
        default={}
    )
    uses: list[str] = Field(default=[])
    first_through_node: Whole | None = Field(default=None, ge=1)
    trips_between: Literal["nodes", "zones"] | None = None

    def given(self, key: str) -> Any:
        """None unless the job sets the key, as a model's default gives way to what a file says."""
        return getattr(self, key) if key in self.model_fields_set else None


class CongestedRoadSettings(RoadSettings):
    capacity_per_lane: bool | None = None
    lane_capacity: float | None = Field(default=None, ge=1e-6, le=1e9)
