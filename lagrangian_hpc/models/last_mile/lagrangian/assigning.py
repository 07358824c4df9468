"""The default method where nothing may be built: an auction first, and then all its other steps."""

from functools import partial

from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.last_mile.feasible_plan import offer_plan
from lagrangian_hpc.models.last_mile.lagrangian.given_counts import assigned, with_counts
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance
from lagrangian_hpc.models.last_mile.lagrangian.method import Method
from lagrangian_hpc.models.last_mile.lagrangian.parameters import ASCENT, REPACKING
from lagrangian_hpc.models.last_mile.patches import undivided
from lagrangian_hpc.models.last_mile.problem import Plan, Problem


class Assigning:
    def __init__(self, problem: Problem, instance: Instance, run: Run[Plan]) -> None:
        self._instance, self._run, self._turns = instance, run, 0
        self._method = Method(undivided(problem, instance), run)
        self._offer = partial(offer_plan, problem, run.record)

    def take_turn(self) -> bool:
        """Says whether another could do more."""
        method, run, self._turns = self._method, self._run, self._turns + 1
        if self._turns == 1:
            method.root.ascend(ASCENT.first)
            method.root.settle()
            self._hold_auction()
            return not run.should_stop()
        if run.should_stop():
            return False
        # Among very many households, hardly any is in another's way.
        if run.record.plan and len(self._instance.network.charges) > REPACKING.most_households:
            method.root.polish()
            self._hold_auction()
            return not run.should_stop()
        if not method.has_started:
            method.start()
        return method.go_on(len(method.steps()))

    def _hold_auction(self) -> None:
        instance, latest, run = self._instance, self._method.root.latest, self._run
        given = with_counts(instance, instance.equipment.most, latest.marginal_price)
        if plan := assigned(given, latest, run.seed, run.deadline):
            self._offer(given.network, plan, "auction")
