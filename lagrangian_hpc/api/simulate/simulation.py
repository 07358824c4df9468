"""What a simulation found. Worker ranks import this module, so it does not import pandas."""

from __future__ import annotations

from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any

from lagrangian_hpc.io.results.summary import FORMAT_VERSION

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, kw_only=True, eq=False)
class Simulation:
    """The keys of `simulation.json` as attributes, and each name in `tables` as a data frame.

    `overall` gives each measure's `mean`, the `low` and `high` ends of its confidence interval, and
    what the model `predicted`. Under MPI, ranks other than 0 hold no tables.
    """

    model: str
    stop_reason: str
    replications: int
    overall: dict[str, dict[str, float | None]]
    settings: dict[str, Any]
    notes: list[str]
    seconds: float
    ranks: int
    tables: list[str]
    version: str
    format_version: int = FORMAT_VERSION
    _frames: dict[str, pd.DataFrame] = field(default_factory=dict, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """The summary as `simulation.json` holds it."""
        return {key.name: getattr(self, key.name) for key in fields(self) if key.name != "_frames"}

    def __getattr__(self, name: str) -> Any:
        if name in vars(self).get("_frames", ()):
            return self._frames[name]
        raise AttributeError(f"the simulation has no {name!r} on this rank")

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._frames]


def with_frames(simulation: Simulation, frames: dict[str, pd.DataFrame]) -> Simulation:
    return replace(simulation, _frames=frames)
