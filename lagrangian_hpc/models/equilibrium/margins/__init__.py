"""What binds an equilibrium plan, and what the next charger or station would save."""

from lagrangian_hpc._phrases import counted
from lagrangian_hpc.io.results.summary import Margin
from lagrangian_hpc.models.decisions import Finished
from lagrangian_hpc.models.equilibrium.margins.changes import Change, Changes
from lagrangian_hpc.models.equilibrium.problem import Problem
from lagrangian_hpc.models.next_units import POINT, leading, margin
from lagrangian_hpc.models.users_columns import label


def margins(problem: Problem, finished: Finished) -> list[Margin]:
    plan, evaluation, _, deadline = finished
    if not plan.chargers.any():
        return []
    changes = Changes(problem, plan.chargers, deadline)
    changes.estimate(evaluation.usage.station_load, evaluation.wait_min)
    changes.try_out()
    worst = float(evaluation.chance.max())
    allowed = max(problem.charging.max_chance, worst)
    # A larger station may draw so many drivers that it breaks the service level.
    more = (change for change in changes.more.values() if change.chance <= allowed)
    return [
        _service_level(problem, worst, changes),
        *([_new_station(problem, changes.opening)] if changes.opening else []),
        *leading(_next_charger(problem, change) for change in more),
    ]


def _service_level(problem: Problem, worst: float, changes: Changes) -> Margin:
    """It binds if it forbids a change that would pay. The step is what allows the best of them."""
    charging = problem.charging
    forbidden = (
        change
        for change in (*changes.fewer.values(), *changes.more.values())
        if change.saving > 0
        and max(charging.max_chance, worst) < change.chance <= 1
        and change.chargers <= problem.candidates.most[change.site]
    )
    best = max(forbidden, key=lambda one: one.saving / (one.chance - worst), default=None)
    return margin(
        f"the share of drivers who wait over {charging.max_wait_min:g} min",
        POINT,
        key="service.max_chance",
        limit=100 * charging.max_chance,
        used=100 * worst,
        binds=best is not None or worst > charging.max_chance,
        step=100 * (best.chance - charging.max_chance) if best else 1,
        gain=best.saving if best else None,
        basis=best.basis if best else "trial",
    )


def _place(problem: Problem, site: int) -> tuple[str, str]:
    """A station's id, and its name with that."""
    link = problem.roads.link_name(problem.candidates.link[site])
    return link, label(link, problem.candidates.columns, site)


def _new_station(problem: Problem, change: Change) -> Margin:
    site, name = _place(problem, change.site)
    what = f"a new station on {name}, with {counted(change.chargers, 'charger')}"
    return margin(what, "station", site=site, gain=change.saving)


def _next_charger(problem: Problem, change: Change) -> Margin:
    (site, name), most = _place(problem, change.site), problem.candidates.most[change.site]
    return margin(
        f"chargers on {name}",
        "charger",
        key="charging.max_chargers",
        site=site,
        limit=most,
        used=change.chargers - 1,
        binds=change.chargers > most and change.saving > 0,
        gain=change.saving,
        basis=change.basis,
    )
