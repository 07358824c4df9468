"""Path cover: the cost of serving every trip."""

from math import floor

from lagrangian_hpc.report.content import Content, Objective, Source
from lagrangian_hpc.report.descriptions.intercity import on_roads
from lagrangian_hpc.report.words import number, round_number, share


def objective(source: Source) -> Objective:
    return Objective("Capital", source.money)


def describe(source: Source) -> Content:
    plan = source.run.plan
    limit = f"{round_number(source.run.settings['service']['max_wait_min'])} min"
    level = round_number(floor(1000 * plan["stations"]["service_level"].min()) / 10)
    service = (
        f"There are {number(plan['routes']['flow_per_hour'].sum())} long trips an hour. At every "
        f"station, at least {level}% of drivers wait no more than {limit}."
    )
    details = {f"Wait up to {limit}": ("service_level", share)}
    return on_roads(source, "to serve every long trip", [], [service], {}, details)
