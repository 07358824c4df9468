"""Plain traffic assignment on three TNTP networks, beside AequilibraE (`pip install aequilibrae`).

Both are timed on one core, from the network in memory to a relative gap of 1e-6.
"""

import logging
import os
from time import perf_counter

import common
import numpy as np
import pandas as pd
from equilibrium_cases import NETWORKS, plain_settings, tntp_file

import lagrangian_hpc as lh
from lagrangian_hpc.api.job import loaded
from lagrangian_hpc.models.equilibrium.assignment.traffic import Traffic
from lagrangian_hpc.models.equilibrium.curves import Curves
from lagrangian_hpc.models.equilibrium.problem import Problem

_GAP, _FINE_GAP = 1e-6, 1e-10


def ours(problem: Problem, gap: float) -> tuple[float, np.ndarray]:
    started = perf_counter()
    traffic = Traffic(problem, Curves.of(problem.charging, []))
    if traffic.equilibrate(gap, lambda: False) > gap:
        raise SystemExit("the assignment did not converge")
    return perf_counter() - started, traffic.arcs.flow


def peers(problem: Problem) -> tuple[float, np.ndarray]:
    """By biconjugate Frank-Wolfe, its quickest method. It takes no link of zero time."""
    os.environ["AEQ_SHOW_PROGRESS"] = "FALSE"
    from aequilibrae.matrix import AequilibraeMatrix
    from aequilibrae.paths import Graph, TrafficAssignment, TrafficClass

    logging.disable(logging.WARNING)
    roads, trips = problem.roads, problem.trips
    zones, links = max(trips.origin.max(), trips.destination.max()) + 1, len(roads.tail)
    ends = {"link_id": np.arange(links) + 1, "a_node": roads.tail + 1, "b_node": roads.head + 1}
    figures = {name: getattr(roads, name) for name in ("capacity", "b", "power", "surcharge")}
    graph = Graph()
    time = np.maximum(roads.free_time, 1e-9)
    graph.network = pd.DataFrame({**ends, **figures, "direction": 1, "time": time})
    graph.prepare_graph(np.arange(zones) + 1)
    graph.set_graph("time")
    graph.set_blocked_centroid_flows(not roads.is_through.all())
    matrix = AequilibraeMatrix()
    matrix.create_empty(zones=int(zones), matrix_names=["cars"], memory_only=True)
    matrix.index[:], matrix.matrices[:] = np.arange(zones) + 1, 0
    matrix.matrices[trips.origin, trips.destination, 0] = trips.petrol
    matrix.computational_view(["cars"])

    cars, assignment = TrafficClass("cars", graph, matrix), TrafficAssignment()
    cars.set_fixed_cost("surcharge")
    assignment.set_classes([cars])
    assignment.set_vdf("BPR")
    assignment.set_vdf_parameters({"alpha": "b", "beta": "power"})
    assignment.set_capacity_field("capacity")
    assignment.set_time_field("time")
    assignment.set_algorithm("bfw")
    assignment.set_cores(1)
    assignment.max_iter, assignment.rgap_target = 100_000, _GAP
    started = perf_counter()
    assignment.execute()
    return perf_counter() - started, assignment.results()["PCE_tot"].sort_index().to_numpy()


def main() -> None:
    misses = (f"Largest miss{who}" for who in (" at 1e-10", ", AequilibraE"))
    common.print_heading("Network", "To 1e-6, s", "AequilibraE, s", "Ratio", "To 1e-10, s", *misses)
    for network in NETWORKS:
        problem = loaded(lh.build_job(plain_settings(network))).problem
        known = pd.read_csv(tntp_file(network, "flow"), sep=r"\s+")["Volume"].to_numpy()
        ours(problem, 0.1)  # loads the kernels
        (seconds, _), (fine_seconds, flow) = ours(problem, _GAP), ours(problem, _FINE_GAP)
        peers_seconds, peers_flow = peers(problem)
        times = f"{seconds:.3f}", f"{peers_seconds:.2f}", f"{peers_seconds / seconds:.0f}"
        errors = (f"{np.abs(found - known).max():.2g}" for found in (flow, peers_flow))
        common.print_row(network, *times, f"{fine_seconds:.3f}", *errors)


if __name__ == "__main__":
    main()
