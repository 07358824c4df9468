"""The roads, and what the table of nodes says of each place on them."""

from dataclasses import dataclass

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats, Indices
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.headings import Columns
from lagrangian_hpc.io.inputs import Inputs
from lagrangian_hpc.io.network.network import Needs, Network
from lagrangian_hpc.io.network.reader import read_network
from lagrangian_hpc.io.network.synonyms import FLOWS
from lagrangian_hpc.io.network.trips import Trips, read_trips
from lagrangian_hpc.io.spelling import quoted
from lagrangian_hpc.io.table_reader import Table
from lagrangian_hpc.models.path_choice import settings
from lagrangian_hpc.models.path_choice.problem import Roads
from lagrangian_hpc.models.path_choice.reading.built import with_built
from lagrangian_hpc.models.path_choice.settings import Settings
from lagrangian_hpc.models.users_columns import at_rows, kept_columns

FEWER_SITES = "Rule some out with the column 'candidate' of the nodes"

_ANSWERS = np.array(["yes", "no", "1", "0", "true", "false", "y", "n"], dtype=object)
_TRIPS = Columns(
    required=("origin", "destination", "flow_per_hour"),
    optional=("vehicle",),
    synonyms={"flow_per_hour": FLOWS, "vehicle": ("class", "vehicle_class")},
    telling=dict.fromkeys(("electric", "ev", "share", "range", "deviation"), ()),
)


@dataclass(frozen=True, eq=False)
class Places:
    """By node, with the `trips` between them if a table gives any. `source` names the nodes'."""

    roads: Roads
    two_way: bool
    population: Floats
    is_candidate: Flags
    existing: Indices
    trips: Trips | None
    source: str

    @property
    def sites(self) -> int:
        return int(self.is_candidate.sum() + np.count_nonzero(self.existing))


def read_places(inputs: Inputs[Settings], speed_key: str = "vehicles.speed_kmh") -> Places:
    network, trips = read_network(inputs, _needs(inputs, speed_key)), None
    if inputs.has("trips"):
        trips = read_trips(inputs, network, _TRIPS, settings.MAX_PAIRS, settings.MAX_FLOW)
        network = trips.network
    nodes, table = network.nodes, network.nodes.table or Table("nodes", {}, np.empty(0, int))
    _check_ids(network)
    # Beside a table of trips it is not read, but it is still the model's own.
    table.others = {key: at for key, at in table.others.items() if key.casefold() != "population"}
    population = np.append(_populations(table), 0)[nodes.row]
    roads = Roads(
        *(nodes.ids, nodes.x, nodes.y, nodes.is_through, network.tail, network.head),
        *(network.figures.km, nodes.is_on_earth, at_rows(kept_columns(table), nodes.row)),
    )
    is_candidate, existing = _sites(
        table, nodes.row, nodes.is_through & ((nodes.row >= 0) | (not network.has_places))
    )
    if inputs.has("stations"):
        existing = with_built(inputs, roads, existing)
    sites = is_candidate & (existing == 0), existing
    two_way = network.is_two_way and roads.is_as_long_back()
    places = Places(roads, two_way, population, *sites, trips, table.source)
    inputs.check_size(places.sites, settings.MAX_SITES, "sites", FEWER_SITES)
    return places


def _needs(inputs: Inputs[Settings], speed_key: str) -> Needs:
    by_gravity = not inputs.has("trips")
    if (
        by_gravity
        and inputs.has("links")
        and (inputs.tntp_file("nodes") or not inputs.has("nodes"))
    ):
        raise inputs.error(
            "there is no demand. Set 'data.nodes' to a table with the column 'population', or "
            "'data.trips' to a table of trips"
        )
    if not by_gravity and inputs.job.demand.gravity_total_per_hour is not None:
        raise inputs.error(
            "there are two demands: remove 'demand.gravity_total_per_hour' or the trips"
        )
    return Needs(
        table="links",
        goes_by="length",
        most_nodes=settings.MAX_NODES,
        advice="Merge nodes that lie close together",
        at_one_speed=speed_key,
        node_columns=("candidate", "existing_chargers"),
        telling_of_nodes=("charger", "port", "plug", "existing", "cost", "excluded", "required"),
        required_of_nodes=("population",) * by_gravity,
    )


def _populations(nodes: Table) -> Floats:
    """Tables of towns strike out the population of a mere junction."""
    is_town, people = ~np.isin(nodes.texts("population"), ("-", "/")), np.zeros(len(nodes))
    people[is_town] = nodes.only(is_town).numbers("population", high=1e15, default=0)
    return people


def _check_ids(network: Network) -> None:
    nodes = network.nodes
    for name, row in zip(nodes.ids, nodes.row.tolist(), strict=True):
        if ">" in name:
            cause = f"{quoted(name)} holds '>', which joins the stops of a route. Rename it"
            if nodes.table and row >= 0:
                raise nodes.table.error(row, "id", cause)
            raise InputError(f"{network.source}: node {cause}")


def _sites(nodes: Table, row: Indices, is_through: Flags) -> tuple[Flags, Indices]:
    """With a `candidate` column, nodes that the table leaves out are ruled out."""
    answer = nodes.lookup("candidate", _ANSWERS, "answer", any_case=True, default=0)
    is_candidate = np.append(answer % 2 == 0, not nodes.has("candidate"))[row]
    chargers = nodes.numbers("existing_chargers", high=settings.MAX_CHARGERS, whole=True, default=0)
    existing = np.append(chargers, 0)[row].astype(np.int32)
    if len(ends := np.flatnonzero((existing > 0) & ~is_through)):
        cause = (
            "no route may pass a centroid or a node below <FIRST THRU NODE>, so none has a station"
        )
        raise nodes.error(int(row[ends[0]]), "existing_chargers", cause)
    return is_candidate & is_through, existing
