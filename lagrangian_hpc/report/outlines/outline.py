"""A plan of any model, in the terms in which two are compared."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lagrangian_hpc._arrays import weighted_mean
from lagrangian_hpc.report.words import Formatter


class Measure(NamedTuple):
    """`value` is NaN where a result does not record it. `of_change` writes a difference."""

    title: str
    value: float
    form: Formatter
    of_change: Formatter | None = None


class Burden(NamedTuple):
    """What a plan asks of a user, of which less is better. A change up to `trifle` is none."""

    meaning: str
    unit: str
    trifle: float


@dataclass(frozen=True, eq=False)
class Users:
    """Those whom a plan serves, a row for each, known by their `keys`.

    The `table` has a column for each of the `burdens`, which is NaN for one who is not served. Two
    plans are compared by the first that both have. `groups` are columns such as a district.
    `names` are those of the places among the keys, by id.
    """

    noun: str
    table: pd.DataFrame
    keys: Sequence[str]
    burdens: Mapping[str, Burden]
    groups: Sequence[str] = ()
    names: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Outline:
    """`banks` has `site`, `charger` and `count`, and so has each of the `stages`, by name.

    `site_of` gives the site of each row of the stations on the plan's map.
    """

    banks: pd.DataFrame
    site_of: Callable[[pd.DataFrame], pd.Series]
    measures: Mapping[str, Measure]
    users: Users
    stages: Mapping[str, pd.DataFrame] = field(default_factory=dict)


def banks_of(site: pd.Series, count: pd.Series, charger: pd.Series | str = "") -> pd.DataFrame:
    banks = pd.DataFrame({"site": site.astype(str), "charger": charger, "count": count.astype(int)})
    return banks[banks["count"] > 0]


def names_in(places: pd.DataFrame) -> dict[str, str]:
    named = places[places["name"] != ""] if "name" in places else places[:0].assign(name="")
    return dict(zip(named["id"], named["name"], strict=True))


def mean_of(values: ArrayLike, weights: ArrayLike) -> float:
    """A mean of nothing is unknown here, as 0 would count as a change."""
    return weighted_mean(values, weights) if np.any(weights) else np.nan


def points(change: float) -> str:
    """A difference of two percentages."""
    return f"{change:z,.1f} points"
