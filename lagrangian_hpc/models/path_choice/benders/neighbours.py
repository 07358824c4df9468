"""A local search: move, add or drop one station of a good plan."""

import numpy as np

from lagrangian_hpc.decomposition.dive import Dive, Node
from lagrangian_hpc.models.path_choice.benders.location import Location
from lagrangian_hpc.models.path_choice.benders.master import Coverage, screen_sites
from lagrangian_hpc.models.path_choice.benders.parameters import PARAMETERS
from lagrangian_hpc.models.path_choice.legs import OutOfTime


def improve(location: Location, node: Node, dive: Dive) -> list[Node]:
    """Offer any better plans near the one that is the node's branch. It leaves no nodes."""
    network, sites = location.network, tuple(node.branch.size)
    others = np.setdiff1d(np.arange(network.sites), sites)
    bases = [tuple(s for s in sites if s != site) for site in sites if site >= network.existing]
    if len(bases) < network.most_new_stations:
        bases.append(sites)
    ending = dive.deadline.within(PARAMETERS.tree.seconds_per_dive)
    for base in bases:
        try:
            cover = Coverage.of(location, base, others, dive.deadline)
        except OutOfTime:
            break
        bounds = cover.with_one_more()
        best = np.argsort(-bounds)[: PARAMETERS.replacements]
        trials = [(base, cover.served), *(((*base, int(others[p])), bounds[p]) for p in best)]
        for trial, bound in trials:
            if ending.has_passed():
                return []
            if bound > dive.cutoff:
                screen_sites(location, trial, float(bound), dive)
    return []
