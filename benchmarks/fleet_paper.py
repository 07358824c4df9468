"""The tables and curves of Deng, Gupta and Shroff (2022), sections 8.1 and 8.2."""

from argparse import ArgumentParser
from math import inf
from pathlib import Path
from time import monotonic

import numpy as np
import pandas as pd
from common import print_heading, print_row
from fleet_cases import Panels, job

import lagrangian_hpc as lh
from lagrangian_hpc.api.job import loaded
from lagrangian_hpc.engine.record import Record
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.engine.stopping import Clock
from lagrangian_hpc.engine.team import Team
from lagrangian_hpc.models.fleet.search.greedy import greedy_steps
from lagrangian_hpc.models.fleet.search.instance import build_instance

TABLE_1 = {
    (1, 1, 1): 478.25,
    (1, 2, 1): 479.56,
    (2, 1, 1): 554.79,
    (3, 1, 1): 555.23,
    (2, 2, 1): 575.89,
    (3, 2, 1): 575.93,
    (2, 2, 2): 783.21,
    (2, 3, 2): 785.55,
    (3, 2, 2): 790.00,
    (3, 3, 2): 791.85,
    (4, 2, 2): 790.51,
}


def sixty_stations(panels: Panels) -> None:
    print_heading("60 stations", "Vehicles", "Availability", "Profit")
    one_each = job(60, {"optimize": "none", "fleet.min_availability": 0}, chargers=1)
    for name, case in (("2 chargers each, fleet sized", job(60)), ("1 charger each", one_each)):
        found = lh.solve(case)
        print_row(
            name, found.vehicles, f"{found.lowest_availability:.2%}", f"{found.objective:,.2f}"
        )

    problem = loaded(job(60)).problem
    instance, fleets = build_instance(problem, 2000), np.arange(2001)
    curve = instance.curve(instance.low)
    panels.draw("Fig. 3", "vehicles", fleets, {"profit": instance.profits(curve, instance.low)})
    panels.draw("Fig. 4", "vehicles", fleets, {"availability": curve * problem.pick_up_hours[0]})
    targets = np.arange(80, 99, 2) / 100
    best = [lh.solve(job(60, {"fleet.min_availability": target})).vehicles for target in targets]
    panels.draw("Fig. 5", "availability asked for", targets, {"best fleet": best})
    counts = range(2, 9)
    best = [lh.solve(job(60, chargers=count)).vehicles for count in counts]
    panels.draw("Fig. 6", "chargers at each station", counts, {"best fleet": best})

    counts = range(1, 9)
    fixed = {"optimize": "none", "fleet.min_availability": 0, "revenue.lost_passenger_penalty": 1}
    found = [lh.solve(job(60, fixed, chargers=n, charger_cost_per_hour=2)) for n in counts]
    places = pd.concat([result.fleet for result in found]).drop(columns="vehicles")
    for title, curves in (
        ("Fig. 7", {"profit": [result.objective for result in found]}),
        ("Figs. 8 and 9", {"availability": [result.lowest_availability for result in found]}),
        ("Fig. 10", places),
    ):
        panels.draw(title, "chargers at each station", counts, curves)


def allocation(panels: Panels) -> None:
    print_heading("Table 1", "Profit", "Revenue", "The paper's revenue", "Chargers", "Penalty")
    for chargers, published in TABLE_1.items():
        found = lh.solve(job(3, {"optimize": "none"}, chargers=chargers))
        figures = found.objective, found.revenue, published, *list(found.costs.values())[1:]
        print_row(chargers, *(f"{figure:.2f}" for figure in figures))
    print()
    print_heading("Case", "Method", "Chargers", "Profit", "Gap")
    cases = {"3 stations": job(3), "capped": job(3, max_chargers=(2, 5, 5)), "10 stations": job(10)}
    for name, case in cases.items():
        for method in ("greedy", "branch-and-bound"):
            found = lh.solve(case, method=method)
            chargers = tuple(found.stations["chargers"])
            print_row(name, method, chargers, f"{found.objective:,.2f}", f"{found.gap:.3%}")

    queues = lh.solve(job(3)).queues.query("id == 'suburb-1'")
    for title, place in (("Fig. 12", "pick-up"), ("Fig. 13", "chargers")):
        rows = queues[queues["place"] == place]
        panels.draw(
            title, f"vehicles at a suburb's {place}", rows["vehicles"], rows[["probability"]]
        )
    clock = Clock(monotonic(), inf)
    run = Run(Team.alone(), Record(clock), clock, 0.0, 0)
    profits = [
        step.profit for step in greedy_steps(build_instance(loaded(job(10)).problem, 50), run)
    ]
    panels.draw("Fig. 14", "greedy step", range(len(profits)), {"profit": profits})


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--figure", type=Path, default=Path("fleet-paper.png"))
    figure, panels = parser.parse_args().figure, Panels(2, 5)
    for section in (sixty_stations, allocation):
        section(panels)
        print()
    panels.figure.savefig(figure)
    print(f"The curves are in {figure}")


if __name__ == "__main__":
    main()
