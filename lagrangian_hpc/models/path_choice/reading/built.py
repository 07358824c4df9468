"""Stations already built, as existing chargers at their nearest nodes."""

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices
from lagrangian_hpc.io import afdc
from lagrangian_hpc.io.inputs import Inputs
from lagrangian_hpc.io.notes import note
from lagrangian_hpc.io.strays import warn_of_strays
from lagrangian_hpc.models.path_choice.problem import Roads
from lagrangian_hpc.models.path_choice.settings import MAX_CHARGERS, Settings
from lagrangian_hpc.roads import great_circle


def with_built(inputs: Inputs[Settings], roads: Roads, existing: Indices) -> Indices:
    """The chargers at each node, with the ports of `data.stations` added."""
    settings, built = inputs.job.built, afdc.read_built(inputs, inputs.job.built)
    source, levels = built.table.source, [*dict.fromkeys(settings.levels)]
    kind = " or ".join(afdc.LEVELS[level] for level in levels)
    if not (ports := np.sum([built.ports[level] for level in levels], axis=0)).any():
        raise inputs.error(f"no station of {source} has a {kind} port. Set built.levels")
    built, ports = built.only(ports > 0), ports[ports > 0]
    warn_of_strays(built.table, built.ids, built.lat, built.lon, "station")
    node, km = _nodes(inputs, built, roads)
    if not (is_near := km <= settings.within_km).any():
        raise inputs.error(
            f"built.within_km = {settings.within_km:g} leaves none of the stations of {source}: "
            f"the nearest is {km.min():,.0f} km from a node"
        )
    added = np.bincount(node[is_near], ports[is_near], len(roads.ids))
    far = (
        f". Left out: {np.sum(~is_near):,} stations over {settings.within_km:g} km from every node"
    )
    note(
        f"{source}: {added.sum():,.0f} {kind} ports are existing chargers, at "
        f"{np.count_nonzero(added):,} of the nodes{far * (not is_near.all())}"
    )
    total = existing + added
    what = f"existing chargers at node {roads.ids[total.argmax()]!r}"
    inputs.check_size(int(total.max()), MAX_CHARGERS, what, "Lower built.within_km")
    return total.astype(np.int32)


def _nodes(inputs: Inputs[Settings], built: afdc.Built, roads: Roads) -> tuple[Indices, Floats]:
    """Each station's own node, or else the nearest that routes may pass, and how far that is."""
    node, km = built.table.lookup("node", roads.ids, "node", default=0), np.zeros(len(built.ids))
    is_named = built.nodes != ""
    built.table.refuse(
        is_named & ~roads.is_through[node], "node", "is a node that no route may pass"
    )
    if is_named.all():
        return node, km
    is_on_road = np.isin(np.arange(len(roads.ids)), np.append(roads.tail, roads.head))
    placed = np.flatnonzero(roads.is_through & is_on_road & np.isfinite(roads.x + roads.y))
    lat, lon = roads.y[placed], roads.x[placed]
    if not len(placed) or np.abs(lat).max() > 90 or np.abs(lon).max() > 180:
        raise inputs.error(
            f"the stations of {built.table.source} cannot be put at nodes, whose positions are not "
            "known in degrees. Give 'data.nodes' lat and lon or a #crs=, or the stations a 'node'"
        )
    here = great_circle.to_points(built.lat[~is_named], built.lon[~is_named])
    there = great_circle.to_points(lat, lon)
    nearest = great_circle.nearest(here, there, 1)[:, 0]
    node[~is_named], km[~is_named] = placed[nearest], great_circle.distance_km(here, there[nearest])
    return node, km
