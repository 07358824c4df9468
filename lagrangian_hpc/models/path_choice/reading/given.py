"""The stations that `evaluate` is given, as chargers by node."""

from lagrangian_hpc._arrays import Indices
from lagrangian_hpc.models.decisions import GivenStations
from lagrangian_hpc.models.given_counts import counts_at, places_named, stations_table
from lagrangian_hpc.models.path_choice.problem import Roads
from lagrangian_hpc.models.path_choice.settings import MAX_CHARGERS


def read_counts(given: GivenStations, roads: Roads, existing: Indices) -> Indices:
    """An existing station that has no row stays as it is."""
    table = stations_table(given, ["node"])
    nodes = places_named(table, "node", roads.ids, roads.columns)
    counts = counts_at(table, "count", nodes, existing, MAX_CHARGERS)
    cause = "is below <FIRST THRU NODE>: no route may pass it, so it cannot have a station"
    table.refuse((counts[nodes] > 0) & ~roads.is_through[nodes], "node", cause)
    return counts
