"""The three kinds of chart."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from lagrangian_hpc.report.content import Bars, Chart, Histogram, Progress
from lagrangian_hpc.report.figures.canvas import label
from lagrangian_hpc.report.maps.styles import BLUE, INK, ORANGE, round_up
from lagrangian_hpc.report.words import number, round_number, time_unit

_TICKS = FuncFormatter(lambda value, _: round_number(value))


def draw_chart(chart: Chart, figure: Figure) -> None:
    axes = figure.add_subplot()
    if isinstance(chart, Bars):
        _bars(chart, axes)
        return
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(_TICKS)
    axes.grid(axis="y", color="#e6e9ed")
    axes.set_axisbelow(True)
    if isinstance(chart, Histogram):
        _histogram(chart, axes)
    else:
        _progress(chart, axes)


def in_words(chart: Chart) -> str:
    """For a reader who cannot see it."""
    if isinstance(chart, Bars):
        return "; ".join(f"{name}: {chart.form(amount)}" for name, amount in chart.amounts.items())
    if isinstance(chart, Histogram):
        values = np.asarray(chart.values)
        span = f"from {number(values.min())} to {number(values.max())}" if len(values) else "none"
        return f"{chart.x_label}: {span}"
    return f"{chart.objective.name} of the best plan and of the bound, as the search went on"


def _bars(chart: Bars, axes: Axes) -> None:
    amounts = np.array([*chart.amounts.values()], float)
    places, lengths = np.arange(len(amounts)), np.nan_to_num(amounts)
    bars = axes.barh(places, np.abs(lengths), 0.6, color=np.where(lengths < 0, ORANGE, BLUE))
    axes.bar_label(bars, [chart.form(amount) for amount in amounts], padding=4)
    axes.set_yticks(places, [label(name) for name in chart.amounts])
    spare = max(4 - len(places), 0) / 2  # A lone bar would fill the chart.
    axes.set(xticks=[], ylim=(len(places) - 0.5 + spare, -0.5 - spare))
    axes.set_xlim(0, 1.35 * (np.abs(lengths).max(initial=0) or 1))
    axes.tick_params(left=False)
    axes.spines["bottom"].set_visible(False)


def _histogram(chart: Histogram, axes: Axes) -> None:
    values, weights = np.asarray(chart.values, float), np.asarray(chart.weights, float)
    is_finite = np.isfinite(values)
    top = max(values[is_finite].max(initial=0), 0.1)
    if chart.limit is not None and chart.limit <= 5 * top:
        top = max(top, chart.limit)
        axes.axvline(chart.limit, color=INK, linestyle="--", linewidth=1, label="Limit")
        axes.legend(loc="lower right", bbox_to_anchor=(1, 0.98), borderpad=0)
    step = round_up(top / 20)
    edges = step * np.arange(np.ceil(top / step - 1e-9) + 1)
    heights, _ = np.histogram(
        values[is_finite].clip(max=edges[-1]), edges, weights=weights[is_finite]
    )
    axes.bar(edges[:-1], heights, step, align="edge", color=BLUE, edgecolor="white")
    axes.set(xlabel=chart.x_label, ylabel=chart.y_label, xlim=(0, 1.03 * edges[-1]))
    axes.set_ylim(bottom=0)
    if unbounded := weights[np.isinf(values)].sum():
        axes.set_title(f"Left out: {number(unbounded)} with an unbounded wait", fontsize=10)


def _progress(chart: Progress, axes: Axes) -> None:
    history = chart.history
    end = max(chart.seconds, history["seconds"].max())
    size, unit = time_unit(end)
    times = np.append(history["seconds"], end) / size
    lines = (("objective", "Best plan", BLUE, "-"), ("bound", "Proven bound", ORANGE, "--"))
    last = []
    for column, name, colour, dashes in lines:
        values = history[column].replace([np.inf, -np.inf], np.nan).ffill().to_numpy()
        if not np.isnan(values[-1]):
            last.append(values[-1])
            steps = np.append(values, values[-1])
            axes.step(
                times,
                steps,
                dashes,
                where="post",
                color=colour,
                label=name,
                marker="o",
                markevery=[-1],
            )
    # The first plans and bounds can be so far off that the rest would be one flat line.
    room = max(3 * np.ptp(last), 0.2 * np.abs(last).max()) or 1.0
    low, high = axes.get_ylim()
    # And a gap of a hair must not fill the chart.
    low, high = min(low, min(last) - room / 10), max(high, max(last) + room / 10)
    axes.set_ylim(max(low, min(last) - room), min(high, max(last) + room))
    axes.set(xlabel=f"Time searched ({unit})", ylabel=chart.objective.name)
    axes.set_xlim(0, 1.03 * end / size)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 0.98), ncols=2, borderpad=0)
