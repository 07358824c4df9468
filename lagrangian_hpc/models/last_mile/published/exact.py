"""The exact methods of section 4: one solver, on the global master, takes the full model."""

from lagrangian_hpc._arrays import Floats
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.last_mile.feasible_plan import checked_plan, offer_plan
from lagrangian_hpc.models.last_mile.prepared import name_rules
from lagrangian_hpc.models.last_mile.problem import Plan, Problem
from lagrangian_hpc.models.last_mile.published.formulation import Form, formulate
from lagrangian_hpc.models.last_mile.published.full_model import FullModel
from lagrangian_hpc.models.last_mile.published.scope import prepare_listed
from lagrangian_hpc.models.last_mile.published.size import (
    count_choices,
    keep_time_to_close,
    refuse_if_too_large,
)
from lagrangian_hpc.solvers import Constraints, Search, Status


def solve(problem: Problem, run: Run[Plan], form: str) -> None:
    record = run.record
    if not (prepared := prepare_listed(problem, record, f"exact-{form}")):
        return
    size = count_choices(prepared)
    refuse_if_too_large(f"exact-{form}", size, None)
    keep_time_to_close(run.clock, size)
    formulation = formulate(prepared, Form(form), run.solver)
    full = FullModel(prepared, formulation)
    for _ in range(prepared.network.sites):
        if run.should_stop():
            return
        full.add_site()
    full.link()

    def examine(values: Floats) -> list[Constraints]:
        """A candidate that understates its waits is still a plan, at its true cost."""
        if (feasible := checked_plan(prepared, *full.read(values))) is None:
            return full.cuts_against_slips(values)
        offer_plan(problem, record, prepared.network, feasible, run.solver)
        return full.waiting_cuts(values)

    def offer_bound(bound: float) -> None:
        record.offer_bound(formulation.proven(bound * formulation.unit), run.solver)

    search = Search(
        deadline=run.deadline,
        gap=0.9 * run.target_gap,  # a little is left for the solver's tolerances
        seed=run.seed,
        lazy_cuts=examine,
        should_stop=run.should_stop,
        on_bound=offer_bound,
    )
    if full.model.solve(search).status is Status.INFEASIBLE:
        record.prove_infeasible(f"no plan can keep to {name_rules(problem, prepared)}")
    elif record.plan is None:
        record.reason = f"nothing was found that keeps to {name_rules(problem, prepared)}"
