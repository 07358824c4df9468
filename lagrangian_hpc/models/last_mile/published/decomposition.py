"""The Lagrangian methods of section 5: price, solve every station, round off, and step."""

from math import inf

import numpy as np

from lagrangian_hpc._arrays import Floats
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.engine.stopping import PROOF_TOLERANCE
from lagrangian_hpc.engine.work import Prices
from lagrangian_hpc.models.last_mile.prepared import LIMIT_KEYS, Prepared, name_rules, prepare
from lagrangian_hpc.models.last_mile.pricing import offer_plan
from lagrangian_hpc.models.last_mile.problem import Plan, Problem
from lagrangian_hpc.models.last_mile.published.assigning import Relaxed
from lagrangian_hpc.models.last_mile.published.formulation import Form, formulate
from lagrangian_hpc.models.last_mile.published.rounding import round_off
from lagrangian_hpc.models.last_mile.published.size import (
    count_choices,
    keep_time_to_close,
    refuse_if_too_large,
)
from lagrangian_hpc.models.last_mile.published.station import catchment_of
from lagrangian_hpc.models.last_mile.published.stations import BOUND, COUNTS, Stations
from lagrangian_hpc.models.last_mile.published.subgradient import Multipliers
from lagrangian_hpc.models.last_mile.published.subproblem import Subproblem, Terms

# An empty model takes about as much memory as this many assignment variables.
_CHOICES_A_MODEL = 500
# Stations are solved this much more closely than the whole.
_STATION_GAP = 0.1


def solve(problem: Problem, run: Run[Plan], form: str) -> None:
    if prepared := prepare(problem, run.record):
        size = count_choices(prepared) + _CHOICES_A_MODEL * prepared.network.sites
        refuse_if_too_large(f"lagrangian-{form}", size, run.team.solvers)
        keep_time_to_close(run.clock, size / run.team.solvers)
        _Decomposition(problem, prepared, run, Form(form)).solve()


class _Decomposition:
    def __init__(self, problem: Problem, prepared: Prepared, run: Run[Plan], form: Form) -> None:
        self._problem, self._prepared, self._run = problem, prepared, run
        self._formulation = formulate(prepared, form, run.solver)
        self._households = Multipliers(len(prepared.network.charges))
        self._limits = {limit: Multipliers(1) for limit in prepared.limits_at_risk}

    def solve(self) -> None:
        problem, prepared, run, record = self._problem, self._prepared, self._run, self._run.record
        rng, best, rules = np.random.default_rng(run.seed), -inf, name_rules(problem, prepared)
        ceiling = self._formulation.ceiling
        self._settle()
        for name, block in self._blocks.items() if record.state else ():
            block.prices, block.length = record.state[name], float(record.state[f"{name}_step"])
        self._keep_prices()
        while not (run.should_stop() or self._households.is_at_rest):
            value, relaxed = self._solve_stations()
            if value >= ceiling:
                record.prove_infeasible(f"no plan can keep to {rules}")
                return
            record.offer_bound(self._formulation.proven(value), "subgradient", self._multipliers)
            if seated := round_off(prepared, relaxed, rng, run.should_stop):
                offer_plan(problem, prepared.network, record, seated, "rounding")
            # With no plan, aim past the ceiling: a bound that gets there proves that there is none.
            aim = 2 * ceiling if record.objective is None else record.objective
            if value > best:
                self._keep_prices()
            self._step(relaxed, value > best, aim - max(best, value))
            best = max(best, value)
            record.keep_state(self._state)
        record.keep_state(self._state, is_last=True)
        if record.plan is None:
            record.reason = f"nothing was found that keeps to {rules}"

    def _settle(self) -> None:
        network = self._prepared.network
        catchments = [catchment_of(network, site) for site in range(network.sites)]
        # A solver that cannot take the models should say so here, and not from a worker.
        largest = max(catchments, key=lambda catchment: len(catchment.charges))
        deadline, unpaid = self._run.deadline, np.zeros(len(largest.charges))
        Subproblem(self._formulation, largest).solve(0.0, unpaid, Terms(deadline=deadline))
        self._run.team.distribute(Stations(self._formulation, catchments), is_slow=True)

    @property
    def _blocks(self) -> dict[str, Multipliers]:
        limits = {LIMIT_KEYS[limit]: block for limit, block in self._limits.items()}
        return {"households": self._households, **limits}

    def _keep_prices(self) -> None:
        """A resumed run starts from the best prices, which the latest may be far from."""
        self._best_prices = {name: block.prices.copy() for name, block in self._blocks.items()}

    def _state(self) -> dict[str, Floats]:
        steps = {f"{name}_step": np.array(block.length) for name, block in self._blocks.items()}
        return self._best_prices | steps

    @property
    def _multipliers(self) -> dict[str, Floats]:
        """In the problem's numbering."""
        households = np.empty_like(self._households.prices)
        households[self._prepared.network.household_of] = self._households.prices
        return {"households": households, "limits": self._limit_prices}

    @property
    def _limit_prices(self) -> Floats:
        prices = np.zeros(len(self._prepared.limits))
        for limit, multipliers in self._limits.items():
            prices[limit] = multipliers.prices[0]
        return prices

    def _solve_stations(self) -> tuple[float, Relaxed]:
        """A lower bound on (28) at the present prices, and the stations' solutions."""
        prepared, run, limit_prices = self._prepared, self._run, self._limit_prices
        network, kinds = prepared.network, len(prepared.banks.most)
        cells, prices = network.catchments[1], self._households.prices
        gap = max(_STATION_GAP * run.target_gap, PROOF_TOLERANCE)
        answers = run.team.solve_round(
            Prices(
                multipliers=np.repeat(prices[cells // network.options.shape[1]], kinds),
                inputs=network.site_cost + network.site_uses @ limit_prices[:2],
                common=Terms(limit_prices[2], gap, run.seed, run.deadline),
            )
        )
        serves = np.zeros((network.options.size, kinds))
        serves[cells] = answers.use.reshape(-1, kinds)
        counts = answers.outputs[:, COUNTS:].astype(np.int32)
        allowance = sum(limit_prices[limit] * prepared.limits[limit] for limit in self._limits)
        # The sum cancels, so its rounding error grows with its terms and not with itself.
        value = (1 - 1e-9) * prices.sum() + answers.outputs[:, BOUND].sum() - allowance
        return float(value), Relaxed(serves.reshape(*network.options.shape, kinds), counts)

    def _step(self, relaxed: Relaxed, has_improved: bool, shortfall: float) -> None:
        prepared, counts = self._prepared, relaxed.counts
        self._households.step(1 - relaxed.serves.sum(axis=(1, 2)).round(6), has_improved, shortfall)
        sites = counts.any(axis=1) @ prepared.network.site_uses
        excess = np.append(sites, counts.sum(axis=0) @ prepared.banks.hardware) - prepared.limits
        for limit, multipliers in self._limits.items():
            # A step is divided by its slope, so a limit that is met to the last digit has none.
            is_met = abs(excess[limit]) <= PROOF_TOLERANCE * prepared.limits[limit]
            multipliers.step(excess[[limit]] * (not is_met), has_improved, shortfall)
