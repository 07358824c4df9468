"""What to show of each model. Each module has the functions of a `Description`."""

from importlib import import_module
from typing import Protocol, cast

from lagrangian_hpc.errors import InputError
from lagrangian_hpc.report.content import Content, Objective, Source

MODELS = ("last-mile", "path-choice", "path-cover", "equilibrium", "fleet")


class Description(Protocol):
    """It may also have `thinning(summary)`: by table, one in how many rows is enough to draw."""

    def objective(self, source: Source) -> Objective | None:
        """None for a job that only measures, and has no better or worse plan."""

    def describe(self, source: Source) -> Content:
        """Called only for a result that has a plan."""


def find_description(model: str, source: str) -> Description:
    if model not in MODELS:
        raise InputError(f"{source}: this release has no report for the model {model!r}")
    return cast(Description, import_module(f"{__name__}.{model.replace('-', '_')}"))
