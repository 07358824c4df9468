"""Each demand's expanded network: the legs between stops that a route in time can take."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats, Ints
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.models.path_choice.cuts import empty_labels, label_all
from lagrangian_hpc.models.path_choice.network import TIE_MIN, Trips

# In place of a site: the origin as a leg's tail, and the destination as its head.
END = -1
MOST_LEGS = 200_000
# With so few sites, labelling every demand is quicker than finding those that share an end.
_FEW_SITES = 16


class TooLarge(InputError):
    """A model that would fill a rank's memory. The message says what there is too much of."""


class Legs(NamedTuple):
    """In the order of their demands. `minutes` counts the stop at the head, and `onward` is the
    least that is left after it."""

    demand: Ints
    tail: Ints
    head: Ints
    minutes: Floats
    onward: Floats


def least_minutes(trips: Trips, sites: Ints) -> tuple[Floats, Floats, Floats]:
    """By [demand, position in `sites`]: before a stop there, after it, and for the whole trip."""
    starts_as = ends_as = np.arange(len(trips.flow))
    if len(sites) > _FEW_SITES:
        starts_as, ends_as = (first_alike(trips, at[:, sites]) for at in (trips.out, trips.home))
    some = np.union1d(starts_as, ends_as)
    own = {name: getattr(trips, name)[some] for name in ("flow", "limit", "reach", "out", "home")}
    before, after = np.empty((2, len(some), len(sites)))
    label_all(trips._replace(**own), sites, empty_labels(len(trips.leg)), before, after)
    before, after = before[np.searchsorted(some, starts_as)], after[np.searchsorted(some, ends_as)]
    return before, after, before + trips.charge_min + after


def first_alike(trips: Trips, minutes: Floats) -> Ints:
    """For each demand, the first with the same row and reach, as those with one end have."""
    rows, first = np.column_stack([minutes, trips.reach]), dict[bytes, int]()
    return np.array([first.setdefault(row.tobytes(), at) for at, row in enumerate(rows)])


def list_legs(trips: Trips, sites: Ints, should_stop: Callable[[], bool]) -> Legs | None:
    """With these sites open. None if it was stopped."""
    before, after, whole = least_minutes(trips, sites)
    limit, charge = trips.limit + TIE_MIN, trips.charge_min
    is_useful = whole <= limit[:, None]
    nothing = np.empty(0, np.int64)
    parts, count = [Legs(nothing, nothing, nothing, np.empty(0), np.empty(0))], 0
    for demand in np.flatnonzero(is_useful.any(axis=1)):
        if should_stop():
            return None
        useful = is_useful[demand]
        own = sites[useful]
        between = trips.leg[np.ix_(own, own)]
        minutes = np.empty((len(own) + 1, len(own) + 1))
        minutes[:-1, :-1] = np.where(between <= trips.reach[demand], between + charge, np.inf)
        minutes[END, :-1] = trips.out[demand, own] + charge
        minutes[:-1, END] = trips.home[demand, own]
        np.fill_diagonal(minutes, np.inf)
        spent = np.append(before[demand, useful] + charge, 0.0)
        onward = np.append(after[demand, useful], 0.0)
        tail, head = np.nonzero(spent[:, None] + minutes + onward <= limit[demand])
        if (count := count + len(tail)) > MOST_LEGS:
            raise TooLarge(f"its trips have more than {MOST_LEGS:,} legs between stops")
        ends, demands = np.append(own, END), np.full(len(tail), demand)
        parts.append(Legs(demands, ends[tail], ends[head], minutes[tail, head], onward[head]))
    return Legs(*map(np.concatenate, zip(*parts, strict=True)))
