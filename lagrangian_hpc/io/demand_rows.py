"""What a last-mile job's rows of demand stand for: households, or areas such as districts."""

import re
from collections.abc import Mapping
from pathlib import PureWindowsPath
from typing import Any

import pandas as pd

from lagrangian_hpc._arrays import Texts

_AREAS = (
    *("district", "ward", "borough", "neighbourhood", "neighborhood", "zone", "tract"),
    *("postcode", "town", "village", "block", "region", "area"),
)
_AREA = re.compile(rf"(?<![a-z])({'|'.join(_AREAS)})s?(?![a-z])")
# A row with more on average is not one home.
_MOST_DELIVERIES_A_HOME = 3
_IDS_SAMPLED = 100


def noun_of_rows(
    settings: Mapping[str, Any],
    mean_charges: float,
    ids: "Texts | pd.Series",
    columns: "Mapping[str, Texts] | pd.DataFrame",
) -> str:
    """An area goes by a column that differs in every row, or by the ids, or by the file's name."""
    per_charge = settings.get("demand", {}).get("deliveries_per_charge") or 0
    if 0 < mean_charges * per_charge <= _MOST_DELIVERIES_A_HOME:
        return "household"
    for heading in map(str, columns):
        if (area := area_in(heading)) and pd.Index(columns[heading]).is_unique:
            return area
    in_ids = set(map(area_in, ids[:_IDS_SAMPLED]))
    file = PureWindowsPath(settings.get("data", {}).get("households") or "").name
    return (in_ids.pop() if len(in_ids) == 1 else None) or area_in(file) or "place"


def area_in(text: str) -> str | None:
    """The word for a kind of area that a heading, an id or a file's name holds."""
    found = _AREA.search(text.casefold())
    return found[1] if found else None
