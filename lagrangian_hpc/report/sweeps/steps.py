"""What each step along a sweep's curves changes, in words."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from math import floor, log10

from lagrangian_hpc._phrases import counted
from lagrangian_hpc.engine.stopping import PROOF_TOLERANCE
from lagrangian_hpc.report.content import Bars
from lagrangian_hpc.report.sweeps.cases import Case, Sweep
from lagrangian_hpc.report.words import listed, number, round_number

_MILLION, _MOSTLY_SPENT = 1e6, 0.95
_ON_CAPITAL = ("limits.capital_budget", "limits.budget")


@dataclass(frozen=True, eq=False)
class Curve:
    """Cases that differ only along an `axis`, in its order. `series` is what they share."""

    sweep: Sweep
    axis: str
    series: str
    cases: list[tuple[float, Case]]

    @property
    def is_budget(self) -> bool:
        return "budget" in self.axis.rpartition(".")[2] and not self.axis.endswith(" factor")

    @property
    def title(self) -> str:
        asked = (
            f"What the next {self._unit_name} buys" if self.is_budget else f"As {self.axis} rises"
        )
        return asked + (f" ({self.series})" if self.series else "")

    def rates(self) -> list[tuple[str, float]]:
        """Each step from one plan to the next, and what it gains for each unit of the budget."""
        planned = [(x, case) for x, case in self.cases if case.figures] if self.is_budget else []
        return [
            (self._span(at, to), self._gain(case, following) * self._unit / (to - at))
            for (at, case), (to, following) in pairwise(planned)
        ]

    def bars(self) -> Bars:
        title = f"What each further {self._unit_name} gains"
        rates = {f"up to {span.partition(' to ')[2]}": rate for span, rate in self.rates()}
        return Bars("rates", title, rates, self._change)

    def gist(self) -> str | None:
        """What more of a budget buys where it first buys anything, and at its end."""
        if not (rates := self.rates()):
            return None
        if not (paying := [step for step in rates if step[1] > 0]):
            return "A larger budget buys no better plan."
        (span, rate), (last_span, last_rate) = paying[0], rates[-1]
        verb = "raises" if self.sweep.objective.maximise else "lowers"
        first = f"From a budget of {span}, each {self._unit_name} {verb} the "
        first += f"{self.sweep.objective.noun} by {self._change(rate)}."
        if last_span == span:
            return first
        last = f"{verb} it by {self._change(last_rate)}" if last_rate > 0 else "buys nothing"
        return f"{first} From {last_span}, it {last}."

    def steps(self) -> Iterator[str]:
        for (at, case), (to, following) in pairwise(self.cases):
            if case.figures and following.figures:
                yield f"From {self._span(at, to)}, {' '.join(self._step(case, following, at, to))}"
            elif following.figures:
                yield f"{self._at(at, case)} {self._at(to, following)}"
            elif case.figures:
                yield self._at(to, following)

    def _at(self, x: float, case: Case) -> str:
        if case.figures:
            found = f"the {self.sweep.objective.noun} is "
            found += self.sweep.objective.form(case.figures["objective"])
        elif case.summary:
            found = "no plan can exist" if case.status == "infeasible" else "no plan was found"
        else:
            found = "the case has not been solved"
        return f"At {self._amount(x)}, {found}."

    def _step(self, case: Case, following: Case, at: float, to: float) -> Iterator[str]:
        was, now, gain = case.figures, following.figures, self._gain(case, following)
        measure, is_wasted = self.sweep.objective.noun, self.is_budget and gain <= 0
        if is_wasted:
            yield "no better plan was found."
        elif gain == 0:
            yield f"the {measure} stays at {self.sweep.objective.form(now['objective'])}."
        else:
            way = "rises" if now["objective"] > was["objective"] else "falls"
            rate = f", or {self._change(gain * self._unit / (to - at))} for each {self._unit_name}"
            rate *= self.is_budget and to - at != self._unit
            yield f"the {measure} {way} by {self._change(abs(gain))}{rate}."
        yield from self._proved(was, now, gain)
        if not is_wasted:
            yield from _built(was, now)
        if self.axis in _ON_CAPITAL and now.get("capital", to) < _MOSTLY_SPENT * to:
            yield f"It spends only {self._amount(now['capital'])}."

    def _proved(self, was: dict[str, float], now: dict[str, float], gain: float) -> Iterator[str]:
        """The best plans lie between those found and their bounds."""
        if "bound" not in was or "bound" not in now:
            return
        if max(was["gap"], now["gap"]) <= PROOF_TOLERANCE:
            return
        least = gain - abs(was["objective"] - was["bound"])
        most = gain + abs(now["objective"] - now["bound"])
        if not self.is_budget:
            if gain and least <= 0 <= most:
                yield "That is within the gaps, so the best plans may not differ."
        elif most > 0:
            start = f"{self._change(least)} to" if least > 0 else "at most"
            yield f"With the best plans, the step would gain {start} {self._change(most)}."

    def _span(self, at: float, to: float) -> str:
        return f"{self._amount(at)} to {self._amount(to)}"

    def _gain(self, case: Case, following: Case) -> float:
        was, now = case.figures["objective"], following.figures["objective"]
        if abs(now - was) <= 1e-9 * abs(was):
            return 0.0
        return now - was if self.sweep.objective.maximise else was - now

    def _change(self, amount: float) -> str:
        objective = self.sweep.objective
        return f"{number(amount)} points" if "%" in objective.name else objective.form(amount)

    def _amount(self, x: float) -> str:
        return self.sweep.source.money(x) if self.is_budget else round_number(x)

    @property
    def _unit(self) -> float:
        """A million, unless the budgets span much less, or much more."""
        span = self.cases[-1][0] - self.cases[0][0]
        return _MILLION if 1 <= span / _MILLION < 1_000 else 10.0 ** floor(log10(span))

    @property
    def _unit_name(self) -> str:
        return "million" if self._unit == _MILLION else self._amount(self._unit)


def curves(sweep: Sweep) -> list[Curve]:
    on_lines = sweep.points[sweep.points["axis"] != ""].drop_duplicates(["axis", "series", "x"])
    on_lines = on_lines[on_lines["x"].abs() < float("inf")]
    found = []
    for (axis, series), own in on_lines.groupby(["axis", "series"], sort=False):
        x = own["x"].sort_values()
        cases = [(at, sweep.cases[row]) for row, at in zip(x.index, x, strict=True)]
        if len(cases) > 1 and any(case.figures for _, case in cases):
            found.append(Curve(sweep, str(axis), str(series), cases))
    return found


def _built(was: dict[str, float], now: dict[str, float]) -> Iterator[str]:
    parts = []
    for key in ("chargers", "sites", "stations", "vehicles"):
        if more := now.get(key, 0) - was.get(key, 0):
            parts.append(counted(abs(more), f"{'more' if more > 0 else 'fewer'} {key[:-1]}"))
    key = "unserved_charges_per_day"
    if served := round(was.get(key, 0) - now.get(key, 0), 6):
        way = "fewer" if served > 0 else "more"
        parts.append(f"{number(abs(served))} {way} unserved charges a day")
    if parts:
        yield f"The plan has {listed(parts)}."
