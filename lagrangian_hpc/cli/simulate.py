"""`simulate`: put a plan to the test of random arrivals and charging times."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from pathlib import Path

from lagrangian_hpc.api.simulate import simulate
from lagrangian_hpc.api.simulate.simulation import Simulation
from lagrangian_hpc.cli import console, options
from lagrangian_hpc.cli.console import Exit

_KEYS = ("replications", "seed", "hours", "charging", "charging_scv", "charging_file")
_DEMAND_KEYS = ("demand_factor", "peak_factor", "peak_hours")
_LONGEST = 3


def add_options(parser: ArgumentParser) -> None:
    """Those that follow the job and the plan's folder."""
    add = parser.add_argument
    add("--out", type=Path, metavar="DIR", help="folder for the files (default: DIR/simulation)")
    add("--replications", type=int, metavar="N", help="independent runs (default: 20)")
    add("--seed", type=int, metavar="N", help="the same seed gives the same numbers (default: 0)")
    add("--hours", type=float, help="length of each run (default: to suit the plan)")
    add(
        "--charging",
        metavar="NAME",
        help="exponential (default), fixed, gamma, inverse-gaussian or empirical; "
        "for a fleet also charge-dependent",
    )
    add(
        "--charging-scv",
        type=float,
        metavar="NUMBER",
        help="variance over squared mean, for gamma and inverse-gaussian",
    )
    add("--charging-file", type=Path, metavar="FILE", help="a sample of times, for empirical")
    options.add_quiet(parser)
    add = parser.add_argument_group("demand, for every model but fleet").add_argument
    add("--demand-factor", type=float, metavar="FACTOR", help="1.2 is a fifth more than planned")
    add("--peak-factor", type=float, metavar="FACTOR", help="a daily peak's rate over the mean")
    add("--peak-hours", type=float, metavar="HOURS", help="how long that peak lasts (default: 3)")
    parser.epilog = "A job's [simulation] table replaces these defaults, and options replace both."


def run(arguments: Namespace) -> Exit:
    out = arguments.out or arguments.folder / "simulation"
    settings = {key: getattr(arguments, key) for key in (*_KEYS, *_DEMAND_KEYS)}
    simulation = simulate(options.job_of(arguments), arguments.folder, out=out, **settings)
    if arguments.progress:
        console.say(*_findings(simulation), f"The results are in {out}")
    return Exit.OK


def _findings(simulation: Simulation) -> Iterator[str]:
    settings = simulation.settings
    verb = "Simulated" if simulation.stop_reason == "finished" else "Stopped on request after"
    yield (
        f"{verb} {simulation.replications:,} runs of {settings['hours']:,.6g} hours, with "
        f"{settings['charging']} charging times, in {simulation.seconds:.1f} s."
    )
    rows = [("", "simulated", f"{100 * settings['confidence']:g}% interval", "predicted")]
    for name, figures in simulation.overall.items():
        mean, low, high, predicted = map(_figure, figures.values())
        interval = "-" if figures["low"] is None else f"{low} to {high}"
        rows.append((name.replace("_", " ").capitalize(), mean, interval, predicted))
    left, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    for label, *cells in rows:
        yield "  ".join(["", label.ljust(left), *map(str.rjust, cells, widths)])
    yield from _longest_waits(simulation)
    yield from (f"Note: {note}." for note in simulation.notes)


def _longest_waits(simulation: Simulation) -> Iterator[str]:
    stations = getattr(simulation, "stations", None)
    if stations is None or "wait_min_planned" not in stations:
        return
    ids = stations.columns[: stations.columns.get_loc("count")]
    for _, row in stations[stations["wait_min"] > 0].nlargest(_LONGEST, "wait_min").iterrows():
        yield (
            f"At {' '.join(row[ids])}, the mean wait is {row['wait_min']:,.1f} min (planned: "
            f"{row['wait_min_planned']:,.1f}), and one in 20 waits over {row['wait_p95_min']:,.1f}."
        )


def _figure(value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:.4f}" if abs(value) < 10 else f"{value:,.2f}"
