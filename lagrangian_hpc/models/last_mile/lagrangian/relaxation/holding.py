"""The stations that one patch has a part in, and the sums that it needs from other patches."""

import numpy as np

from lagrangian_hpc._arrays import Array, Flags, Ints
from lagrangian_hpc.models.last_mile.network import Network


class Holding:
    """A patch holds the stations that it owns, and those that `is_touched` by it.

    They are numbered by their place in `sites`. Every holder of a station moves it alike, from the
    same sums. Only the `owner` scans it, and counts it in a total.
    """

    def __init__(self, network: Network, is_touched: Flags) -> None:
        self.peers, self._all_owners = network.peers, network.sharing.owner
        self.sites: Ints = np.flatnonzero(is_touched | (self._all_owners == self.peers.number))
        self.owner: Ints = self._all_owners[self.sites]
        self.is_own: Flags = self.owner == self.peers.number
        self.halo = self.peers.halo(self.sites)

    @property
    def is_everything(self) -> bool:
        return self.peers.size == 1

    def everywhere(self, held: Array) -> Array:
        """From a row for each station that is held, every site's, as its owner has it."""
        if self.is_everything:
            return held
        by_site = np.empty((len(self._all_owners), *held.shape[1:]), held.dtype)
        for sites, rows in self.peers.gather((self.sites[self.is_own], held[self.is_own])):
            by_site[sites] = rows
        return by_site
