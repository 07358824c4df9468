"""A sweep as a page: the answer, the curves, and a table that leads to each case's report."""

from collections.abc import Iterator, Sequence
from functools import partial

import pandas as pd

from lagrangian_hpc._phrases import counted
from lagrangian_hpc.report.figures.canvas import render
from lagrangian_hpc.report.figures.sweep import draw_panel
from lagrangian_hpc.report.frame import html
from lagrangian_hpc.report.page import picture
from lagrangian_hpc.report.sections import Gallery, Link, Page, Paragraph, Picture, Table, Text
from lagrangian_hpc.report.sweeps.cases import Case, Sweep
from lagrangian_hpc.report.sweeps.steps import Curve, curves
from lagrangian_hpc.report.words import Formatter, listed, number, round_number

# With more, the table says it better.
_MOST_STEPS, _MOST_BARS, _MOST_PICTURES, _MOST_PRINTED = 40, 10, 12, 200
_MOST_KEY_COLUMNS = 3
_WHISKER = "A whisker runs from the plan to its proven bound."
_METHOD = (
    "Each case was solved by itself. No plan for a case can be better than its proven bound, and "
    "its gap is how far its plan may be from the best."
)
_NET = "A cost per day already counts the capital, spread over its life, so the fall is a net gain."
_NO_REPORT = "For a case with no link, run `lagrangian-hpc report` on its folder in `cells`."


def page(sweep: Sweep) -> bytes:
    lines, keys = curves(sweep), _keys(sweep)
    gist = lines[0].gist() if len(lines) == 1 else None
    varied = f", which vary {listed(keys)}" if keys else ""
    pictures = [*_pictures(sweep)]
    if gist and 1 < len(lines[0].rates()) <= _MOST_BARS:
        pictures.append(picture(lines[0].bars()))
    whole = Page(
        f"Sweep: {sweep.source.name}",
        gist or _span(sweep),
        [f"The job was run in {counted(len(sweep.cases), 'case')}{varied}.", *_answer(sweep)],
        sections=[Gallery(pictures), *_in_words(sweep, lines), _table(sweep, keys)],
        warnings=[*_warnings(sweep)],
        method=[_METHOD],
        settings=sweep.source.run.settings,
    )
    return html(whole)


def _keys(sweep: Sweep) -> list[str]:
    return [*dict.fromkeys(key for case in sweep.cases for key in case.varied)]


def _span(sweep: Sweep) -> str:
    values = sweep.points["objective"].dropna()
    if values.empty:
        return "No case of this sweep has a plan."
    low, high = map(sweep.objective.form, (values.min(), values.max()))
    if low == high:
        return f"The {sweep.objective.noun} is {low} in every case that has a plan."
    return f"The {sweep.objective.noun} runs from {low} to {high}."


def _answer(sweep: Sweep) -> Iterator[Paragraph]:
    planned = [case for case in sweep.cases if case.figures]
    sign = -1 if sweep.objective.maximise else 1
    if planned:
        best = min(planned, key=lambda case: sign * case.figures["objective"])
        value = best.figures["objective"]
        end = "highest" if sweep.objective.maximise else "lowest"
        yield [
            f"The {end} {sweep.objective.noun}, {sweep.objective.form(value)}, is that of ",
            Link(best.title, best.link) if best.link else best.title,
            f", with {listed(_values(best))}." if best.varied else ".",
        ]
        rivals = sum(
            sign * case.figures.get("bound", sign * -float("inf"))
            < sign * value - 1e-6 * abs(value)
            for case in planned
            if case is not best
        )
        if rivals:
            yield f"The gaps leave room for {counted(rivals, 'other case')} to do better."
    if lacking := sum(case.summary is not None and not case.figures for case in sweep.cases):
        yield f"There is no plan for {counted(lacking, 'case')}. The table says why."


def _values(case: Case) -> list[str]:
    return [f"{key} = {_written(value)}" for key, value in case.varied.items()]


