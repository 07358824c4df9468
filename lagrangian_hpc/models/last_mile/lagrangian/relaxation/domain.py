"""What is still allowed of a plan: everything at first, and less in each branch of a proof."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats, Indices, Ints, Singles
from lagrangian_hpc.models.last_mile.equipment import Equipment
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.catchments import (
    Catchments,
    in_whole_blocks,
    lay_out_blocks,
    rounded_down,
)
from lagrangian_hpc.models.last_mile.network import Network
from lagrangian_hpc.models.last_mile.problem import NO_SITE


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
        equipment = instance.equipment
        return cls(equipment.must_open, equipment.fewest, equipment.most, np.empty(0, np.int64))

    def equipment(self, instance: Instance) -> Equipment:
        return instance.equipment._replace(fewest=self.fewest, most=self.most)

    @property
    def may_open(self) -> Flags:
        return np.asarray(self.most.any(axis=1))

    @property
    def undecided(self) -> Flags:
        return self.may_open & ~self.must_open

    def around(self, counts: Indices, within: Equipment | None = None) -> "Domain":
        """Widened to hold a plan's counts, and one more or less of a type `within` these rules."""
        is_open, low, high = np.asarray(counts.any(axis=1)), counts, counts
        if within is not None:
            low = np.maximum(counts - 1, within.fewest)
            high = np.minimum(counts + (counts > 0), within.most)
        fewest = np.where(is_open[:, np.newaxis], np.minimum(self.fewest, low), self.fewest)
        return Domain(self.must_open & is_open, fewest, np.maximum(self.most, high), self.banned)

    def only(self, sites: Flags) -> "Domain":
        return self._replace(
            must_open=self.must_open & sites, most=self.most * sites[:, np.newaxis]
        )

    def tightened(self, instance: Instance) -> "Domain | None":
        """With all that follows at a glance; None if that leaves no plan."""
        network, allowed = instance.network, self.allowed(instance.network)
        choices, equipment = allowed.sum(axis=1), self.equipment(instance)
        allowed &= network.options != NO_SITE
        is_wanted, must_open = equipment.must_open.copy(), self.must_open.copy()
        is_wanted[network.options[allowed]] = True
        must_open[network.options[allowed & (choices == 1)[:, None]]] = True
        if (
            not choices.all()
            or (must_open & ~(is_wanted & self.may_open)).any()
            or np.isinf(equipment.works(self.fewest)).any()
        ):
            return None
        use = must_open @ equipment.opening_uses + equipment.mix_uses(self.fewest).sum(axis=0)
        if (use > instance.limits).any():
            return None
        most = np.minimum(
            self.most * is_wanted[:, None], self._affordable(instance, must_open, use)
        )
        return self._replace(must_open=must_open, most=most.astype(np.int32))

    def _affordable(self, instance: Instance, must_open: Flags, use: Floats) -> Floats:
        """The most of each type that a site could have, were no other to go beyond this `use`."""
        equipment, most = instance.equipment, self.most.astype(float)
        is_untouched = (self.fewest == equipment.installed).all(axis=1)
        for limit in instance.limits_at_risk:
            spare = (
                instance.limits[limit] - use[limit] - equipment.opening_uses[:, limit] * ~must_open
            )
            spare -= equipment.works_uses[limit] * equipment.expansion * is_untouched
            each = equipment.charger_uses[:, limit]
            more = np.floor(np.maximum(spare, 0)[:, None] / np.where(each > 0, each, 1) + 1e-9)
            most = np.minimum(most, np.where(each > 0, self.fewest + more, np.inf))
        return most

    def allowed(self, network: Network) -> Flags:
        """Which of its options each household may still use."""
        allowed = np.append(self.may_open, True)[network.options] & network.is_option
        allowed.ravel()[self.banned] = False
        return allowed


@dataclass(frozen=True, eq=False)
class Relaxed:
    """A domain's stations, ready for pricing. A household has `width` options, on average.

    One with a single option needs no price: its load is forced on that site, which is `held_open`,
    and its detour is a `constant`. No price may pass the `highest`, which is one for all or one for
    each: the cost of going unserved, or of an option that is left out. `reach` is the load that
    could come to each station. Whatever is not by household is of all patches.
    """

    equipment: Equipment
    catchments: Catchments
    held_open: Flags
    width: float
    constant: float
    highest: Singles
    reach: Floats


def relax(instance: Instance, domain: Domain) -> Relaxed:
    network, allowed = instance.network, domain.allowed(instance.network)
    choices = np.einsum("ij->i", allowed, dtype=np.int32)
    forced = np.flatnonzero(choices == 1)
    slot = allowed[forced].argmax(axis=1)
    site, load = network.options[forced, slot], network.charges[forced]
    site, load, constant = (
        site[site != NO_SITE],
        load[site != NO_SITE],
        np.sum(load * network.detour[forced, slot]),
    )
    highest = instance.supply.levels[-2:-1]
    if network.may_leave:
        highest = in_whole_blocks(
            np.minimum(np.where(allowed[:, -1], network.detour[:, -1], np.inf), highest)
        )
        allowed[:, -1] = False
    allowed[forced] = False

    starts, first, detour = lay_out_blocks(network.options, network.detour, allowed, network.sites)
    charges = in_whole_blocks(np.where(choices > 1, network.charges, 0.0))
    catchments = Catchments(
        starts=starts,
        first=first,
        detour=detour,
        charges=charges,
        rough_charges=charges.astype(np.float32),
        forced=network.sum_by_site(site, load),
        counts=np.zeros_like(domain.most),
    )
    return Relaxed(
        equipment=domain.equipment(instance),
        catchments=catchments,
        held_open=domain.must_open | (network.sum_by_site(site) > 0),
        width=max(network.peers.sum(int(choices.sum())) / network.totals.households, 2.0),
        constant=network.peers.sum(float(constant) if choices.all() else np.inf),
        highest=rounded_down(highest),
        reach=network.totals.reach,
    )
