"""What to show of each model. Each module has the functions of a `Description`."""

from importlib import import_module
from typing import Protocol, cast

from lagrangian_hpc.io.results.summary import Summary
from lagrangian_hpc.report.content import Content, Objective, Source

MODELS = ("last-mile", "path-choice", "path-cover", "equilibrium", "fleet")


class Description(Protocol):
    """It may also have `thinning(summary)`: by table, one in how many rows is enough to draw."""

    def objective(self, source: Source) -> Objective | None:
        """None for a job that only measures, and has no better or worse plan."""

    def describe(self, source: Source) -> Content | None:
        """Called only for a result that has a plan. None if there is nothing to draw."""


def thinning_of(description: Description, summary: Summary) -> dict[str, int]:
    return dict(getattr(description, "thinning", lambda _: {})(summary))


def find_description(model: str) -> Description:
    """Any other name is that of a user's own model."""
    module = model.replace("-", "_") if model in MODELS else "own"
    return cast(Description, import_module(f"{__name__}.{module}"))
