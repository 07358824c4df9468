"""The Lagrangian methods of section 5: price, solve every station, round off, and step."""

import numpy as np

from lagrangian_hpc._arrays import Floats
from lagrangian_hpc.decomposition.dual_ascent import ascend
from lagrangian_hpc.decomposition.subgradient import Block, Round, Subgradient
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.engine.stopping import PROOF_TOLERANCE
from lagrangian_hpc.engine.work import Prices
from lagrangian_hpc.models.last_mile.equipment import CHARGER_BUDGET, LIMIT_KEYS
from lagrangian_hpc.models.last_mile.feasible_plan import offer_plan
from lagrangian_hpc.models.last_mile.prepared import Prepared, name_rules, stored_limit_prices
from lagrangian_hpc.models.last_mile.problem import Plan, Problem
from lagrangian_hpc.models.last_mile.published.assigning import Relaxed
from lagrangian_hpc.models.last_mile.published.formulation import Form, formulate
from lagrangian_hpc.models.last_mile.published.rounding import round_off
from lagrangian_hpc.models.last_mile.published.scope import prepare_listed
from lagrangian_hpc.models.last_mile.published.size import (
    count_choices,
    keep_time_to_close,
    refuse_if_too_large,
)
from lagrangian_hpc.models.last_mile.published.station import catchment_of
from lagrangian_hpc.models.last_mile.published.stations import BOUND, COUNTS, Stations
from lagrangian_hpc.models.last_mile.published.subproblem import Subproblem, Terms

# An empty model takes about as much memory as this many assignment variables.
_CHOICES_A_MODEL = 500
# Stations are solved this much more closely than the whole.
_STATION_GAP = 0.1


def solve(problem: Problem, run: Run[Plan], form: str) -> None:
    if prepared := prepare_listed(problem, run.record, f"lagrangian-{form}"):
        size = count_choices(prepared) + _CHOICES_A_MODEL * prepared.network.sites
        refuse_if_too_large(f"lagrangian-{form}", size, run.team.solvers)
        keep_time_to_close(run.clock, size / run.team.solvers)
        _Decomposition(problem, prepared, run, Form(form)).solve()


class _Decomposition:
    def __init__(self, problem: Problem, prepared: Prepared, run: Run[Plan], form: Form) -> None:
        self._problem, self._prepared, self._run = problem, prepared, run
        self._formulation = formulate(prepared, form, run.solver)

    def solve(self) -> None:
        problem, prepared, run, record = self._problem, self._prepared, self._run, self._run.record
        rng, ceiling = np.random.default_rng(run.seed), self._formulation.ceiling
        rules = name_rules(problem, prepared)
        record.reason = f"nothing was found that keeps to {rules}"
        blocks = {"households": Block(np.zeros(len(prepared.network.charges)))}
        blocks |= {LIMIT_KEYS[limit]: Block(np.zeros(1)) for limit in prepared.limits_at_risk}
        # With no plan, aim past the ceiling: a bound that gets there proves that there is none.
        rule = Subgradient(blocks, lambda: min(record.cost, 2 * ceiling), record.sign)
        rule.resume(record.state)
        self._distribute()
        if run.should_stop():
            return
        for bound, _, relaxed in ascend(self._evaluate, rule, run.should_stop):
            if bound >= ceiling:
                record.prove_infeasible(f"no plan can keep to {rules}")
                return
            multipliers = self._as_stored(rule.propose())
            record.offer_bound(self._formulation.proven(bound), "subgradient", multipliers)
            if plan := round_off(prepared, relaxed, rng, run.should_stop):
                offer_plan(problem, record, prepared.network, plan, "rounding")
            record.keep_state(rule.state)
        record.keep_state(rule.state, is_last=True)

    def _distribute(self) -> None:
        prepared = self._prepared
        catchments = [catchment_of(prepared, site) for site in range(prepared.network.sites)]
        # A solver that cannot take the models should say so here, and not from a worker.
        largest = max(catchments, key=lambda catchment: len(catchment.charges))
        unpaid, terms = np.zeros(len(largest.charges)), Terms(deadline=self._run.deadline)
        Subproblem(self._formulation, largest).solve(0.0, unpaid, terms)
        self._run.team.distribute(Stations(self._formulation, catchments), is_slow=True)

    def _as_stored(self, multipliers: dict[str, Floats]) -> dict[str, Floats]:
        households = self._prepared.network.by_problem_household(multipliers["households"])
        return {"households": households, **stored_limit_prices(_limit_prices(multipliers))}

    def _evaluate(self, multipliers: dict[str, Floats]) -> Round:
        """A lower bound on (28), its subgradient, and the stations' solutions."""
        prepared, run, limit_prices = self._prepared, self._run, _limit_prices(multipliers)
        network, kinds, at_risk = (
            prepared.network,
            len(prepared.banks.most),
            prepared.limits_at_risk,
        )
        cells, prices = network.catchments[1], multipliers["households"]
        gap = max(_STATION_GAP * run.target_gap, PROOF_TOLERANCE)
        answers = run.team.solve_round(
            Prices(
                multipliers=np.repeat(prices[cells // network.options.shape[1]], kinds),
                inputs=prepared.equipment.priced_opening(limit_prices),
                common=Terms(limit_prices[CHARGER_BUDGET], gap, run.seed, run.deadline),
            )
        )
        serves = np.zeros((network.options.size, kinds))
        serves[cells] = answers.use.reshape(-1, kinds)
        counts = answers.outputs[:, COUNTS:].astype(np.int32)
        relaxed = Relaxed(serves.reshape(*network.options.shape, kinds), counts)
        allowance = limit_prices[at_risk] @ prepared.limits[at_risk]
        # The sum cancels, so its rounding error grows with its terms and not with itself.
        bound = (1 - 1e-9) * prices.sum() + answers.outputs[:, BOUND].sum() - allowance
        return Round(float(bound), _subgradient(prepared, relaxed), relaxed)


def _limit_prices(multipliers: dict[str, Floats]) -> Floats:
    return np.concatenate([multipliers.get(key, np.zeros(1)) for key in LIMIT_KEYS])


def _subgradient(prepared: Prepared, relaxed: Relaxed) -> dict[str, Floats]:
    excess = prepared.equipment.use(relaxed.counts) - prepared.limits
    # A step is divided by its slope, so a limit that is met to the last digit has none.
    excess[abs(excess) <= PROOF_TOLERANCE * prepared.limits] = 0.0
    limits = dict(zip(LIMIT_KEYS, excess[:, np.newaxis], strict=True))
    return {"households": 1 - relaxed.serves.sum(axis=(1, 2)).round(6), **limits}
