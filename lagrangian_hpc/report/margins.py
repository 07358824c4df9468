"""Why a plan is as it is: the limits that bind, and what more of each would buy."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from lagrangian_hpc.io.results.summary import Margin
from lagrangian_hpc.report.content import Objective, Source
from lagrangian_hpc.report.maps.layers import Details
from lagrangian_hpc.report.sections import Paragraph, Section, Strong, Table, Text
from lagrangian_hpc.report.words import Formatter, capitalised, number, round_number

# Of the margins of single stations, so many are put in words. The table has them all.
_MOST_IN_WORDS = 3
_BASES = {
    "price": (
        "an estimate",
        "An estimate is worked out from the present plan, and holds for small changes only.",
    ),
    "trial": (
        "a priced trial",
        "A priced trial is a changed plan that was costed in full. A new search might do better.",
    ),
}


def why(source: Source, objective: Objective) -> Iterator[Section]:
    if not (margins := source.summary.margins):
        return
    money = source.money
    general = [margin for margin in margins if not margin["site"]]
    by_site = sorted((margin for margin in margins if margin["site"]), key=_best_first)
    binding, others = ([one for one in by_site if one["binds"] == so] for so in (True, False))
    gaining = [margin for margin in others if (margin["gain"] or 0) > 0][:_MOST_IN_WORDS]
    best_of_kind = {margin["unit"]: margin for margin in reversed(others)}.values()
    shown = [*general, *binding[:_MOST_IN_WORDS]]
    shown += [margin for margin in others if margin in gaining or margin in best_of_kind]
    shown.sort(key=lambda margin: not margin["binds"])
    points: list[Paragraph] = [
        [Strong(f"{capitalised(margin['what'])}. "), " ".join(_worded(money, objective, margin))]
        for margin in shown
    ]
    bases = dict.fromkeys(margin["basis"] for margin in margins if margin["gain"] is not None)
    yield Text("Why this plan", [*_verdict(margins)], points, " ".join(_BASES[b][1] for b in bases))
    if len(shown) < len(margins):
        yield _table(by_site, money, objective)


def _best_first(margin: Margin) -> float:
    return np.inf if margin["gain"] is None else -margin["gain"]


def _verdict(margins: Sequence[Margin]) -> Iterator[str]:
    binding = [margin for margin in margins if margin["binds"]]
    names = [margin["what"] for margin in binding]
    if sum(bool(margin["site"]) for margin in binding) > _MOST_IN_WORDS:
        names = [margin["what"] for margin in binding if not margin["site"]]
        names.append("the limits of several stations")
    if names:
        limits = "limit binds, and so holds" if len(binding) == 1 else "limits bind, and so hold"
        count = "This" if len(binding) == 1 else "These"
        yield f"{count} {limits} the plan back: {'; '.join(names)}."
    elif any(margin["limit"] is not None for margin in margins):
        yield "None of these limits holds the plan back."
    gains = [margin["gain"] for margin in margins if margin["gain"] is not None]
    if gains and not names and max(gains) <= 0:
        yield "None of the additions that were looked at would pay."


def _worded(money: Formatter, objective: Objective, margin: Margin) -> Iterator[str]:
    limit, used, unit, gain = margin["limit"], margin["used"], margin["unit"], margin["gain"]
    if limit is not None:
        has = "" if used is None else f", and the plan has {_level(money, unit, used)}"
        binds = "binds" if margin["binds"] else "does not bind"
        yield f"The limit is {_level(money, unit, limit)}{has}. It {binds}."
    elif used is not None:
        yield f"The plan has {_level(money, unit, used)}."
    if gain is None or (gain == 0 and limit is not None and not margin["binds"]):
        return
    is_whole_addition = limit is None and used is None and margin["step"] == 1
    step = "This" if is_whole_addition else capitalised(_step(money, margin))
    way = "raise" if (gain > 0) == objective.maximise else "lower"
    change = "about " * (margin["basis"] == "price") + objective.change(abs(gain))
    effect = f"{way} the {objective.noun} by {change}" if gain else "gain nothing"
    yield f"{step} would {effect} ({_BASES[margin['basis']][0]})."


def _step(money: Formatter, margin: Margin) -> str:
    step, unit = margin["step"], margin["unit"]
    is_one = abs(step) == 1 and not unit.startswith("money")
    amount = f"one {unit}" if is_one else _amount(money, unit, abs(step))
    return f"{amount} {'less' if step < 0 else 'more'}"


def _level(money: Formatter, unit: str, value: float) -> str:
    """A share changes by percentage points, but is a percentage."""
    return f"{_figure(value)}%" if unit == "percentage point" else _amount(money, unit, value)


def _amount(money: Formatter, unit: str, value: float) -> str:
    if unit.startswith("money"):
        return money(value) + unit.removeprefix("money")
    return f"{_figure(value)} {unit}{'s' * (value != 1)}"


def _figure(value: float) -> str:
    return round_number(float(number(value).replace(",", "")))


def _table(margins: Sequence[Margin], money: Formatter, objective: Objective) -> Table:
    def written(margin: Margin, value: float | None) -> str:
        return "" if value is None else _level(money, margin["unit"], value)

    rows = pd.DataFrame(
        {
            "what": capitalised(margin["what"]),
            "used": written(margin, margin["used"]),
            "limit": written(margin, margin["limit"]),
            "binds": "" if margin["limit"] is None else "yes" if margin["binds"] else "no",
            "step": _step(money, margin),
            "gain": np.nan if margin["gain"] is None else margin["gain"],
            "basis": "" if margin["gain"] is None else _BASES[margin["basis"]][0].partition(" ")[2],
        }
        for margin in margins
    )
    details: Details = {
        "What": ("what", str),
        "In the plan": ("used", str),
        "Limit": ("limit", str),
        "Binds": ("binds", str),
        "Step": ("step", str),
        "Gain": ("gain", objective.change),
        "Basis": ("basis", str),
    }
    is_used = rows.replace("", None).notna().any()
    return Table(
        "What more would buy at each station",
        rows,
        {heading: detail for heading, detail in details.items() if is_used[detail[0]]},
        by="gain",
        note=f"The gain is in the {objective.noun}, all costs counted. A negative one is a loss.",
    )
