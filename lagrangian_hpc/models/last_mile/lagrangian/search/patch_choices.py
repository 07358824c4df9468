"""One patch's part in the search: its households, of which the global master sees only groups."""

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats, Indices
from lagrangian_hpc.models.last_mile.feasible_plan import FeasiblePlan
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance
from lagrangian_hpc.models.last_mile.lagrangian.search.assignment import assign
from lagrangian_hpc.models.last_mile.lagrangian.search.groups import Merged, merge_households
from lagrangian_hpc.models.last_mile.lagrangian.search.narrowing import narrow
from lagrangian_hpc.models.last_mile.problem import NO_SITE


class PatchChoices:
    """The households' options in the search's `network`, their `sites`, and a `plan` made of them.

    `sites` are in the problem's order. All patches take each of these steps together.
    """

    plan: FeasiblePlan | None

    def __init__(self, instance: Instance) -> None:
        self._instance, self.network = instance, instance.network
        self.sites: Indices = np.full(len(self.network.charges), NO_SITE, np.int32)

    def merge(self) -> Merged:
        merged, self._group_of = merge_households(self.network, self._instance.banks)
        return merged

    def narrow(self, is_open: Flags, is_candidate: Flags, offset: Floats, closed: int) -> Merged:
        """Go on with a few options for each household, of which its present site is one."""
        self.network = wide = self._instance.network
        self.network = narrow(
            wide, is_open, is_candidate, offset, self.sites, closed_options=closed
        )
        return self.merge()

    def take_sites(self, sites: Indices) -> None:
        self.sites = sites

    def follow(self, group_slots: Indices) -> None:
        """Send each household where its group goes."""
        network, slots = self.network, group_slots[self._group_of]
        self.sites = network.by_problem_household(network.options[np.arange(len(slots)), slots])

    def group_slots(self) -> Indices:
        """A group follows one of its members."""
        slots = np.empty(self._group_of.max() + 1, np.int32)
        slots[self._group_of] = self.network.slots_of(self.sites)
        return slots

    def loads(self) -> tuple[Floats, Flags]:
        """Of all patches: each site's load, and whether anyone uses it."""
        network, sites = self.network, self.sites[self.network.household_of]
        return network.sum_by_site(sites, network.charges), network.sum_by_site(sites) > 0

    def assign(self, group_slots: Indices) -> None:
        self.plan = assign(self._instance, self.network, group_slots[self._group_of])

    def hand_over(self) -> list[Indices]:
        """Each household's site and charger in the plan, in the problem's terms."""
        assert self.plan is not None
        return self.network.problem_choices(self.plan.site, self.plan.charger)
