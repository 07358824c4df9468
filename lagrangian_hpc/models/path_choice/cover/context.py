"""What every rank holds for the tree's tasks."""

from dataclasses import dataclass, fields
from functools import cached_property
from math import inf
from typing import Any

from lagrangian_hpc._arrays import Flags
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.decomposition.dive import Dive
from lagrangian_hpc.models.path_choice.cover.fitting import fit
from lagrangian_hpc.models.path_choice.cover.instance import Instance, Routes
from lagrangian_hpc.models.path_choice.cover.relaxation import Relaxation
from lagrangian_hpc.models.path_choice.cover.search import PlanSearch
from lagrangian_hpc.models.path_choice.cover.visits import Visits, list_visits
from lagrangian_hpc.solvers import Search


@dataclass(eq=False)
class Context:
    """What every rank is sent. It makes the rest when it first needs it."""

    instance: Instance
    solver: str
    search: Search
    master_seconds: float
    first_cost: float = inf

    def __reduce__(self) -> tuple[Any, ...]:
        return Context, tuple(getattr(self, field.name) for field in fields(self))

    @cached_property
    def visits(self) -> Visits:
        return list_visits(self.instance.trips)

    @cached_property
    def merged(self) -> tuple[Instance, Visits]:
        merged = self.instance.merged()
        if len(merged.trips.flow) == len(self.instance.trips.flow):
            return self.instance, self.visits
        return merged, list_visits(merged.trips)

    @cached_property
    def relaxation(self) -> Relaxation:
        return Relaxation(*self.merged, self.first_cost)

    @cached_property
    def critical(self) -> tuple[list[int], list[int]]:
        """The trips that this rank's moves have stranded: merged ones, and the instance's own."""
        return [], []

    def offer(self, routes: Routes, dive: Dive) -> None:
        plan = self.instance.to_plan(routes)
        dive.offer_plan(plan, self.instance.cost_of(plan.counts[self.instance.node_of]))

    def try_sites(self, is_open: Flags, number: int, dive: Dive, deadline: Deadline) -> None:
        """Offer a plan on these sites and any more that the trips need."""
        search = PlanSearch(self.instance, self.visits, (self.search.seed, number))
        fitted = fit(search, search.build(is_open), deadline)
        if search.cost(fitted) < dive.objective:
            self.offer(fitted.routes(), dive)
