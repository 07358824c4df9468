"""The TNTP networks as equilibrium jobs."""

from typing import Any

import common
import numpy as np
import pandas as pd

import lagrangian_hpc as lh

# The weights of Chicago Sketch's best known flows, which its files do not state.
NETWORKS = {
    "SiouxFalls": ("SiouxFalls", {}),
    "Anaheim": ("Anaheim", {}),
    "Chicago-Sketch": ("ChicagoSketch", {"toll_weight": 0.02, "length_weight": 0.04}),
}
PAPERS_COSTS: dict[str, Any] = {
    "charging": {"mean_min": 20, "max_chargers": 30},
    "service": {"max_wait_min": 20, "max_chance": 0.8},
    "costs": {"station": 30, "charger": 1, "vehicle_hour": 2},
}
# Table B.12 of Chen et al. (2020), in vehicles an hour. The last two pairs have no electric trips.
_PAIRS = [
    *((1, 18, 1292), (2, 15, 1271), (4, 20, 1218), (5, 13, 1251), (10, 23, 1351), (11, 2, 1341)),
    *((13, 18, 1146), (14, 6, 1320), (15, 2, 1411), (19, 4, 1331), (20, 3, 1170), (21, 11, 1193)),
]


def tntp_file(network: str, part: str) -> str:
    return str(
        common.reference_data("data", "tntp", network, f"{NETWORKS[network][0]}_{part}.tntp")
    )


def plain_settings(network: str) -> dict[str, Any]:
    data = {"network": tntp_file(network, "net"), "trips": tntp_file(network, "trips")}
    return {"model": "equilibrium", "data": data, "roads": NETWORKS[network][1]}


def region_settings(network: str, share: float, vehicle_range: float | None) -> dict[str, Any]:
    """A design in which this `share` of all trips charge, and every link is a candidate."""
    settings = plain_settings(network) | PAPERS_COSTS | {"demand": {"electric_share": share}}
    charging = settings["charging"] | ({"range": vehicle_range} if vehicle_range else {})
    costs = {"station": 30, "charger": 2, "vehicle_hour": 15}
    return settings | {"charging": charging, "costs": costs}


def sioux_falls(electric_per_hour: float, seed: int) -> lh.Job:
    """The paper's pairs on TNTP's links, of which half are drawn as candidates."""
    trips = pd.DataFrame(_PAIRS, columns=["origin", "destination", "flow"])
    shares = trips["flow"] * (trips.index < len(trips) - 2)
    trips["electric_flow"] = electric_per_hour * shares / shares.sum()
    trips["flow"] += trips["electric_flow"]
    links = pd.read_csv(tntp_file("SiouxFalls", "flow"), sep=r"\s+")
    candidates = links.iloc[np.sort(np.random.default_rng(seed).permutation(len(links))[:38])]
    settings = {"model": "equilibrium", "data": {"network": tntp_file("SiouxFalls", "net")}}
    return lh.build_job(settings | PAPERS_COSTS, trips=trips, candidates=candidates)
