"""The jobs that the paper's formulations can state."""

from lagrangian_hpc.engine.record import Record
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.models.last_mile.prepared import Prepared, prepare
from lagrangian_hpc.models.last_mile.problem import Plan, Problem

# These change only who may go where, what an option or a site costs, or what a bank can carry.
_TAKEN = {
    *("service.reach_min", "service.own_depot", "service.max_detour_min", "service.level"),
    *("demand.kwh_per_charge", "costs.per_kwh", "costs.discount_rate", "chargers.kw"),
    *("extra_cost", "max_kw", "spare_kw", "per_kwh"),
}
_ADVICE = "Use the default, --method lagrangian"


def prepare_listed(problem: Problem, record: Record[Plan], method: str) -> Prepared | None:
    """As `prepare`, after refusing by name what the method cannot take."""
    if refused := [key for key in problem.planning_keys if key not in _TAKEN]:
        raise InputError(f"{method} cannot take {', '.join(refused)}. {_ADVICE}")
    prepared = prepare(problem, record)
    if prepared and prepared.network.travel is not None:
        raise InputError(f"the job is too large for {method}: its reach is too wide. {_ADVICE}")
    return prepared
