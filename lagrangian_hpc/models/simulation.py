"""What a model provides so that its plans can be simulated."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field

from lagrangian_hpc._arrays import Array
from lagrangian_hpc.io.schema import Section, Whole
from lagrangian_hpc.queueing.durations import Durations, Shape
from lagrangian_hpc.queueing.intervals import Observed

OVERALL = "overall"

Observations = Mapping[str, Mapping[str, Observed]]
"""By table and then by measure, a value for each row. Those of `OVERALL` are single numbers."""


class SimulationSettings(Section):
    """The optional `[simulation]` table. A model may subclass it to add keys of its own."""

    heading = ("simulation",)

    replications: Whole = Field(default=20, ge=2, le=100_000)
    seed: Whole = Field(default=0, ge=0, le=2**63 - 1)
    confidence: float = Field(default=0.95, gt=0, lt=1)
    hours: float | None = Field(default=None, gt=0)
    warm_up_hours: float | None = Field(default=None, ge=0)
    charging: Shape | None = None
    charging_scv: float | None = Field(default=None, ge=0, le=1000)
    charging_file: str | None = None


@dataclass(frozen=True, eq=False)
class Experiment:
    """A plan made ready to simulate.

    `replicate` goes to every rank by pickle, and must take all its chance from the generator. It
    observes for `hours`, after `warm_up_hours`. `rows` holds each table's leading columns, such as
    ids. `predicted` has what the model's formulas give, for the measures that have a formula.
    """

    replicate: Callable[[np.random.Generator], Observations]
    hours: float
    warm_up_hours: float
    rows: Mapping[str, pd.DataFrame]
    predicted: Mapping[str, Mapping[str, Array | float]] = field(default_factory=dict)
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Simulator:
    """The `SIMULATOR` of the module that a `Model` names as its `simulator`.

    `prepare` takes the problem, the plan, its evaluation, the settings and the charging times. It
    chooses the hours that the settings leave open. The plan may break rules: `prepare` raises
    `InputError` for one that cannot be simulated, or that would take too long.

    If a problem `has_own_times` of charging, and the settings name no others, their `charging` is
    None.
    """

    prepare: Callable[[Any, Any, Any, Any, Durations], Experiment]
    settings: type[SimulationSettings] = SimulationSettings
    has_own_times: Callable[[Any], bool] = lambda _: False
