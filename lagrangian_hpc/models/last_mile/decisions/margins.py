"""Which limits bind a plan, and what more of each would buy at the prices of the run's bound."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from math import floor, inf, log10
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Array, Floats
from lagrangian_hpc.io.results.summary import Margin
from lagrangian_hpc.models.decisions import Finished
from lagrangian_hpc.models.last_mile import evaluate
from lagrangian_hpc.models.last_mile.banks import Banks, build_banks, time_cost
from lagrangian_hpc.models.last_mile.decisions.spending import Spending, spending
from lagrangian_hpc.models.last_mile.decisions.wording import site_limit
from lagrangian_hpc.models.last_mile.problem import MARGINAL_PRICES, SLACK, Problem
from lagrangian_hpc.models.last_mile.roll_out.problem import BUDGETS, RollOut
from lagrangian_hpc.models.next_units import MOST_STATIONS, margin

_LIMITS = {
    "max_sites": ("the limit on new sites", "site"),
    "site_budget_per_day": ("the daily budget for sites", "money a day"),
    "charger_budget_per_day": ("the daily budget for chargers", "money a day"),
    "capital_budget": ("the capital budget", "money"),
}
# Whole households seldom fill a bank, so this share of what the limit on waits allows counts.
_FULL = 0.95
# So many banks stand for all.
_MOST_BANKS = 500
_LOADS_TRIED = 12


class _Market(NamedTuple):
    """A stage's `banks`, with what one more charge would cost at each, and one more of capital."""

    weight: float
    banks: evaluate.Banks
    price: Floats
    capital_price: float


def margins(problem: Problem | RollOut, finished: Finished) -> list[Margin]:
    roll_out, stored = RollOut.of(problem), finished.multipliers
    stages = finished.evaluation.stages if problem is roll_out else [finished.evaluation]
    counts = np.zeros_like(roll_out.last.installed)
    counts[stages[-1].banks.site, stages[-1].banks.charger] = stages[-1].banks.count
    found = [*_of_limits(roll_out.last, spending(roll_out.last, counts), stored)]
    if problem is roll_out:
        found += _of_budgets(roll_out, finished.evaluation.added_capital, stored.get(BUDGETS))
    names = [roll_out.name_of(MARGINAL_PRICES, number) for number in range(len(stages))]
    if all(name in stored for name in names):
        capital_price = sum(stored.get("limits", ())[3:]) + sum(stored.get(BUDGETS, ())[-1:])
        markets = [
            _Market(weight, stage.banks, stored[name][stage.banks.site], capital_price / weight)
            for weight, stage, name in zip(roll_out.weights.tolist(), stages, names, strict=True)
        ]
        if len(stages[-1].banks.site) and not finished.deadline.has_passed():
            found += [
                _of_waits(roll_out.last, markets),
                *_of_sites(roll_out.last, markets[-1], counts),
            ]
    return sorted(found, key=lambda each: not each["binds"])


def _of_limits(problem: Problem, used: Spending, stored: Mapping[str, Array]) -> Iterator[Margin]:
    prices = np.append(stored["limits"], 0.0).tolist() if "limits" in stored else [None] * len(used)
    for (key, (what, unit)), use, price in zip(_LIMITS.items(), used, prices, strict=False):
        if (limit := getattr(problem.limits, key)) < inf:
            step = 1.0 if unit == "site" else _round_part(limit or _cheapest(problem, unit))
            yield _priced(what, f"limits.{key}", unit, limit, use, step, price)


def _of_budgets(roll_out: RollOut, added: list[float], prices: Floats | None) -> Iterator[Margin]:
    """All have the same step, so that they can be compared."""
    largest = roll_out.budgets[roll_out.budgets < inf].max(initial=0.0)
    step = _round_part(largest or _cheapest(roll_out.last, "money"))
    for number, (stage, use) in enumerate(zip(roll_out.stages, added, strict=True)):
        if stage.capital_budget < inf:
            names = f"the budget of stage {stage.name}", f"stages.{stage.name}.capital_budget"
            price = None if prices is None else float(prices[number])
            yield _priced(*names, "money", stage.capital_budget, use, step, price)


def _priced(
    what: str, key: str, unit: str, limit: float, used: float, step: float, price: float | None
) -> Margin:
    """Whole stations seldom use a limit up, so one binds also if it has a price."""
    gain = None if price is None else price * step
    binds = bool(gain) or used >= 0.99 * limit
    figures = {"limit": limit, "used": used, "step": step}
    return margin(what, unit, key=key, site="", binds=binds, gain=gain, basis="price", **figures)


