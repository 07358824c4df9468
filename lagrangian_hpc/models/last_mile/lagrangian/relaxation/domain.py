"""What is still allowed of a plan: everything at first, and less in each branch of a proof."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Flags, Indices, Ints, sum_by
from lagrangian_hpc.models.last_mile.equipment import Equipment
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.catchments import (
    Catchments,
    in_whole_blocks,
    lay_out_blocks,
)
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.stations import Stations
from lagrangian_hpc.models.last_mile.network import NO_SITE, Network


class Domain(NamedTuple):
    """A set of plans. Each site has `fewest` to `most` chargers of each type, if it opens.

    It is shut if it may have none. `banned` are flat positions in the network's options.
    """

    must_open: Flags
    fewest: Indices
    most: Indices
    banned: Ints

    @classmethod
    def whole(cls, instance: Instance) -> "Domain":
        must_open, equipment = np.zeros(instance.network.sites, bool), instance.equipment
        return cls(must_open, equipment.fewest, equipment.most, np.empty(0, np.int64))

    def equipment(self, instance: Instance) -> Equipment:
        return instance.equipment._replace(fewest=self.fewest, most=self.most)

    @property
    def may_open(self) -> Flags:
        return np.asarray(self.most.any(axis=1))

    @property
    def undecided(self) -> Flags:
        return self.may_open & ~self.must_open

    def tightened(self, instance: Instance) -> "Domain | None":
        """With all that follows at a glance; None if that leaves no plan."""
        network, allowed = instance.network, self.allowed(instance.network)
        choices = allowed.sum(axis=1)
        is_wanted, must_open = np.zeros_like(self.must_open), self.must_open.copy()
        is_wanted[network.options[allowed]] = True
        must_open[network.options[allowed & (choices == 1)[:, None]]] = True
        hardware = self.fewest.sum(axis=0) @ instance.banks.hardware
        if (
            not choices.all()
            or (must_open & ~is_wanted).any()
            or self.equipment(instance).is_contradictory().any()
            or (np.append(must_open @ instance.network.site_uses, hardware) > instance.limits).any()
        ):
            return None
        return self._replace(must_open=must_open, most=self.most * is_wanted[:, None])

    def allowed(self, network: Network) -> Flags:
        """Which of its options each household may still use."""
        allowed = self.may_open[network.options] & (network.options != NO_SITE)
        allowed.ravel()[self.banned] = False
        return allowed


@dataclass(frozen=True, eq=False)
class Relaxed:
    """A domain's stations, ready for pricing. A household has `width` options, on average.

    One with a single option needs no price: its load is forced on that site, which is `held_open`,
    and its detour is a `constant`.
    """

    stations: Stations
    held_open: Flags
    width: float
    constant: float


def relax(instance: Instance, domain: Domain) -> Relaxed:
    network, allowed = instance.network, domain.allowed(instance.network)
    choices = np.einsum("ij->i", allowed, dtype=np.int8)
    forced = np.flatnonzero(choices == 1)
    slot = allowed[forced].argmax(axis=1)
    site, load = network.options[forced, slot], network.charges[forced]
    allowed[forced] = False

    starts, first, detour = lay_out_blocks(network.options, network.detour, allowed, network.sites)
    charges = in_whole_blocks(np.where(choices > 1, network.charges, 0.0))
    catchments = Catchments(
        starts=starts,
        first=first,
        detour=detour,
        charges=charges,
        rough_charges=charges.astype(np.float32),
        forced=sum_by(site, load, network.sites),
        counts=np.zeros_like(domain.most),
    )
    return Relaxed(
        stations=Stations(instance.supply, domain.equipment(instance), catchments),
        held_open=domain.must_open | (np.bincount(site, minlength=network.sites) > 0),
        width=max(float(choices.mean()), 2.0),
        constant=float(np.sum(load * network.detour[forced, slot])) if choices.all() else np.inf,
    )
