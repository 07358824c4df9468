"""What becomes of each site from one plan to the other."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from lagrangian_hpc.report.differences.side import Side

GAINED, LOST, RESIZED, REPHASED, KEPT = CHANGES = ("gained", "lost", "resized", "rephased", "kept")


def compare_sites(before: Side, after: Side) -> pd.DataFrame:
    """A row for each site that has a charger in either, in the order of `CHANGES`.

    One with as many chargers, but of other types, is resized. One that ends the same, but is built
    in other stages, is rephased.
    """
    sides = {"before": before, "after": after}
    banks = {when: side.outline.banks for when, side in sides.items()}
    ids = pd.Index(pd.concat([banks["after"]["site"], banks["before"]["site"]]).unique())
    columns: dict[str, pd.Series] = {}
    for when, own in banks.items():
        columns[f"chargers_{when}"] = own.groupby("site")["count"].sum().reindex(ids, fill_value=0)
    if any((own["charger"] != "").any() for own in banks.values()):
        columns |= {f"types_{when}": _mixes(own, ids) for when, own in banks.items()}
    if before.outline.stages and after.outline.stages:
        for when, side in sides.items():
            columns[f"stages_{when}"] = _schedules(side.outline.stages, ids)
    table = pd.DataFrame(columns, ids)

    def differ(what: str) -> pd.Series:
        both = table.reindex(columns=[f"{what}_before", f"{what}_after"], fill_value="")
        return both.iloc[:, 0] != both.iloc[:, 1]

    is_resized = differ("chargers") | differ("types")
    cases = [table["chargers_before"] == 0, table["chargers_after"] == 0, is_resized]
    rank = np.select([*cases, differ("stages")], range(4), 4)
    places = pd.concat([_places(after), _places(before)])
    places = places[~places.index.duplicated()].reindex(ids)
    table.insert(0, "change", np.array(CHANGES)[rank])
    table.insert(0, "name", places.pop("name").fillna(""))
    table = pd.concat([table, places.dropna(axis=1, how="all")], axis=1)
    size = (table["chargers_after"] - table["chargers_before"]).abs()
    return table.iloc[np.lexsort([-size.to_numpy(), rank])].rename_axis("site").reset_index()


def _places(side: Side) -> pd.DataFrame:
    coordinates, places = side.content.coordinates, side.places
    east, north = coordinates.given[places["point"].to_numpy()].T
    axes = {"lat": north, "lon": east} if coordinates.is_on_earth else {"x": east, "y": north}
    return places[["name"]].assign(**axes)


def _mixes(banks: pd.DataFrame, ids: pd.Index) -> pd.Series:
    """As in "2 fast, 1 slow", and the same whatever the order of the job's types."""
    ordered = banks.sort_values("charger")
    words = ordered["count"].astype(str) + " " + ordered["charger"].astype(str)
    return words.groupby(ordered["site"]).agg(", ".join).reindex(ids, fill_value="")


def _schedules(stages: Mapping[str, pd.DataFrame], ids: pd.Index) -> pd.Series:
    """As in "2028: 2 fast; 2035: 3 fast", with each stage that changes the site."""
    steps: list[list[str]] = [[] for _ in ids]
    last = np.full(len(ids), "", object)
    for stage, banks in stages.items():
        mixes = _mixes(banks, ids).to_numpy(object)
        for site in np.flatnonzero(mixes != last):
            steps[site].append(f"{stage}: {mixes[site]}")
        last = mixes
    return pd.Series(map("; ".join, steps), ids, dtype=str)
