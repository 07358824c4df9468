"""Demands: each pair's flow shared among the vehicle classes, with the time that each accepts."""

import logging

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats
from lagrangian_hpc.io.inputs import Inputs
from lagrangian_hpc.models.path_choice import settings
from lagrangian_hpc.models.path_choice.long_legs import can_be_driven, name_long_leg
from lagrangian_hpc.models.path_choice.network import ROUNDING
from lagrangian_hpc.models.path_choice.problem import Demands
from lagrangian_hpc.models.path_choice.reading.baseline import baseline_trips
from lagrangian_hpc.models.path_choice.reading.flows import FEWER_PAIRS, read_flows
from lagrangian_hpc.models.path_choice.reading.places import FEWER_SITES, Places
from lagrangian_hpc.models.path_choice.settings import Settings

_log = logging.getLogger(__name__)


def read_demands(inputs: Inputs[Settings], places: Places) -> Demands:
    job = inputs.job
    classes = job.vehicles.classes or [settings.ClassSettings(name="all", share=1)]
    names = np.array([kind.name for kind in classes], dtype=object)
    share = np.array([kind.share for kind in classes])
    range_km, deviation = (_by_class(inputs, classes, key) for key in ("range_km", "deviation"))
    flows = read_flows(inputs, places, names)

    part = np.vstack([np.eye(len(classes)), share / share.sum()])
    km = flows.distance_km[:, None]
    longest = (job.demand.longest_trip_km or np.inf) * (1 + ROUNDING)
    is_demand = (part > 0)[flows.vehicle] & (km >= range_km / 2 * (1 - ROUNDING))
    is_demand &= (km <= longest) & (flows.per_hour[:, None] > 0)
    _check_count(inputs, places, int(is_demand.sum()), flows.distance_km)
    pair, kind = np.nonzero(is_demand)
    origin, destination = flows.origin[pair], flows.destination[pair]

    driven_km, stops = np.empty((2, len(pair)))
    for reach in np.unique(range_km[kind]):
        some = range_km[kind] == reach
        driven_km[some], stops[some] = baseline_trips(
            places.roads, origin[some], destination[some], float(reach)
        )
    stops[np.isinf(stops)] = 0
    baseline_min = driven_km / job.vehicles.speed_kmh * 60 + stops * job.stations.charge_min
    demands = Demands(
        origin=origin,
        destination=destination,
        vehicle=names[kind],
        flow_per_hour=job.demand.scale * flows.per_hour[pair] * part[flows.vehicle[pair], kind],
        range_km=range_km[kind],
        limit_min=np.where(np.isfinite(driven_km), (1 + deviation[kind]) * baseline_min, 0.0),
        deviation=deviation[kind],
    )
    _warn_of_hard_trips(inputs.source, places, demands, flows.distance_km[pair], driven_km)
    return demands


def _by_class(inputs: Inputs[Settings], classes: list[settings.ClassSettings], key: str) -> Floats:
    usual, own = getattr(inputs.job.vehicles, key), [getattr(kind, key) for kind in classes]
    if usual is None and None in own:
        raise inputs.error(f"key 'vehicles.{key}' is missing")
    return np.array([usual if value is None else value for value in own], dtype=float)


def _check_count(
    inputs: Inputs[Settings], places: Places, demands: int, distance_km: Floats
) -> None:
    if demands == 0:
        capped = ", or longer than demand.longest_trip_km" * bool(inputs.job.demand.longest_trip_km)
        raise inputs.error(
            f"no demand is left: every trip is shorter than half its vehicles' range{capped}. "
            f"The trips are {distance_km.min():,.4g} to {distance_km.max():,.4g} km long"
        )
    inputs.check_size(demands, settings.MAX_DEMANDS, "demands", FEWER_PAIRS)
    inputs.check_size(
        demands * places.sites,
        settings.MAX_DEMANDS_BY_SITES,
        f"pairs of {demands:,} demands and {places.sites:,} sites",
        FEWER_SITES.replace("some", "sites"),
    )


def _warn_of_hard_trips(
    source: str, places: Places, demands: Demands, distance_km: Floats, driven_km: Floats
) -> None:
    roads, sites = places.roads, np.flatnonzero(places.is_candidate | (places.existing > 0))
    has_road, is_drivable = np.isfinite(distance_km), np.isfinite(driven_km)
    lacks_sites = is_drivable & (len(sites) < roads.is_through.sum())
    if lacks_sites.any():
        lacks_sites &= ~can_be_driven(roads, sites, demands)
    is_detour = is_drivable & ~lacks_sites & (driven_km > distance_km * (1 + ROUNDING))
    findings: dict[str, Flags] = {
        "the network is in pieces. No road leads {trip}, so it counts as not served": ~has_road,
        "every road {trip} has a link too long for a range of {km:g} km, so it counts as not "
        "served: {leg}": has_road & ~is_drivable,
        "the candidates lie too far apart for the trip {trip}, so it counts as not served: "
        "{leg}": lacks_sites,
        "the shortest road {trip} has a link too long for a range of {km:g} km, so its time limit "
        "follows the shortest that can be driven": is_detour,
    }
    for finding, applies in findings.items():
        if len(found := np.flatnonzero(applies)):
            first = int(found[0])
            one, other = roads.ids[[demands.origin[first], demands.destination[first]]]
            leg = name_long_leg(roads, sites, demands, first) if "{leg}" in finding else ""
            trip, km = f"from {one!r} to {other!r}", demands.range_km[first]
            text = finding.format(trip=trip, km=km, leg=leg)
            share = demands.flow_per_hour[found].sum() / demands.flow_per_hour.sum()
            _log.warning(
                "%s: %s (%d such in all, %.3g%% of the flow)", source, text, len(found), 100 * share
            )
