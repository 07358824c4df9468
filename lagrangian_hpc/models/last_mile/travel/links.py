"""One-way links with their minutes, from a table of links or a TNTP network."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Array, Flags, Floats, Indices, Texts
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io import tntp
from lagrangian_hpc.io.headings import Columns
from lagrangian_hpc.io.inputs import Inputs
from lagrangian_hpc.io.networks import LINK_SYNONYMS
from lagrangian_hpc.io.table_reader import Table
from lagrangian_hpc.models.last_mile import settings
from lagrangian_hpc.models.last_mile.settings import Settings

_MINUTES = ("min", "time_min", "travel_min", "travel_time_min", "free_flow_time")
# These name no unit, so they are taken only when the job gives a factor.
_TIME = ("time", "travel_time")
_ANSWERS = np.array(["no", "yes", "0", "1", "false", "true", "n", "y"], dtype=object)
_SMALLER = "Keep only the main roads, or the region that you plan"


@dataclass(frozen=True, eq=False)
class Links:
    """`tail` and `head` are positions in `node_ids`. No path passes a node unless `is_through`."""

    source: str
    node_ids: Texts
    is_through: Flags
    tail: Indices
    head: Indices
    minutes: Floats


def read_links(inputs: Inputs[Settings]) -> Links:
    if path := inputs.tntp_file("links"):
        network = tntp.read_network(path)
        inputs.check_size(network.nodes, settings.MAX_NODES, "nodes", _SMALLER)
        table, ids = network.links, network.node_ids()
        minutes = _minutes(inputs, table, "free_flow_time")
        is_through = np.arange(1, len(ids) + 1) >= network.first_through_node
        links = _links(table, ids, is_through, minutes)
        return _with_ways_back(links, np.full(len(table), bool(inputs.job.roads.two_way)))
    synonyms = LINK_SYNONYMS | {"minutes": _headings_of_minutes(inputs), "speed_kmh": ("kmh",)}
    optional = ("minutes", "length_km", "speed_kmh", "one_way")
    table = inputs.table("links", Columns(("from", "to"), optional, synonyms))
    ids = _ids_in(table)
    inputs.check_size(len(ids), settings.MAX_NODES, "nodes", _SMALLER)
    links = _links(table, ids, np.ones(len(ids), bool), _link_minutes(inputs, table))
    if inputs.job.roads.two_way is None and not table.has("one_way"):
        _refuse_unclear_directions(links, table)
    usually = int(inputs.job.roads.two_way is False)
    answer = table.lookup("one_way", _ANSWERS, "answer", any_case=True, default=usually)
    return _with_ways_back(links, answer % 2 == 0)


def _headings_of_minutes(inputs: Inputs[Settings]) -> tuple[str, ...]:
    return _MINUTES if inputs.job.roads.time_factor is None else _MINUTES + _TIME


def _ids_in(table: Table) -> Texts:
    ids = pd.unique(np.concatenate([table.texts("from"), table.texts("to")]))
    return ids[ids != ""]


def _links(table: Table, ids: Texts, is_through: Flags, minutes: Floats) -> Links:
    tail, head = (table.lookup(end, ids, "node") for end in ("from", "to"))
    return Links(table.source, ids, is_through, tail, head, minutes)


def _minutes(
    inputs: Inputs[Settings], table: Table, column: str, default: Floats | None = None
) -> Floats:
    factor = inputs.job.roads.time_factor or 1.0
    return factor * table.numbers(column, high=settings.MAX_MINUTES / factor, default=default)


def _link_minutes(inputs: Inputs[Settings], table: Table) -> Floats:
    """A link with no time of its own takes it from its length."""
    if not table.has("length_km"):
        if not table.has("minutes"):
            raise InputError(
                f"{table.source}: the links need a column 'minutes' or 'length_km'. A column "
                "'time' is read if roads.time_factor turns it into minutes"
            )
        return _minutes(inputs, table, "minutes")
    usual_speed = inputs.job.travel.speed_kmh
    speed = table.numbers("speed_kmh", low=settings.LEAST_SPEED_KMH, default=usual_speed)
    by_length = 60 * table.numbers("length_km", high=settings.MAX_KM, default=np.nan) / speed
    minutes = _minutes(inputs, table, "minutes", by_length)
    if (is_missing := np.isnan(minutes)).any():
        raise table.error(int(is_missing.argmax()), "length_km", "the link has no length or time")
    return minutes


def _pairs(links: Links, tail: Indices, head: Indices) -> Array:
    return tail.astype(np.int64) * len(links.node_ids) + head


def _has_way_back(links: Links) -> Flags:
    return np.isin(_pairs(links, links.head, links.tail), _pairs(links, links.tail, links.head))


def _refuse_unclear_directions(links: Links, table: Table) -> None:
    """A list of directed links, read as two-way, would lose its one-way streets unnoticed."""
    has_way_back = _has_way_back(links)
    is_twice = has_way_back & (links.tail != links.head)
    if is_twice.any() and not has_way_back.all():
        raise table.error(
            int(is_twice.argmax()),
            "to",
            "this link is listed in both directions, and others in one. Set roads.two_way = false "
            "if those are one-way, or true if they are not",
        )


def _with_ways_back(links: Links, is_two_way: Flags) -> Links:
    """A direction that is listed keeps its own time."""
    if not is_two_way.any():
        return links
    added = is_two_way & ~_has_way_back(links)
    return replace(
        links,
        tail=np.append(links.tail, links.head[added]),
        head=np.append(links.head, links.tail[added]),
        minutes=np.append(links.minutes, links.minutes[added]),
    )
