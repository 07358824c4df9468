"""Who is served worse: detours, waits and the unserved, by a further column of the households."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Array, Floats
from lagrangian_hpc.io.demand_rows import area_in
from lagrangian_hpc.io.headings import plain_heading
from lagrangian_hpc.report.content import Source
from lagrangian_hpc.report.descriptions.last_mile.demand import Demand
from lagrangian_hpc.report.maps.backdrop import Place
from lagrangian_hpc.report.scenery import named_places
from lagrangian_hpc.report.sections import Section, Table, Text
from lagrangian_hpc.report.words import capitalised, listed, minutes, number, share

_MOST_GROUPS, _MOST_NAMED = 300, 3
# Groups are places, and are named on the map, if they spread this much less than all the rows do.
_COMPACT = 0.6
_BLANK = "(none given)"


class Grouping(NamedTuple):
    """`in_brief` is for the top of the page."""

    sections: Sequence[Section] = ()
    in_brief: Sequence[str] = ()
    places: Sequence[Place] = ()


def grouping(source: Source, demand: Demand, drawn: Floats) -> Grouping:
    """`drawn` is where each row is on the map."""
    asked = source.options.get("group_by")
    if not (column := _named(asked, demand) if asked else _likeliest(demand)):
        return Grouping()
    codes, names = pd.factorize(demand.rows[column].replace("", _BLANK))
    groups = _served(demand, codes, source.thinning).assign(group=names)
    everyone = _served(demand, np.zeros_like(codes), source.thinning).iloc[0]
    heading = demand.noun if column == "household" else column.replace("_", " ")
    findings = [*_findings(groups, everyone, demand.vehicle)]
    title = f"Who is served worst, by {heading}"
    table = _table("" if findings else title, groups, capitalised(heading), demand, source.thinning)
    places = _places(groups["group"], codes, drawn)
    if not findings:
        return Grouping([table], (), places)
    worst = table.rows["group"].iloc[table.rows[table.by].fillna(-1).argmax()]
    in_brief = f"By {heading}, the worst served is “{worst}”."
    return Grouping([Text(title, findings), table], [in_brief], places)


def group_column(source: Source, demand: Demand) -> str | None:
    asked = source.options.get("group_by")
    return (asked and _named(asked, demand)) or _likeliest(demand)


def _named(asked: str, demand: Demand) -> str | None:
    """A heading that clashed with one of ours was stored with a prefix. The ids may serve too."""
    stored = {plain_heading(column): column for column in demand.users_columns} | {
        "id": "household"
    }
    plain = plain_heading(asked.replace("/", " per "))
    return stored.get(plain) or stored.get(f"household{plain}")


def _likeliest(demand: Demand) -> str | None:
    """A column of areas, or else of a few words. Failing that, the rows if they are few areas."""
    rows, columns = demand.rows, demand.users_columns
    sizes = {column: rows[column].nunique() for column in columns}
    usable = [column for column in columns if 2 <= sizes[column] <= _MOST_GROUPS]
    areas = [column for column in usable if area_in(column)]
    words = [
        column
        for column in usable
        if 2 * sizes[column] <= len(rows)
        and pd.to_numeric(pd.Series(rows[column].unique()), errors="coerce").isna().mean() > 0.5
    ]
    if area_in(demand.noun) and 2 <= len(rows) <= _MOST_GROUPS:
        words += [column for column in usable if plain_heading(column) == "name"] + ["household"]
    return next(iter([*areas, *words]), None)


def _served(demand: Demand, codes: Array, thinning: int) -> pd.DataFrame:
    """Means are by charges, or by rows where those are not known."""
    rows, is_served = demand.rows, demand.is_served
    weight = np.ones(len(rows)) if demand.charges is None else demand.charges

    def total(values: Floats) -> "pd.Series[float]":
        return pd.Series(np.bincount(codes, values))

    served, everyone = total(weight * is_served), total(weight)
    means = {
        column: total(np.where(is_served, rows[column], 0) * weight) / served
        for column in ("detour_min", "wait_min")
    }
    return pd.DataFrame(
        {
            "demand": everyone * thinning,
            "unserved": total(weight * ~is_served) / everyone,
            **means,
            "lost_min": means["detour_min"] + means["wait_min"],
            "longest_min": rows["detour_min"].groupby(codes).max(),
        }
    )


def _findings(groups: pd.DataFrame, everyone: "pd.Series[float]", vehicle: str) -> Iterator[str]:
    if len(missed := groups[groups["unserved"] > everyone["unserved"] * 1.001]):
        worst = missed.nlargest(_MOST_NAMED, "unserved")
        names = (f"{name} ({share(part)})" for name, part in worst[["group", "unserved"]].values)
        yield (
            f"Most is left unserved in {listed(names)}, against {share(everyone['unserved'])} of "
            "all the demand."
        )
    if len(slow := groups[groups["lost_min"] > everyone["lost_min"] * 1.001]):
        worst = slow.nlargest(_MOST_NAMED, "lost_min")
        names = (f"{name} ({minutes(lost)})" for name, lost in worst[["group", "lost_min"]].values)
        yield (
            f"Detour and queue together take a {vehicle} longest in {listed(names)}, against "
            f"{minutes(everyone['lost_min'])} overall."
        )


def _table(title: str, groups: pd.DataFrame, heading: str, demand: Demand, thinning: int) -> Table:
    is_weighted, has_unserved = demand.charges is not None, bool(groups["unserved"].any())
    size = "Charges a day" if is_weighted else f"{demand.noun.capitalize()}s"
    return Table(
        title,
        groups.sort_values("lost_min", ascending=False),
        {
            heading: ("group", str),
            size: ("demand", number if is_weighted else "{:,.0f}".format),
            **({"Unserved": ("unserved", share)} if has_unserved else {}),
            "Mean detour": ("detour_min", minutes),
            "Mean wait": ("wait_min", minutes),
            "Detour and wait": ("lost_min", minutes),
            "Longest detour": ("longest_min", minutes),
        },
        by="unserved" if has_unserved else "lost_min",
        note=f"These are estimates, from one {demand.noun} in {thinning}." * (thinning > 1),
        most_printed=30,
    )


def _places(names: "pd.Series[str]", codes: Array, drawn: Floats) -> list[Place]:
    sizes = np.bincount(codes)
    middles = np.column_stack([np.bincount(codes, axis) / sizes for axis in drawn.T])
    within, overall = (np.hypot(*(drawn - to).T).mean() for to in (middles[codes], drawn.mean(0)))
    if within > _COMPACT * overall or len(names) > _MOST_GROUPS:
        return []
    largest = np.argsort(-sizes, kind="stable")
    return named_places(names.replace(_BLANK, "").iloc[largest], middles[largest], "area")
