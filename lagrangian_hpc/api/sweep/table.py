"""How each cell stands, and the table of them all."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from lagrangian_hpc.api.sweep.cells import Cell, as_text
from lagrangian_hpc.api.sweep.tasks import Checked
from lagrangian_hpc.api.sweep.warm_start import started_from
from lagrangian_hpc.engine.stopping import PROOF_TOLERANCE
from lagrangian_hpc.io.results.run_file import RUN_FILE, read_run
from lagrangian_hpc.io.results.summary import SUMMARY_FILE, Summary, read_summary

_FIGURES = ("objective", "bound", "gap")


@dataclass(frozen=True)
class Standing:
    """A cell with neither a `summary` nor a `failure` is yet to be solved."""

    summary: Summary | None = None
    started_from: int | None = None
    failure: str | None = None

    @classmethod
    def read(cls, folder: Path) -> "Standing":
        if not (folder / SUMMARY_FILE).exists():
            return cls()
        summary = read_summary(folder / SUMMARY_FILE)
        if summary.objective is None:
            return cls(summary)
        history = read_run(folder / RUN_FILE, with_tables=False).history
        return cls(summary, started_from(history["source"]))

    @property
    def status(self) -> str:
        return self.summary.status if self.summary else "failed" if self.failure else "pending"

    @property
    def has_plan(self) -> bool:
        return self.summary is not None and self.summary.objective is not None

    def is_finished(self, checked: Checked) -> bool:
        """Under today's gap and time limit, which may ask for more than the last did."""
        if (summary := self.summary) is None or summary.stop_reason == "signal":
            return False
        target = max(checked.solver.gap, PROOF_TOLERANCE)
        return (
            summary.stop_reason in ("infeasible", "finished", "size_limit")
            or (summary.gap is not None and summary.gap <= target)
            or summary.earlier_seconds + summary.seconds >= checked.seconds
        )


def sweep_table(cells: Iterable[tuple[Cell, Standing, str]]) -> pd.DataFrame:
    """A row for each cell, which comes with its standing and the name of its folder."""
    groups = zip(*(_row(*cell) for cell in cells), strict=True)
    # As objects, whole numbers stay whole in a column that has empty cells.
    table = pd.concat([pd.DataFrame(list(rows), dtype=object) for rows in groups], axis=1)
    table = table.loc[:, ~table.columns.duplicated()].convert_dtypes()
    return table.astype(dict.fromkeys((*_FIGURES, "seconds"), float) | {"started_from": "Int64"})


def _row(cell: Cell, standing: Standing, folder: str) -> list[Mapping[str, Any]]:
    """In groups of columns, so that those which only some rows have stay with their kind."""
    summary = standing.summary
    settings = {
        heading: as_text(value) if isinstance(value, list | tuple) else value
        for heading, value in {**cell.fixed, **cell.values}.items()
    }
    return [
        {"cell": cell.number} | ({"case": cell.case} if cell.case else {}) | settings,
        {"status": standing.status} | {name: getattr(summary, name, None) for name in _FIGURES},
        {"reach": summary.reach} if summary and summary.reach else {},
        {f"cost_{part}": cost for part, cost in summary.costs.items()} if summary else {},
        summary.measures | summary.counts if summary else {},
        {
            "stop_reason": summary and summary.stop_reason,
            "seconds": summary and round(summary.earlier_seconds + summary.seconds, 3),
            "started_from": standing.started_from,
            "folder": folder,
            "reason": summary.reason if summary else standing.failure,
        },
    ]
