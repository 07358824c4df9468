"""What both methods tell the record: a first plan, bounds, and why there is no plan."""

from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.models.path_choice.legs import TooLarge
from lagrangian_hpc.models.path_choice.network import Network
from lagrangian_hpc.models.path_choice.problem import Plan, Problem
from lagrangian_hpc.models.path_choice.published.subproblem import Shared, solve_subproblem

NO_STABLE_RESPONSE = (
    "whatever is built within the budget, the drivers drawn to the existing stations overload "
    "them or never settle on routes. Raise limits.budget or vehicles.tolerance_min"
)
_SHARE_FOR_A_FIRST_PLAN = 0.25


def offer_building_nothing(problem: Problem, network: Network, run: Run[Plan]) -> None:
    """Existing stations may have no stable response alone, so this can fail."""
    run.record.offer_bound(100.0, "all flow")
    if not network.existing:
        run.record.offer_plan(network.to_plan(problem, {}, {}), 0.0, "no stations")
        return
    shared = Shared(problem, network, run.solver, run.target_gap, run.seed)
    deadline = run.deadline.part(_SHARE_FOR_A_FIRST_PLAN)
    outcome = solve_subproblem(tuple(range(network.existing)), deadline, shared)
    if outcome.plan is None:
        run.record.reason = "no stable routes were found with the existing stations"
    else:
        run.record.offer_plan(outcome.plan, outcome.objective, "existing stations")


def offer_bound(network: Network, run: Run[Plan], bound: float, source: str) -> None:
    # A gap is relative, so rounding noise around zero would never close it.
    if bound < 100:
        run.record.offer_bound(bound if bound > network.trips.share.min() / 2 else 0.0, source)


def explained(refusal: InputError, method: str) -> InputError:
    if not isinstance(refusal, TooLarge):
        return refusal
    return InputError(
        f"the job is too large for {method}: {refusal}. Use the default, --method benders"
    )