def _written(value: float | str) -> str:
    return value if isinstance(value, str) else round_number(value)


def _warnings(sweep: Sweep) -> Iterator[str]:
    if waiting := sum(case.summary is None for case in sweep.cases):
        yield f"The sweep is not complete: it has no result for {counted(waiting, 'case')}."
    if len({case.summary.reach for case in sweep.cases if case.summary}) > 1:
        yield "The cases differ in which sites a household may use, and each bound is for its own."


def _pictures(sweep: Sweep) -> Iterator[Picture]:
    if sweep.points["objective"].isna().all():
        return
    for axis, points in [*sweep.points.groupby("axis", sort=False)][:_MOST_PICTURES]:
        title = sweep.objective.name + (f", by {axis}" if axis else ", by case")
        if not axis:  # A long name is cut short, so its number tells it apart.
            names = [
                f"{sweep.cases[row].number}: {name}"
                for row, name in zip(points.index, points["series"], strict=True)
            ]
            points = points.assign(series=names)
        svg = render(partial(draw_panel, points, sweep.objective.name), "svg")
        yield Picture(title, svg, f"{title}. The table of cases has the figures.", _WHISKER)


def _in_words(sweep: Sweep, lines: list[Curve]) -> Iterator[Text]:
    if sum(len(line.cases) - 1 for line in lines) > _MOST_STEPS:
        if gists := [
            f"{line.series}: {gist}" if line.series else gist
            for line in lines[:_MOST_STEPS]
            if (gist := line.gist())
        ]:
            yield Text("What more of the budget buys", points=gists)
        return
    for line in lines:
        is_net = line.is_budget and sweep.source.summary.model == "last-mile"
        yield Text(line.title, points=[*line.steps()], note=_NET * is_net)


def _column(cases: Sequence[Case], key: str) -> pd.Series:
    """Numbers stay numbers, and so sort as such, unless there are words among them."""
    values = [case.varied.get(key) for case in cases]
    if any(isinstance(value, str) for value in values):
        return pd.Series(["" if value is None else _written(value) for value in values])
    return pd.Series(values)


def _table(sweep: Sweep, keys: list[str]) -> Table:
    cases, money, objective = sweep.cases, sweep.source.money, sweep.objective
    columns = {"Case": pd.Series([case.title for case in cases])}
    forms: dict[str, Formatter] = {"Case": str}
    if len(keys) > _MOST_KEY_COLUMNS:
        columns["Varied"], forms["Varied"] = pd.Series([", ".join(_values(c)) for c in cases]), str
    else:
        for key in keys:
            columns[key], forms[key] = _column(cases, key), _written
    figures = pd.DataFrame([case.figures for case in cases], range(len(cases)))
    shown: dict[str, tuple[str, Formatter]] = {
        "objective": (objective.name, objective.form),
        "bound": ("Proven bound", objective.form),
        "gap": ("Gap", "{:.2%}".format),
        "capital": ("Capital", money),
        "running_cost_per_day": ("Running cost per day", money),
        **{
            key: (key.capitalize(), round_number)
            for key in ("sites", "stations", "chargers", "vehicles")
        },
        "unserved_charges_per_day": ("Unserved charges a day", number),
    }
    for key, (heading, form) in shown.items():
        if key in figures:
            columns[heading], forms[heading] = figures[key], form
    if not all(case.figures for case in cases):
        why = [(case.summary.reason or "") if case.summary else case.status for case in cases]
        columns["Why there is no plan"], forms["Why there is no plan"] = pd.Series(why), str
    return Table(
        "The cases",
        pd.DataFrame(columns),
        {heading: (heading, form) for heading, form in forms.items()},
        note=_NO_REPORT * any(case.summary and not case.link for case in cases),
        links=[case.link for case in cases],
        most_printed=_MOST_PRINTED,
        file="sweep.csv",
    )
