"""Each demand's expanded network: the legs between stops that a route in time can take."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats, Ints
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.models.path_choice.cuts import empty_labels, label_all
from lagrangian_hpc.models.path_choice.network import TIE_MIN, Trips

# In place of a site: the origin as a leg's tail, and the destination as its head.
END = -1
MOST_LEGS = 200_000
# With so few sites, labelling every demand is quicker than finding those that share an end.
_FEW_SITES = 16
_LEGS_AT_ONCE = 30_000_000
_BY_DEMAND = ("flow", "limit", "reach", "out", "home")


class TooLarge(InputError):
    """A model that would fill a rank's memory. The message says what there is too much of."""


class OutOfTime(Exception):
    """The run ended during work on every demand."""


class Legs(NamedTuple):
    """In the order of their demands. `minutes` counts the stop at the head, and `onward` is the
    least that is left after it."""

    demand: Ints
    tail: Ints
    head: Ints
    minutes: Floats
    onward: Floats


def in_parts(demands: int, sites: int, deadline: Deadline | None) -> Iterator[slice]:
    """So few demands at once that a large network cannot overrun the time limit."""
    at_once = max(_LEGS_AT_ONCE // max(sites**2, 1), 1)
    for first in range(0, demands, at_once):
        if first and deadline and deadline.has_passed():
            raise OutOfTime
        yield slice(first, min(first + at_once, demands))


class LeastMinutes:
    """With these sites open. Demands with one origin, or one destination, share half of theirs."""

    def __init__(self, trips: Trips, sites: Ints, deadline: Deadline | None = None) -> None:
        starts_as = ends_as = np.arange(len(trips.flow))
        if len(sites) > _FEW_SITES:
            starts_as, ends_as = (
                first_alike(trips, at[:, sites]) for at in (trips.out, trips.home)
            )
        alike, labels = np.union1d(starts_as, ends_as), empty_labels(len(trips.leg))
        self._start, self._end = np.searchsorted(alike, (starts_as, ends_as))
        self._before, self._after = np.empty((2, len(alike), len(sites)))
        self._charge_min = trips.charge_min
        for some in in_parts(len(alike), len(sites), deadline):
            own = trips._replace(**{name: getattr(trips, name)[alike[some]] for name in _BY_DEMAND})
            label_all(own, sites, labels, self._before[some], self._after[some])

    def of(self, demands: slice) -> tuple[Floats, Floats, Floats]:
        """By [demand, position in `sites`]: before a stop there, after it, and the whole trip."""
        before, after = self._before[self._start[demands]], self._after[self._end[demands]]
        return before, after, before + self._charge_min + after


def least_minutes(trips: Trips, sites: Ints) -> tuple[Floats, Floats, Floats]:
    return LeastMinutes(trips, sites).of(slice(None))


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
