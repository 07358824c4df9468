"""Windows of sites, grown from the neighbourhoods that the relaxation only just covers."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices, Ints
from lagrangian_hpc._compiled import compiled, int64
from lagrangian_hpc.models.last_mile.lagrangian.parameters import SEPARATION
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.covers import MOST_SITES
from lagrangian_hpc.models.last_mile.problem import NO_SITE


class _Links(NamedTuple):
    """The neighbourhoods' sites. Site j is in `member_of[starts[j]:starts[j + 1]]`."""

    neighbourhoods: Indices
    starts: Ints
    member_of: Indices
    openness: Floats


class _Room(NamedTuple):
    """For each neighbourhood met: its `number`, its sites still `missing`, the `mask` of the
    others, and its `cost`. `place` leads there from the number, and is -1 between windows.
    """

    place: Ints
    number: Ints
    missing: Ints
    mask: Ints
    cost: Floats


@dataclass(frozen=True)
class CoverMap:
    """What a rank needs to cut: each neighbourhood's sites, and each site's neighbourhoods."""

    neighbourhoods: Indices
    starts: Ints
    member_of: Indices

    def window(
        self, centre: int, openness: Floats, size: int, random: np.random.Generator
    ) -> tuple[Ints, Ints]:
        """Up to `size` sites around the centre, and as masks the neighbourhoods within them."""
        sites, room = np.empty(size, np.int64), self._room
        room.cost[:] = random.random(len(room.cost))
        taken, met = _grow(
            _Links(self.neighbourhoods, self.starts, self.member_of, openness),
            int(centre),
            room,
            sites,
        )
        return sites[:taken], room.mask[:met][room.missing[:met] == 0]

    @cached_property
    def _room(self) -> _Room:
        count = len(self.neighbourhoods)
        most = min(count, np.sort(np.diff(self.starts))[-MOST_SITES:].sum())
        number, missing, mask = np.empty((3, most), np.int64)
        return _Room(np.full(count, -1), number, missing, mask, np.empty(most))


@compiled
def _grow(links: _Links, centre: int, room: _Room, sites: Ints) -> tuple[int, int]:
    """Take in the cheapest neighbourhood while one fits. Returns the sites taken and those met."""
    sites[0] = centre
    taken, entered, met = 1, 0, 0
    while entered < taken:
        for link in range(links.starts[sites[entered]], links.starts[sites[entered] + 1]):
            number = links.member_of[link]
            if room.place[number] < 0:
                room.place[number], room.number[met], room.mask[met], room.missing[met] = (
                    met,
                    number,
                    0,
                    0,
                )
                covered = 0.0
                for site in links.neighbourhoods[number]:
                    if site != NO_SITE:
                        room.missing[met] += 1
                        covered += links.openness[site]
                room.cost[met] += SEPARATION.slack_cost * max(covered - 1.0, 0.0)
                room.cost[met] += SEPARATION.edge_cost * entered / len(sites)
                met += 1
            room.missing[room.place[number]] -= 1
            room.mask[room.place[number]] |= 1 << entered
        entered += 1
        best, least = -1, np.inf
        for place in range(met if entered == taken else 0):
            missing = room.missing[place]
            if 0 < missing <= len(sites) - taken and missing + room.cost[place] < least:
                best, least = place, missing + room.cost[place]
        for slot in range(links.neighbourhoods.shape[1] if best >= 0 else 0):
            site = int64(links.neighbourhoods[room.number[best], slot])
            is_new = site != NO_SITE
            for position in range(entered):
                is_new &= sites[position] != site
            if is_new:
                sites[taken] = site
                taken += 1
    for place in range(met):
        room.place[room.number[place]] = -1
    return taken, met
