"""The node at which each household and site joins the links."""

import logging
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats, Indices, Ints, Texts
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io import positions, tntp
from lagrangian_hpc.io.headings import Columns
from lagrangian_hpc.io.inputs import Inputs
from lagrangian_hpc.io.networks import NODE_SYNONYMS
from lagrangian_hpc.io.spelling import quoted
from lagrangian_hpc.io.table_reader import Table
from lagrangian_hpc.models.last_mile.problem import Households, Roads, Sites
from lagrangian_hpc.models.last_mile.settings import Settings
from lagrangian_hpc.models.last_mile.travel.links import Links
from lagrangian_hpc.roads import great_circle

_log = logging.getLogger(__name__)

_FAR_KM, _ELSEWHERE_KM = 10, 100


@dataclass(frozen=True, eq=False)
class PlacedRoads(Roads):
    """Roads that a map can show. `degrees` are each node's longitude and latitude, or NaN."""

    degrees: Floats


@dataclass(frozen=True, eq=False)
class Joiner:
    """Joins places to the nearest node that `is_joinable`, unless they name their own."""

    inputs: Inputs[Settings]
    links: Links
    is_joinable: Flags

    def join(self, table: Table, places: Households | Sites) -> tuple[Indices, Floats]:
        """Each place's node, and the kilometres to it as the crow flies."""
        unnamed = len(self.links.node_ids)
        node, km = np.full(len(table), unnamed, np.int32), np.zeros(len(table))
        if table.has("node"):
            node = table.lookup("node", self.links.node_ids, "node", default=unnamed)
        if len(rows := np.flatnonzero(node == unnamed)):
            candidates, points = self._positions
            here = great_circle.to_points(places.lat[rows], places.lon[rows])
            nearest = great_circle.nearest(here, points, 1)[:, 0]
            node[rows] = candidates[nearest]
            km[rows] = great_circle.distance_km(here, points[nearest])
            self._check_distances(table, rows, node[rows], km[rows])
        return node, km

    def placed(self, roads: Roads) -> Roads:
        """With the nodes' positions, if the job has any that are degrees."""
        try:
            _, _, node, lat, lon = self._nodes
        except InputError:  # Had they been needed for joining, it would have been raised then.
            return roads
        degrees = np.full((len(self.links.node_ids), 2), np.nan)
        degrees[node[node >= 0]] = np.column_stack([lon, lat])[node >= 0]
        return PlacedRoads(**vars(roads), degrees=degrees)

    @cached_property
    def _nodes(self) -> tuple[Table, Texts, Indices, Floats, Floats]:
        """The table, and each row's id, place among the links' nodes or -1, and position."""
        inputs = self.inputs
        if not inputs.has("nodes"):
            raise inputs.error(
                "key 'data.nodes' is missing: it names the file of the nodes' positions, which is "
                "needed unless every household and site has a 'node'"
            )
        if path := inputs.tntp_file("nodes"):
            table = tntp.read_nodes(path)
        else:
            table = inputs.table("nodes", Columns(("id", "x", "y"), (), NODE_SYNONYMS))
        ids, (lat, lon) = table.ids("id"), positions.read_positions(table, "y", "x")
        position_of = {name: node for node, name in enumerate(self.links.node_ids)}
        node = np.array([position_of.get(name, -1) for name in ids], np.int32)
        return table, ids, node, lat, lon

    @cached_property
    def _positions(self) -> tuple[Indices, Floats]:
        table, ids, node, lat, lon = self._nodes
        if not (kept := (node >= 0) & self.is_joinable[node]).any():
            raise InputError(
                f"{table.source}: none of its nodes, such as {quoted(ids[0])}, is one that a van "
                f"may pass on the links of {self.links.source}"
            )
        if len(unplaced := np.setdiff1d(np.flatnonzero(self.is_joinable), node)):
            _log.warning(
                "%s: node %s has no position, so nothing is joined to it (%d such in all)",
                *(table.source, quoted(self.links.node_ids[unplaced[0]]), len(unplaced)),
            )
        return node[kept], great_circle.to_points(lat[kept], lon[kept])

    def _check_distances(self, table: Table, rows: Ints, node: Indices, km: Floats) -> None:
        if (furthest := km.max()) <= _FAR_KM:
            return
        name = quoted(self.links.node_ids[node[km.argmax()]])
        cause = f"the nearest node of the roads, {name}, is {furthest:,.0f} km away"
        if np.median(km) > _ELSEWHERE_KM:
            hint = ". Are the nodes' projection and the order of their x and y right?"
            raise table.error(int(rows[km.argmax()]), "lat", cause, hint)
        fault = table.error(int(rows[km.argmax()]), "lat", cause)
        _log.warning("%s (%d over %d km in all)", fault, np.sum(km > _FAR_KM), _FAR_KM)
