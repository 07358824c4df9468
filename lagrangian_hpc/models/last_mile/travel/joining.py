"""The node at which each household and site joins the links."""

import logging
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats, Indices
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io import positions
from lagrangian_hpc.io.inputs import Inputs
from lagrangian_hpc.io.network.joining import join
from lagrangian_hpc.io.network.network import Network
from lagrangian_hpc.io.spelling import quoted
from lagrangian_hpc.io.table_reader import Table
from lagrangian_hpc.models.last_mile.problem import Households, Roads, Sites
from lagrangian_hpc.models.last_mile.settings import Settings

_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class PlacedRoads(Roads):
    """Roads that a map can show. `degrees` are each node's longitude and latitude, or NaN."""

    degrees: Floats


@dataclass(frozen=True, eq=False)
class Joiner:
    """Joins places to the nearest node that `is_joinable`, unless they name their own."""

    inputs: Inputs[Settings]
    network: Network
    is_joinable: Flags

    def join(self, table: Table, places: Households | Sites) -> tuple[Indices, Floats]:
        """Each place's node, and the kilometres to it as the crow flies."""
        unnamed = len(self.network.nodes.ids)
        node, km = np.full(len(table), unnamed, np.int32), np.zeros(len(table))
        if table.has("node"):
            node = table.lookup("node", self.network.nodes.ids, "node", default=unnamed)
        if len(rows := np.flatnonzero(node == unnamed)):
            lat, lon = places.lat[rows], places.lon[rows]
            node[rows], km[rows] = join(self.network, self._is_placed, table, rows, lat, lon)
        return node, km

    def placed(self, roads: Roads) -> Roads:
        """With the nodes' positions, if the job has any that are degrees."""
        nodes = self.network.nodes
        if not nodes.is_on_earth:
            return roads
        return PlacedRoads(**vars(roads), degrees=np.column_stack([nodes.x, nodes.y]))

    @cached_property
    def _is_placed(self) -> Flags:
        nodes = self.network.nodes
        source = nodes.table.source if nodes.table else self.network.source
        self._check_degrees()
        if not (kept := self.is_joinable & ~np.isnan(nodes.x)).any():
            example = f", such as {quoted(nodes.table.texts('id')[0])}," if nodes.table else ""
            raise InputError(
                f"{source}: none of its nodes{example} is one that a van may pass on the links of "
                f"{self.network.source}"
            )
        if len(unplaced := np.flatnonzero(self.is_joinable & ~kept)):
            _log.warning(
                "%s: node %s has no position, so nothing is joined to it (%d such in all)",
                *(source, quoted(nodes.ids[unplaced[0]]), len(unplaced)),
            )
        return kept

    def _check_degrees(self) -> None:
        nodes = self.network.nodes
        if nodes.table and not (nodes.table.has("x") and nodes.table.has("y")):
            raise InputError(f"{nodes.table.source}: the nodes need columns 'lat' and 'lon'")
        if nodes.table:
            positions.read_positions(nodes.table, "y", "x")
        elif not nodes.is_on_earth:
            raise self.inputs.error(
                "key 'data.nodes' is missing: it names the file of the nodes' positions, which is "
                "needed unless every household and site has a 'node'"
            )
