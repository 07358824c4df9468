"""What `diff` gives."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from lagrangian_hpc._version import __version__
from lagrangian_hpc.io.results.summary import FORMAT_VERSION
from lagrangian_hpc.report.differences import wording
from lagrangian_hpc.report.differences.comparison import Comparison
from lagrangian_hpc.report.differences.side import Side
from lagrangian_hpc.report.differences.sites import CHANGES
from lagrangian_hpc.report.differences.users import OUTCOMES

_PLAIN = ("model", "before", "after", "gist", "notes", "job_changes", "yardstick")
_OF_A_RUN = ("method", "status", "objective", "bound", "gap", "violations", "version")


@dataclass(frozen=True, kw_only=True, eq=False)
class Difference:
    """How the plan `after` differs from the plan `before`. Each is its name and its run's figures.

    `gist` is the answer in words, `notes` are what to beware of, and `job_changes` say how the two
    jobs differ. `measures` has `before`, `after` and `change` by key. `sites` has a row for each
    site of either plan, `stages` for each stage, and `users` for each household, trip or station's
    passengers of both, who are judged by the `yardstick`. Printed, it is what the command says.
    """

    model: str
    before: dict[str, Any]
    after: dict[str, Any]
    gist: list[str]
    notes: list[str]
    job_changes: list[str]
    measures: pd.DataFrame
    sites: pd.DataFrame
    stages: pd.DataFrame
    users: pd.DataFrame
    yardstick: str
    _text: str = field(repr=False)

    def __str__(self) -> str:
        return self._text

    def to_dict(self) -> dict[str, Any]:
        """As `diff.json` holds it, with sites by their change and users counted."""
        plain = {key: getattr(self, key) for key in _PLAIN}
        change, fates = self.sites["change"], self.users["outcome"].value_counts()
        return {
            **plain,
            "measures": dict(zip(self.measures.index, _records(self.measures), strict=True)),
            "sites": {c: self.sites.loc[change == c, "site"].tolist() for c in CHANGES},
            "stages": _records(self.stages),
            "users": {outcome: int(fates.get(outcome, 0)) for outcome in OUTCOMES},
            "version": __version__,
            "format_version": FORMAT_VERSION,
        }


def difference_of(comparison: Comparison) -> Difference:
    rows = {
        key: (pair.after.title, pair.before.value, pair.after.value, pair.change)
        for key, pair in comparison.measures.items()
    }
    return Difference(
        model=comparison.after.source.summary.model,
        before=_run(comparison.before),
        after=_run(comparison.after),
        gist=[wording.headline(comparison), *wording.answer(comparison)],
        notes=[*wording.edits(comparison), *wording.warnings(comparison)],
        job_changes=[*comparison.job_changes],
        measures=pd.DataFrame.from_dict(
            rows, "index", columns=["title", "before", "after", "change"]
        ),
        sites=comparison.sites,
        stages=comparison.stages,
        users=comparison.fates.table,
        yardstick=wording.yardstick(comparison.fates),
        _text="\n".join(wording.as_plain_text(comparison)),
    )


def _run(side: Side) -> dict[str, Any]:
    return {"name": side.name} | {key: getattr(side.source.summary, key) for key in _OF_A_RUN}


def _records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    """With None for a number that is unknown or infinite."""
    is_known = table.notna() & ~table.isin([np.inf, -np.inf])
    return table.astype(object).where(is_known, None).to_dict("records")