def _of_waits(problem: Problem, markets: list[_Market]) -> Margin:
    """Full banks could take more charges, each of which spares what it costs elsewhere."""
    limit, step = problem.max_wait_min, _round_part(problem.max_wait_min or 10.0)
    now = _banks_for(problem, markets)
    then, gain = _banks_for(replace(problem, max_wait_min=limit + step), markets), 0.0
    for weight, banks, price, _ in markets:
        capacity = now.capacity[banks.charger, banks.count]
        full = np.flatnonzero((banks.charges_per_day >= _FULL * capacity) & (capacity > 0))
        some = full[:: 1 + len(full) // _MOST_BANKS]
        for row in some.tolist():
            bank = int(banks.charger[row]), int(banks.count[row])
            more = _earnings(then, *bank, price[row], capacity[row])
            more -= _earnings(now, *bank, price[row], capacity[row])
            gain += weight * more * len(full) / len(some)
    longest = max(float(market.banks.peak_wait_min.max(initial=0)) for market in markets)
    return margin(
        "the limit on waits",
        "minute",
        key="service.max_wait_min",
        limit=limit,
        used=None if problem.level else longest,
        binds=gain > 0,
        step=step,
        gain=gain,
        basis="price",
    )


def _of_sites(problem: Problem, market: _Market, counts: Array) -> list[Margin]:
    """The sites whose own limits bar a charger that would pay, in the last stage."""
    sites, banks, best = problem.sites, market.banks, dict[int, Margin]()
    kw, most = np.array([(charger.kw, charger.max_per_site) for charger in problem.chargers]).T
    at, kind = banks.site, banks.charger
    rules = {
        "max_chargers": (
            "charger",
            sites.max_chargers[at],
            counts.sum(axis=1)[at],
            np.ones_like(at),
        ),
        "max_kw": ("kilowatt", sites.max_kw[at], (counts @ kw)[at], kw[kind]),
        "max_per_site": ("charger", most[kind], banks.count, np.ones_like(at)),
    }
    table = _banks_for(problem, [market])
    for key, (unit, limit, used, step) in rules.items():
        barred = np.flatnonzero((used + step > limit + SLACK) & ~sites.is_frozen[at])
        for row in barred[np.argsort(-market.price[barred])][:_MOST_BANKS].tolist():
            charger, count = problem.chargers[kind[row]], int(banks.count[row])
            more, now = (
                _earnings(table, int(kind[row]), count + n, market.price[row]) for n in (1, 0)
            )
            grid = problem.grid_per_kw * charger.kw
            cost = charger.cost_per_day + charger.running_per_day + grid * problem.works_annuity
            gain = market.weight * (
                more - now - cost - market.capital_price * (charger.capital + grid)
            )
            if gain > (best[at[row]]["gain"] or 0 if at[row] in best else 0):
                what = f"{site_limit(problem, at[row], key)}, which bars another {charger.name}"
                figures = (
                    float(limit[row]),
                    float(used[row]),
                    float(step[row]),
                    gain / float(step[row] or 1),
                )
                best[at[row]] = _priced(what, key, unit, *figures) | {"site": sites.ids[at[row]]}
    return sorted(best.values(), key=lambda each: -(each["gain"] or 0))[:MOST_STATIONS]


def _banks_for(problem: Problem, markets: list[_Market]) -> Banks:
    """With one charger more than any of the plan's has."""
    most = 1 + max(int(market.banks.count.max(initial=0)) for market in markets)
    chargers = tuple(replace(charger, max_per_site=most) for charger in problem.chargers)
    return build_banks(replace(problem, chargers=chargers), inf)


def _earnings(banks: Banks, kind: int, count: int, price: float, least_load: float = 0.0) -> float:
    """The most that a bank makes at this price of a charge, after its drivers' time."""
    loads = np.linspace(banks.capacity[kind, count], least_load, _LOADS_TRIED).tolist()
    return float(max(price * load - time_cost(banks, kind, count, load)[0] for load in loads))


def _cheapest(problem: Problem, unit: str) -> float:
    """Ten chargers, for a scale where a budget is nothing."""
    costs = (one.capital if unit == "money" else one.cost_per_day for one in problem.chargers)
    return 10 * min(costs) or 10.0


def _round_part(amount: float) -> float:
    """The power of ten that is nearest to a tenth of it."""
    return float(10.0 ** floor(log10(amount / 10) + 0.5))
