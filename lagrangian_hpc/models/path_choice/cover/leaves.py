"""A leaf's task: size one set of stations, with more time at each try."""

from dataclasses import replace
from functools import partial
from math import inf
from typing import NamedTuple

from lagrangian_hpc._arrays import Ints
from lagrangian_hpc.decomposition.dive import Dive, Node
from lagrangian_hpc.models.path_choice.cover.context import Context
from lagrangian_hpc.models.path_choice.cover.sizing import size_stations

# A leaf's seconds at first, and their growth each time that it runs out.
_FIRST_SECONDS, _GROWTH = 2.0, 4.0


class Leaf(NamedTuple):
    """The plans on just these `sites`, whose subproblem has run out of time in so many `tries`."""

    sites: Ints
    tries: int


def size_leaf(context: Context, node: Node, dive: Dive) -> list[Node]:
    instance, leaf, bounds = context.instance, node.branch, [-inf]
    is_used, is_shut = instance.existing > 0, ~instance.flags(leaf.sites)
    in_money = partial(instance.next_cost, is_open=is_used, is_shut=is_shut)
    search = replace(
        context.search,
        deadline=dive.deadline.within(_FIRST_SECONDS * _GROWTH ** min(leaf.tries, 100)),
        on_bound=bounds.append,
        should_stop=lambda: in_money(bounds[-1]) >= dive.cutoff,
    )
    sized = size_stations(instance, context.solver, search, leaf.sites)
    if sized.routes:
        context.offer(sized.routes, dive)
    bound = max(in_money(sized.bound), node.bound)
    if sized.is_final or dive.prunes(bound):
        dive.close(bound)
    else:
        dive.deferred.append(Node(bound, leaf._replace(tries=leaf.tries + 1)))
    return []
