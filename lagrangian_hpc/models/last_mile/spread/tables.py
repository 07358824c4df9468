"""A plan's long tables, made and read back a block at a time on each rank."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Array, Indices
from lagrangian_hpc.io.blocks import NotInBlocks, Survey, survey
from lagrangian_hpc.io.headings import Columns
from lagrangian_hpc.io.results.long_table import LongTable
from lagrangian_hpc.io.table_reader import Table
from lagrangian_hpc.models.base import LongTables
from lagrangian_hpc.models.last_mile import tables
from lagrangian_hpc.models.last_mile.evaluate import UNASSIGNED, Banks
from lagrangian_hpc.models.last_mile.map_tables import map_of_households
from lagrangian_hpc.models.last_mile.problem import Plan, Problem
from lagrangian_hpc.models.last_mile.spread.blockwise import Fault, digests, in_turn, read_own
from lagrangian_hpc.models.last_mile.spread.evaluation import Checked, SpreadEvaluation
from lagrangian_hpc.models.last_mile.spread.problem import Block, Reader, SpreadProblem

_MakeBlock = Callable[[Checked, Block], pd.DataFrame]


def long_tables(problem: SpreadProblem, evaluation: SpreadEvaluation) -> LongTables:
    banks, rules = evaluation.banks, problem.rules
    names = np.array([charger.name for charger in rules.chargers], object)
    site, charger = (np.array([_longest(ids)], np.int32) for ids in (rules.sites.ids, names))
    plan = Plan(site, charger, evaluation.checked.own.plan.counts)

    def table(widest: pd.DataFrame, make: _MakeBlock) -> LongTable:
        return LongTable(
            problem.households, widest, partial(_each_block, problem, evaluation, make)
        )

    assignments = tables.assignments_table(rules, plan, np.zeros(1), banks)
    return (
        {"assignments": table(assignments, partial(_assignments, banks))},
        {"households": table(map_of_households(rules), _homes)},
    )


def _longest(texts: Array) -> int:
    return int(np.argmax([len(text.encode()) for text in texts]))


def _each_block(
    problem: SpreadProblem,
    evaluation: SpreadEvaluation,
    make: _MakeBlock,
    use: Callable[[pd.DataFrame], Any],
) -> Iterator[Any]:
    for turn in range(len(problem.readers.own.blocks)):
        yield from in_turn(evaluation.checked.call(_use_block, turn, make, use))


def _use_block(
    checked: Checked, turn: int, make: _MakeBlock, use: Callable[[pd.DataFrame], Any]
) -> list[Any]:
    """A reader may have none left in the last turn."""
    return [use(make(checked, block)) for block in checked.reader.blocks[turn : turn + 1]]


def _assignments(banks: Banks, checked: Checked, block: Block) -> pd.DataFrame:
    whole, own = checked.plan, block.places
    plan, problem = (
        Plan(whole.site[own], whole.charger[own], whole.counts),
        checked.reader.problem_of(block),
    )
    return tables.assignments_table(problem, plan, checked.detour_min[own], banks)


def _homes(checked: Checked, block: Block) -> pd.DataFrame:
    problem = checked.reader.part.problem
    return map_of_households(problem.with_households(itemgetter(block.places)))


def read_plan(problem: SpreadProblem, folder: Path) -> Plan:
    """As `tables.read_plan`. Ids are matched by their digests, and by their text if any differs."""
    try:
        stations = tables.read_stations(problem.rules, folder)
        found = survey(folder / "assignments.csv", Columns(tables.ASSIGNMENT_COLUMNS), 0)
        return tables.plan_with(problem.rules, stations, *_choices(problem, found))
    except NotInBlocks:
        return tables.read_plan(_with_all_ids(problem), folder)


def _choices(problem: SpreadProblem, table: Survey) -> tuple[Indices, Indices]:
    if not (blocks := list(in_turn(problem.readers.call(_read_assignments, table)))):
        raise NotInBlocks
    listed, site, charger = map(np.concatenate, zip(*blocks, strict=True))
    del blocks
    known = np.concatenate(list(in_turn(problem.readers.call(_digests))))
    if np.array_equal(listed, known):
        return site, charger
    order = np.argsort(known)
    rows = order[np.minimum(np.searchsorted(known[order], listed), len(known) - 1)]
    if (known[rows] != listed).any() or np.bincount(rows).max(initial=0) > 1:
        raise NotInBlocks
    choices = np.full((2, len(known)), UNASSIGNED, np.int32)
    choices[:, rows] = site, charger
    return choices[0], choices[1]


def _read_assignments(reader: Reader, table: Survey) -> list[tuple[Array, ...] | Fault]:
    problem, _, peers = reader.part
    return list(read_own(partial(_read_block, problem), table, peers.number, peers.size))


def _read_block(problem: Problem, table: Table) -> tuple[Array, ...]:
    return digests(table.ids("household")), *tables.banks_assigned(problem, table)


def _digests(reader: Reader) -> list[Array]:
    return [digests(block.unpack()[0]) for block in reader.blocks]


def _with_all_ids(problem: SpreadProblem) -> Problem:
    ids = np.concatenate(list(in_turn(problem.readers.call(_ids))))
    rules = problem.rules.with_households(lambda values: np.broadcast_to(values, len(ids)))
    return replace(rules, households=replace(rules.households, ids=ids))


def _ids(reader: Reader) -> list[Array]:
    return [block.unpack()[0] for block in reader.blocks]
