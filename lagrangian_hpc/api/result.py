"""What a run found. Worker ranks import this module, so pandas and h5py are imported late."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from lagrangian_hpc.io.results.summary import SUMMARY_FILE, Goal, Summary, fields_of, read_summary

if TYPE_CHECKING:
    import pandas as pd

    from lagrangian_hpc.io.results.run_file import StoredRun


class Details(NamedTuple):
    """The part of a result that only rank 0 holds. Saving must spare the job's `inputs`."""

    run: StoredRun
    inputs: tuple[Path, ...] = ()
    goal: Goal = Goal()
    demand_noun: str = "household"


@dataclass(frozen=True, kw_only=True, eq=False)
class Result(Summary):
    """The keys of `summary.json` as attributes, and each name in `tables` as a data frame.

    With no plan, `objective` is None, `tables` is empty and `reason` says why. Under MPI, ranks
    other than 0 hold the summary only.
    """

    _details: Details | None = field(default=None, repr=False)

    @property
    def history(self) -> pd.DataFrame:
        """A row for each improvement: `seconds`, `bound`, `objective`, `gap` and `source`."""
        return details_of(self).run.history

    @property
    def settings(self) -> Mapping[str, Any]:
        """The job's settings, with the `solver` settings that were in force."""
        return details_of(self).run.settings

    @property
    def plan(self) -> Any:
        """The best plan of a user's own `Model`, or None. The other models' plans are tables."""
        from lagrangian_hpc.io.results.plain_plan import from_fields

        checkpoint = details_of(self).run.checkpoint
        return from_fields(**checkpoint.plan) if checkpoint else None

    def table(self, name: str) -> pd.DataFrame:
        """Any of `tables`, such as "stages/2030/stations", whose name is no attribute's."""
        if name not in self.tables:
            raise KeyError(f"the result has no table {name!r}, only {self.tables}")
        return details_of(self, name).run.plan[name]

    def save(self, folder: str | PathLike[str]) -> None:
        """Write the result's files, moving an earlier result aside. Only rank 0 writes."""
        if self._details is None:
            return
        from lagrangian_hpc.io.results.result_folder import ResultFolder
        from lagrangian_hpc.io.results.result_writer import ResultWriter
        from lagrangian_hpc.models.registry import MODULES, find_model

        usual = find_model(self.model, "the result").table_names if self.model in MODULES else ()
        destination = ResultFolder(Path(folder), (*usual, *self.tables), self._details.inputs)
        destination.check()
        with ResultWriter(destination) as writer:
            writer.save(self, self._details.run)

    def __getattr__(self, name: str) -> Any:
        state = vars(self)  # Empty while the result is being unpickled.
        if name in state.get("measures", ()):
            return self.measures[name]
        if name in state.get("tables", ()) or name in ("history", "settings", "plan"):
            return details_of(self, name).run.plan[name]
        hint = f". There is no plan: {state['reason']}" if state.get("reason") else ""
        raise AttributeError(f"the result has no {name!r}{hint}")

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.tables, *self.measures]


def details_of(result: Result, wanted: str = "details") -> Details:
    if result._details is None:
        raise AttributeError(f"only rank 0 holds the result's {wanted!r}")
    return result._details


def as_result(summary: Summary, details: Details | None = None) -> Result:
    return Result(**fields_of(summary), _details=details)


def load_result(folder: str | PathLike[str]) -> Result:
    """The result in `folder` as its run wrote it. Edits to the CSV files are for `verify`."""
    return read_result(folder)


def read_result(folder: str | PathLike[str], steps: Mapping[str, int] = {}) -> Result:
    """With only every so many rows of the tables that have `steps`."""
    from lagrangian_hpc.io.results.run_file import RUN_FILE, StoredRun, read_run

    summary = read_summary(Path(folder, SUMMARY_FILE))
    path = Path(folder, RUN_FILE)
    run = read_run(path, steps=steps) if summary.tables or path.exists() else StoredRun()
    return as_result(summary, Details(run))
