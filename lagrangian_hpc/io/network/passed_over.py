"""Name the columns of links that were not used, and that could have changed the answer."""

import logging

import pandas as pd

from lagrangian_hpc._arrays import Texts
from lagrangian_hpc.io.headings import plain_heading
from lagrangian_hpc.io.network import layouts
from lagrangian_hpc.io.network.link_columns import LinkColumns
from lagrangian_hpc.io.network.link_headings import subject_of
from lagrangian_hpc.io.network.network import Needs
from lagrangian_hpc.io.spelling import quoted

_log = logging.getLogger(__name__)

_NOTHING = {"", "0", "0.0", "no", "false", "none"}


def warn_of_passed_over(links: LinkColumns, needs: Needs) -> None:
    used = set(links.used.values())
    known = {*links.used, *(one for one in links.tag_headings() if subject_of(one) != "speed")}
    unused: dict[str, list[str]] = {}
    for heading in links.headings:
        if heading in known or plain_heading(heading) in links.layout.harmless:
            continue
        cure = _cure(subject_of(heading), heading, used, links, needs)
        if cure and _adds_anything(links, heading):
            unused.setdefault(subject_of(heading), [cure]).append(heading)
    for cure, *headings in unused.values():
        listed = ", ".join(map(quoted, headings))
        subject = f"column {listed} is" if len(headings) == 1 else f"columns {listed} are"
        quiet = f"To pass over this in silence, use {links.wanted.key}.ignore"
        _log.warning("%s: %s not used. %s. %s", links.place, subject, cure, quiet)


def _adds_anything(links: LinkColumns, heading: str) -> bool:
    """Not if it is all noughts, or a copy of a column that was used."""
    cells = links.table.texts(heading)
    if {cell.casefold() for cell in pd.unique(cells)} <= _NOTHING:
        return False
    alike = (one for one in links.used if subject_of(one) == subject_of(heading))
    return not any(_as_written(links.table.texts(one)) == _as_written(cells) for one in alike)


def _as_written(cells: Texts) -> list[str]:
    return [cell.removesuffix(".0") for cell in cells]


def _cure(subject: str, heading: str, used: set[str], links: LinkColumns, needs: Needs) -> str:
    """What to do about a column, or "" if it cannot matter."""

    def naming(role: str, what: str, unit: str = "") -> str:
        return f"If {quoted(heading)} {what}, set {links.wanted.setting(role, heading, unit)}"

    by_flow = needs.goes_by == "flow"
    if subject in ("time", "speed") and needs.goes_by == "length":
        return f"Every link is driven at {needs.at_one_speed}" * bool(needs.at_one_speed)
    if subject == "toll":
        if not by_flow:
            return "This model counts no tolls"
        return naming("toll", "is the toll") if needs.counts_tolls else "Set roads.toll_weight"
    if subject == "lanes" and by_flow and links.inputs.job.roads.capacity_per_lane is None:
        is_whole = any(plain_heading(one).startswith("vdfcap") for one in links.used)
        return "If capacities are for one lane, set roads.capacity_per_lane = true" * (not is_whole)
    if subject == "capacity" and by_flow and links.layout != layouts.GMNS:
        return naming("capacity", "is the capacity to plan for")
    if subject == "congestion" and by_flow:
        return "Only b and power of the BPR curve are read"
    if subject == "direction" and "direction" not in used:
        return naming("one_way", "says which links are one-way")
    if subject == "reserved":
        cure = "Only a column 'allowed_uses' keeps cars off a link"
        return cure * ("allowed_uses" not in used)
    if subject == "access":
        return naming("allowed_uses", "lists who may use a link")
    if subject == "time":
        return naming("time", "is the time to plan for", "UNIT")
    if subject == "speed" and not (used & {"time", "speed"} or heading in links.tag_headings()):
        return naming("speed", "is the speed to plan for", "UNIT")
    if subject == "cost" and not used & {"time", "length" * (needs.goes_by == "length")}:
        role = "length" if needs.goes_by == "length" else "time"
        return naming(role, f"is the {role} to plan for", "UNIT")
    return ""
