"""The policy of separate agencies, under which every station serves the vans of one agency."""

from dataclasses import fields, replace

import numpy as np

from lagrangian_hpc.models.last_mile.problem import Households, Sites


def separate(households: Households, sites: Sites) -> tuple[Households, Sites]:
    """List each site that belongs to no agency once for every agency: each may build there.

    Every household's depot must have an agency.
    """
    agencies = np.array(sorted(set(sites.agency[np.unique(households.depot)])), dtype=object)
    is_open_to_all = sites.agency == ""
    copies = np.where(is_open_to_all, len(agencies), 1)
    listed = Sites(
        *(np.repeat(getattr(sites, field.name), copies, axis=0) for field in fields(Sites))
    )
    listed.agency[np.repeat(is_open_to_all, copies)] = np.tile(agencies, is_open_to_all.sum())
    first_copy = (np.cumsum(copies) - copies).astype(np.int32)
    return replace(households, depot=first_copy[households.depot]), listed
