"""A comparison as a page."""

from collections.abc import Iterator, Mapping

import pandas as pd

from lagrangian_hpc.report import verdict
from lagrangian_hpc.report.differences import sites, users, wording
from lagrangian_hpc.report.differences.atlas import atlas_of, site_details, site_labels
from lagrangian_hpc.report.differences.comparison import Comparison
from lagrangian_hpc.report.differences.files import SITES_FILE, USERS_FILE
from lagrangian_hpc.report.frame import html
from lagrangian_hpc.report.maps.layers import Details, Layer
from lagrangian_hpc.report.sections import Page, Section, Table, Text
from lagrangian_hpc.report.words import Formatter, capitalised, minutes, number

_FIGURES = ("objective", "capital", "running_cost_per_day", "running_cost_per_hour", "wait_min")
_MOST_USERS, _USERS_PRINTED, _SITES_PRINTED = 2_000, 10, 1_000


def page(comparison: Comparison) -> bytes:
    before, after = comparison.before, comparison.after
    atlas, changed = atlas_of(comparison)
    figures = {
        pair.after.title: text.partition(" (")[0]
        for key, pair in comparison.measures.items()
        if key in (*_FIGURES, "chargers") and (text := wording.change_of(pair))
    }
    sections: list[Section] = [
        atlas,
        _measures(comparison),
        _stages(comparison),
        _sites(comparison, changed),
        *_users(comparison.fates, after.outline.users.names),
    ]
    if len(comparison.job_changes) > wording.MOST_CHANGES_NAMED:
        sections.append(Text("How the jobs differ", points=comparison.job_changes))
    sides = {"Before": before, "After": after}
    return html(
        Page(
            f"Comparison: {before.name} and {after.name}",
            wording.headline(comparison),
            [
                *wording.answer(comparison),
                *(
                    f"{when}, “{side.name}”: {side.content.headline}"
                    for when, side in sides.items()
                ),
            ],
            figures,
            sections,
            [*wording.edits(comparison), *wording.warnings(comparison)],
            method=[f"“{s.name}”: {verdict.search(s.source.summary)}" for s in sides.values()],
        )
    )


def _measures(comparison: Comparison) -> Table:
    headings = ["Measure", "Before", "After", "Change"]
    is_staged = not comparison.stages.empty
    note = "With stages, the cost is a mean over them, capital their sum, and the rest the last's."
    details: Details = {heading: (heading, str) for heading in headings}
    table = pd.DataFrame(wording.side_by_side(comparison), columns=headings)
    return Table("Side by side", table, details, note=note * is_staged)


def _stages(comparison: Comparison) -> Table:
    details: dict[str, tuple[str, Formatter]] = {"Stage": ("stage", str)}
    for column, title in (("capital", "Capital"), ("chargers", "Chargers"), ("wait_min", "Wait")):
        for when, side in (("before", comparison.before), ("after", comparison.after)):
            form = {"capital": side.source.money, "chargers": _whole}.get(column, minutes)
            details[f"{title} {when}"] = f"{column}_{when}", form
    return Table("Stage by stage", comparison.stages, details)


def _whole(count: float) -> str:
    return number(round(count))


def _sites(comparison: Comparison, layer: Layer) -> Table:
    title, table = "The sites that change", comparison.sites
    table = table[table["change"] != sites.KEPT]
    if len(layer.table) == len(table):
        return Table.of_layer(title, layer, "Site", most_printed=_SITES_PRINTED, file=SITES_FILE)
    details = {"Site": ("label", str), **site_details(table)}
    table = table.assign(label=site_labels(table))
    return Table(title, table, details, most_printed=_SITES_PRINTED, file=SITES_FILE)


def _users(fates: users.Fates, names: Mapping[str, str]) -> Iterator[Table]:
    unit, plural = fates.burden.unit, f"{fates.noun}s"

    def amount(value: float) -> str:
        return f"{value:z,.1f}" if abs(value) < float("inf") else number(value)

    amounts: Details = {
        f"Before ({unit})": ("before", amount),
        f"After ({unit})": ("after", amount),
        "Change": ("change", wording.signed(amount)),
    }
    for column in fates.groups:
        counts = {plural.capitalize(): "users", "Better off": "better", "Worse off": "worse"}
        own = {capitalised(str(column)): ("group", str)} | {
            h: (c, number) for h, c in counts.items()
        }
        note = f"Before and after are means over the {plural} that both plans serve."
        table = fates.by_group(str(column))
        yield Table(f"Who gains and loses, by {column}", table, {**own, **amounts}, "change", note)

    headings = map(str.capitalize, fates.keys if len(fates.keys) > 1 else [fates.noun])
    details: dict[str, tuple[str, Formatter]] = {
        heading: (key, str if key == "vehicle" else lambda place: names.get(place, place))
        for heading, key in zip(headings, fates.keys, strict=True)
    }
    if "vehicle" in fates.keys and fates.table["vehicle"].nunique() < 2:
        del details["Vehicle"]
    for side, outcomes, sign in (
        ("worse", (users.WORSE, users.NO_LONGER_SERVED), -1),
        ("better", (users.BETTER, users.NEWLY_SERVED), 1),
    ):
        table = fates.table[fates.table["outcome"].isin(outcomes)]
        table = table.loc[(sign * table["change"]).sort_values(na_position="first").index]
        note = wording.yardstick(fates)
        if len(table) > _MOST_USERS:
            note += f" These are the first {_MOST_USERS:,} of {len(table):,}: see {USERS_FILE}."
        yield Table(
            f"The {plural} that are {side} off",
            table.head(_MOST_USERS),
            {**details, **amounts, "Outcome": ("outcome", str)},
            note=note,
            most_printed=_USERS_PRINTED,
        )
