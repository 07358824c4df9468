"""The open nodes and candidates of a checkpoint of release 0.1.0, in the tree's own layout."""

from collections.abc import Mapping

import numpy as np

from lagrangian_hpc._arrays import Array
from lagrangian_hpc.decomposition.plain_data import join_lines, pack


def migrated(state: Mapping[str, Array], sites: int) -> Mapping[str, Array]:
    """Any other state is returned as it is."""
    if "has_box" not in state:
        return state
    sets = [tuple(part.tolist()) for part in _pieces(state["sites"], state["site_counts"])]
    allowed = np.unpackbits(state["allowed"], axis=1, count=sites).astype(bool)
    shapes, nodes = state["box_shapes"], len(allowed)
    cells = zip(_pieces(state["boxes"], shapes.prod(axis=1)), shapes, state["has_box"], strict=True)
    boxes = [box.reshape(shape) if has_box else None for box, shape, has_box in cells]
    branches = zip(sets[:nodes], allowed, state["is_new"], strict=True)
    candidates = zip(sets[nodes:], boxes, state["tries"], strict=True)
    return {
        "tree_gap": state["gap"],
        "tree_closed_bound": state["ceiling"],
        "tree_node_bounds": state["bounds"][:nodes],
        "tree_node_branches": join_lines(map(pack, branches)),
        "tree_leaf_bounds": state["bounds"][nodes:],
        "tree_leaf_branches": join_lines(map(pack, candidates)),
    }


def _pieces(values: Array, lengths: Array) -> list[Array]:
    return np.split(values, np.cumsum(lengths))[:-1]
