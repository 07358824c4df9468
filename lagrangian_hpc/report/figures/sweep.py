"""A sweep's plot: each cell's plan, with a whisker that reaches to its bound."""

from functools import partial
from math import ceil
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from lagrangian_hpc.report.figures.canvas import label

_MOST_LABELS, _MOST_LINES_NAMED, _MOST_BARS, _LONGEST_NAME = 16, 12, 60, 60
_short = partial(label, longest=_LONGEST_NAME)


def draw_sweep(points: pd.DataFrame, measure: str, figure: Figure) -> None:
    """`points` has a cell's `axis`, `series`, `x`, `status`, `objective`, `bound` and `gap`.

    Each axis gets a panel. Cells that have none are bars.
    """
    panels = list(points.groupby("axis", sort=False))
    columns, lines = min(len(panels), 2), None
    rows, bars = ceil(len(panels) / columns), min((points["axis"] == "").sum(), _MOST_BARS)
    figure.set_size_inches(3 + 4.5 * columns, 0.6 + rows * max(3.8, 0.3 * bars))
    for place, (axis, cells) in enumerate(panels, 1):
        axes = figure.add_subplot(rows, columns, place, sharey=lines if axis else None)
        if axis:
            _draw_lines(lines := axes, cells, str(axis), measure)
        else:
            _draw_bars(axes, cells, measure)
    figure.supxlabel("A whisker runs from the plan to its proven bound.", fontsize="small")


def draw_panel(points: pd.DataFrame, measure: str, figure: Figure) -> None:
    """The cells of one axis, at the size of a page's charts. Its table gives the gaps."""
    axes, axis = figure.add_subplot(), str(points["axis"].iloc[0])
    if axis:
        figure.set_size_inches(5, 3.4)
        _draw_lines(axes, points, axis, measure, with_gaps=False)
    else:
        figure.set_size_inches(6, 1 + 0.3 * min(len(points), _MOST_BARS))
        _draw_bars(axes, points.assign(series=points["series"].map(label)), measure)


def _draw_lines(
    axes: Axes, cells: pd.DataFrame, axis: str, measure: str, with_gaps: bool = True
) -> None:
    lines, is_alone = {}, cells["series"].nunique() == 1
    for series, unsorted in cells.groupby("series", sort=False):
        points = unsorted.sort_values("x")
        x, objective = points["x"], points["objective"]
        (line,) = axes.plot(x, objective, marker="o", markersize=4)
        # The labels of several lines would cover each other, so the legend gives their gaps.
        widest = points["gap"].max()
        gaps = "" if is_alone or pd.isna(widest) or not with_gaps else f" (gaps up to {widest:.2%})"
        lines[line] = _short(str(series)) + gaps
        colour, lacking = line.get_color(), points[objective.isna()]
        axes.vlines(x, objective, points["bound"], color=colour)
        axes.plot(x, points["bound"].where(objective.notna()), "_", color=colour)
        floor = axes.get_xaxis_transform()
        axes.plot(lacking["x"], [0.03] * len(lacking), "x", color=colour, transform=floor)
        labelled = points if is_alone and with_gaps else lacking
        for _, point in labelled.iterrows() if len(labelled) <= _MOST_LABELS else ():
            has_plan = pd.notna(point["objective"])
            axes.annotate(
                _verdict(point),
                (point["x"], point["objective"] if has_plan else 0.03),
                xycoords="data" if has_plan else floor,
                xytext=(0, 7),
                textcoords="offset points",
                ha="center",
                fontsize="x-small",
            )
    if is_alone:
        axes.set_title(lines[line])
    elif len(lines) <= _MOST_LINES_NAMED:
        axes.legend(lines, lines.values(), fontsize="small")
    axes.set(xlabel=_short(axis), ylabel=measure)
    axes.margins(0.08, 0.12)
    axes.locator_params("x", nbins=6 if with_gaps else 4, integer=bool((cells["x"] % 1 == 0).all()))
    axes.grid(axis="y", alpha=0.3)
    for ruler in (axes.xaxis, axes.yaxis):
        ruler.set_major_formatter(StrMethodFormatter("{x:,.10g}"))


def _draw_bars(axes: Axes, cells: pd.DataFrame, measure: str) -> None:
    if len(cells) > _MOST_BARS:
        axes.set_title(f"The first {_MOST_BARS} of {len(cells):,} cells")
        cells = cells.head(_MOST_BARS)
    places, objective = range(len(cells)), cells["objective"]
    axes.barh(places, objective.fillna(0), height=0.6, alpha=0.75)
    axes.hlines(places, objective, cells["bound"], color="black")
    axes.plot(cells["bound"].where(objective.notna()), places, "|", color="black")
    for place, (_, cell) in enumerate(cells.iterrows()):
        text, end = _verdict(cell), 0.0
        if pd.notna(cell["objective"]):
            text = f"{cell['objective']:,.6g}  ({text})"
            end = cell[["objective", "bound"]].dropna().max()
        offset: dict[str, Any] = {"xytext": (5, 0), "textcoords": "offset points", "va": "center"}
        axes.annotate(text, (max(end, 0), place), fontsize="small", **offset)
    axes.set_yticks(places, map(_short, cells["series"]))
    axes.set(xlabel=measure, xmargin=0.3)
    axes.invert_yaxis()
    axes.locator_params("x", nbins=5)
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))


def _verdict(cell: "pd.Series[float]") -> str:
    if pd.isna(cell["objective"]):
        return str(cell["status"])
    return "no bound" if pd.isna(cell["gap"]) else f"gap {cell['gap']:.2%}"
