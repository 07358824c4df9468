"""Who is better off from one plan to the other, and who worse."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lagrangian_hpc.report.outlines.outline import Burden, Users

OUTCOMES = ("newly served", "better", "same", "worse", "no longer served", "never served")
NEWLY_SERVED, BETTER, SAME, WORSE, NO_LONGER_SERVED, NEVER_SERVED = OUTCOMES


@dataclass(frozen=True, eq=False)
class Fates:
    """The `table` has the `keys` of each user in both plans, and its `before`, `after`, `change`
    and `outcome`. `groups` has that user's district and the like. `strangers` are in one plan only.
    """

    noun: str
    burden: Burden
    keys: list[str]
    table: pd.DataFrame
    groups: pd.DataFrame
    strangers: int

    @property
    def counts(self) -> dict[str, int]:
        found = self.table["outcome"].value_counts()
        return {outcome: int(found.get(outcome, 0)) for outcome in OUTCOMES}

    def by_group(self, column: str) -> pd.DataFrame:
        """Means are over those whom both plans serve."""
        table, outcome = self.table, self.table["outcome"]
        is_in_both = outcome.isin([BETTER, SAME, WORSE])
        means = table[["before", "after", "change"]].where(is_in_both)
        counts = pd.DataFrame(
            {
                "users": 1,
                "better": outcome.isin([BETTER, NEWLY_SERVED]),
                "worse": outcome.isin([WORSE, NO_LONGER_SERVED]),
            }
        )
        group = self.groups[column].rename("group")
        return counts.groupby(group).sum().join(means.groupby(group).mean()).reset_index()


def compare_users(before: Users, after: Users) -> Fates:
    column, keys = next(name for name in after.burdens if name in before.burdens), [*after.keys]
    old, new = _identities(before), _identities(after)
    row = np.arange(len(new)) if old.equals(new) else old.get_indexer(new)
    shared = after.table[row >= 0].reset_index(drop=True)
    was, now = before.table[column].to_numpy(float)[row[row >= 0]], shared[column].to_numpy(float)
    with np.errstate(invalid="ignore"):  # Two endless queues are alike.
        change = np.where(was == now, 0.0, now - was)
    burden = after.burdens[column]
    cases = {
        NEVER_SERVED: np.isnan(was) & np.isnan(now),
        NEWLY_SERVED: np.isnan(was),
        NO_LONGER_SERVED: np.isnan(now),
        BETTER: change < -burden.trifle,
        WORSE: change > burden.trifle,
    }
    outcome = np.select([*cases.values()], [*cases], SAME)
    amounts = {"before": was.round(3), "after": now.round(3), "change": change.round(3) + 0.0}
    table = shared[keys].assign(**amounts, outcome=outcome)
    strangers = len(old) + len(new) - 2 * len(table)
    return Fates(after.noun, burden, keys, table, shared[[*after.groups]], strangers)


def _identities(users: Users) -> pd.Index:
    """A job may list a trip twice, so repeats are counted off."""
    keys = users.table[[*users.keys]].astype(str)
    if len(users.keys) == 1:
        return pd.Index(keys.iloc[:, 0])
    return pd.MultiIndex.from_frame(keys.assign(repeat=keys.groupby([*users.keys]).cumcount()))
