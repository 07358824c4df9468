"""Compare the lengths of links with the distances between their ends."""

import logging

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices
from lagrangian_hpc.io.network.link_columns import LinkColumns
from lagrangian_hpc.io.network.measures import Measure
from lagrangian_hpc.io.network.network import Nodes
from lagrangian_hpc.io.spelling import quoted
from lagrangian_hpc.io.units import KM_IN
from lagrangian_hpc.roads import great_circle

_log = logging.getLogger(__name__)

# The usual road is no shorter than the straight line, and less than a mile to its kilometre.
_STRAIGHTEST, _MOST_WINDING = 0.85, 1.58


def straight_km(nodes: Nodes, tail: Indices, head: Indices) -> Floats:
    if not nodes.is_on_earth:
        return np.broadcast_to(np.nan, len(tail))
    points = great_circle.to_points(nodes.y, nodes.x)
    return great_circle.distance_km(points[tail], points[head])


def unit_implied(lengths: Floats, crow_km: Floats) -> str:
    """A sentence to append to a message, if one unit fits."""
    ratio = _usual_ratio(lengths, crow_km)
    fitting = [unit for unit, km in KM_IN.items() if _STRAIGHTEST <= ratio * km <= _MOST_WINDING]
    return f". The nodes' positions suggest {fitting[0]!r}" if len(fitting) == 1 else ""


def check_lengths(links: LinkColumns, length: Measure, values: Floats, crow_km: Floats) -> None:
    ratio = _usual_ratio(values, crow_km) * (length.worth or np.nan)
    if ratio < _STRAIGHTEST or ratio > _MOST_WINDING:
        _log.warning(
            "%s: read in %r, the usual link's %s is %.3g times the straight line between its "
            "nodes%s. If the unit is wrong, set %s",
            *(links.place, length.unit, quoted(length.heading), ratio),
            unit_implied(values, crow_km),
            links.wanted.setting("length", length.heading, "UNIT"),
        )


def _usual_ratio(lengths: Floats, crow_km: Floats) -> float:
    known = (lengths > 0) & (crow_km > 1e-3)
    return float(np.median(lengths[known] / crow_km[known])) if known.any() else np.nan
