"""The links on which a station may stand."""

from collections import defaultdict
from math import nan

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Indices
from lagrangian_hpc.io.headings import Columns
from lagrangian_hpc.io.inputs import Inputs
from lagrangian_hpc.io.network.synonyms import LINK_SYNONYMS
from lagrangian_hpc.io.table_reader import Table
from lagrangian_hpc.models.equilibrium.problem import Candidates, Problem, Roads
from lagrangian_hpc.models.equilibrium.settings import (
    MAX_CHARGERS,
    MAX_COST,
    ChargingSettings,
    CostSettings,
    Settings,
)
from lagrangian_hpc.models.users_columns import NAME, UsersColumns, at_rows, kept_columns

_WHOLE, _REAL = np.empty(0, np.int32), np.empty(0)
NO_CANDIDATES = Candidates(_WHOLE, _REAL, _REAL, _WHOLE, _WHOLE, _REAL)

_OPTIONAL = "link", "station_cost", "charger_cost", "min_chargers", "max_chargers", "held_wait_min"
_CANDIDATES = Columns(
    required=("from", "to"),
    optional=_OPTIONAL,
    synonyms=LINK_SYNONYMS,
    others=True,
    telling={
        "cost": ("station_cost",),
        **dict.fromkeys(("charger", "port", "plug", "existing", "installed"), ("min_chargers",)),
    },
    meanings={
        "station_cost": "The column 'station_cost' replaces a station's whole cost for an hour",
        "min_chargers": "The column 'min_chargers' keeps so many chargers, at their usual cost",
    },
)


def read_candidates(
    inputs: Inputs[Settings], roads: Roads, charging: ChargingSettings, costs: CostSettings
) -> Candidates:
    """With no table, they are all links but those that join a TNTP zone to the roads."""
    if inputs.has("candidates"):
        table = inputs.table("candidates", _CANDIDATES)
        link = links_named(table, roads)
    else:
        is_road = roads.is_through[roads.tail] & roads.is_through[roads.head]
        link = np.flatnonzero(is_road).astype(np.int32)
        table = Table("candidates", {}, link)
    least = table.numbers("min_chargers", high=MAX_CHARGERS, whole=True, default=0)
    usual = np.maximum(least, charging.max_chargers)
    most = table.numbers("max_chargers", high=MAX_CHARGERS, whole=True, default=usual)
    if (is_crossed := least > most).any():
        raise table.error(int(is_crossed.argmax()), "min_chargers", "is above 'max_chargers'")
    kept = most > 0
    return Candidates(
        link=link[kept],
        station_cost=table.numbers("station_cost", high=MAX_COST, default=costs.station)[kept],
        charger_cost=table.numbers("charger_cost", high=MAX_COST, default=costs.charger)[kept],
        least=least[kept].astype(np.int32),
        most=most[kept].astype(np.int32),
        held_wait_min=table.numbers("held_wait_min", high=1e6, default=nan)[kept],
        columns=at_rows(_named(kept_columns(table), roads, link), np.flatnonzero(kept)),
    )


def _named(columns: UsersColumns, roads: Roads, link: Indices) -> UsersColumns:
    """A candidate with no name of its own is called after its ends, if they have names."""
    if roads.node_names is None:
        return columns
    places = np.where(roads.node_names == "", roads.ids, roads.node_names)
    ends = zip(places[roads.tail[link]], places[roads.head[link]], strict=True)
    by_ends = np.array([f"{start} to {end}" for start, end in ends], dtype=object)
    own = columns.get(NAME, by_ends)
    return {NAME: own, **columns} | {NAME: np.where(own == "", by_ends, own)}


def candidates_named(table: Table, problem: Problem) -> Indices:
    """The candidate on each row's link."""
    links = links_named(table, problem.roads)
    sites = pd.Index(problem.candidates.link).get_indexer(pd.Index(links))
    if (sites < 0).any():
        row = int(sites.argmin())
        cause = f"the link {problem.roads.link_name(links[row])} is no candidate"
        raise table.error(row, "to", cause)
    return sites.astype(np.int32)


def links_named(table: Table, roads: Roads) -> Indices:
    """The link of each row, none twice. `link`, its number from 1, tells parallel links apart."""
    between = defaultdict(list)
    for link, ends in enumerate(zip(roads.tail.tolist(), roads.head.tolist(), strict=True)):
        between[ends].append(link)
    tail, head = (table.lookup(end, roads.ids, "node").tolist() for end in ("from", "to"))
    number = table.numbers("link", low=1, high=len(roads.tail), whole=True, default=0).astype(int)
    links = np.empty(len(table), np.int32)
    for row, ends in enumerate(zip(tail, head, strict=True)):
        found = [link for link in between[ends] if number[row] in (0, link + 1)]
        if len(found) == 1:
            links[row] = found[0]
            continue
        way = f"from {roads.ids[ends[0]]!r} to {roads.ids[ends[1]]!r}"
        if not between[ends]:
            raise table.error(row, "to", f"no link leads {way}")
        numbers = " or ".join(str(link + 1) for link in between[ends])
        raise table.error(row, "link", f"give the number of the link {way}: {numbers}")
    if (is_repeat := pd.Index(links).duplicated()).any():
        row = int(is_repeat.argmax())
        raise table.error(row, "to", f"the link {roads.link_name(links[row])} has a row already")
    return links
