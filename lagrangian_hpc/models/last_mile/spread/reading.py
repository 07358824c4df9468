"""Reading a long table of households on all the ranks that will hold its patches."""

import pickle
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Array, Ints, Texts
from lagrangian_hpc.engine.memory import refuse_if_too_large
from lagrangian_hpc.engine.peers import Peers
from lagrangian_hpc.engine.shards import Shards
from lagrangian_hpc.engine.team import Team
from lagrangian_hpc.io.blocks import NotInBlocks, Survey, survey
from lagrangian_hpc.io.inputs import Inputs
from lagrangian_hpc.io.schema import validate
from lagrangian_hpc.io.strays import Whereabouts, of_blocks, warn_among, whereabouts
from lagrangian_hpc.io.table_reader import Table
from lagrangian_hpc.models.last_mile import reading
from lagrangian_hpc.models.last_mile.household_reading import (
    HOUSEHOLDS,
    Oddity,
    read_households,
    warn_of,
)
from lagrangian_hpc.models.last_mile.memory import in_patches
from lagrangian_hpc.models.last_mile.patches import Part, count_patches
from lagrangian_hpc.models.last_mile.problem import Households, Problem
from lagrangian_hpc.models.last_mile.settings import Settings
from lagrangian_hpc.models.last_mile.spread import blockwise
from lagrangian_hpc.models.last_mile.spread.blockwise import Fault, digests, in_turn, read_own
from lagrangian_hpc.models.last_mile.spread.problem import Block, Reader, SpreadProblem


class _Report(NamedTuple):
    """What the global master hears of a block. `widest` is its longest id and other texts."""

    digests: Array
    oddities: list[Oddity]
    places: Whereabouts
    widest: list[str]


class _Read(NamedTuple):
    """A block as it was read. `lines` are its rows, as messages number them."""

    numbers: tuple[Array, ...]
    texts: bytes
    lines: Array
    report: _Report


_Reading = tuple[Peers, list[_Read | Fault]]


def read_spread(
    keys: Mapping[str, Any], source: str, folder: Path, team: Team
) -> SpreadProblem | None:
    """None if the households are few, or must be read whole."""
    job = validate(Settings, keys, source)
    inputs = Inputs(job, job.data, source, folder, {})
    needs_them_whole = inputs.has("links") or inputs.has("times") or job.policy.agencies != "pooled"
    if needs_them_whole or job.stages or inputs.has("stations") or not inputs.has("households"):
        return None
    try:
        return _read(
            inputs,
            survey(
                inputs.path("households"),
                inputs.columns("households", HOUSEHOLDS),
                blockwise.FEWEST_ROWS,
            ),
            team,
        )
    except NotInBlocks:
        return None


def _read(inputs: Inputs[Settings], table: Survey, team: Team) -> SpreadProblem:
    # Late, as it needs the compiler.
    from lagrangian_hpc.models.last_mile.obstacles import nothing_to_build

    if not len(first_rows := table.first_rows()):
        raise NotInBlocks
    rules, sites = reading.read_with_places(inputs, first_rows)
    if nothing_to_build(rules):
        raise NotInBlocks
    refuse_if_too_large(in_patches(rules, table.rows), team, inputs.source)
    count = count_patches(table.rows, rules, team.ranks)
    read = team.peers(count).derive(_read_blocks, table, inputs, rules)
    reports = list(in_turn(read.call(_reports)))
    starts = np.cumsum([0, *(len(report.digests) for report in reports)])
    if len(reports) < count or not np.diff(starts[: count + 1]).all():
        raise NotInBlocks  # The first rows gave a false idea of the rest.
    _check_ids(read, reports, first_rows.source)
    warn_of(oddity for report in reports for oddity in report.oddities)
    warn_among(of_blocks([report.places for report in reports]), sites)
    by_column = zip(*(report.widest for report in reports), strict=True)
    ids, *others = (np.array([_widest(texts)], object) for texts in by_column)
    widest = rules.with_households(lambda values: values[:1])
    widest = replace(
        widest,
        households=replace(widest.households, ids=ids),
        household_columns=dict(zip(rules.household_columns, others, strict=True)),
    )
    return SpreadProblem(read.derive(_as_reader, widest, starts), starts, widest)


def _read_blocks(peers: Peers, table: Survey, inputs: Inputs[Settings], rules: Problem) -> _Reading:
    read = partial(_read_block, inputs, rules)
    return peers, list(read_own(read, table, peers.number, peers.size))


def _read_block(inputs: Inputs[Settings], rules: Problem, table: Table) -> _Read:
    households, oddities = read_households(table, inputs, rules.sites)
    widest = list(map(_widest, (households.ids, *table.others.values())))
    texts = pickle.dumps((households.ids, table.others))
    places = whereabouts(table, households.ids, households.lat, households.lon, "household")
    report = _Report(digests(households.ids), oddities, places, widest)
    return _Read(households.numbers, texts, table.rows.astype(np.int32), report)


def _widest(texts: Texts | tuple[str, ...]) -> str:
    return max(map(str.encode, texts), key=len, default=b"").decode()


def _reports(reading: _Reading) -> list[_Report | Fault]:
    return [read if isinstance(read, Fault) else read.report for read in reading[1]]


def _check_ids(read: Shards[_Reading], reports: list[_Report], source: str) -> None:
    """Refuse an id that stands in two blocks. Each block has checked its own."""
    ordered = np.concatenate([report.digests for report in reports])
    ordered.sort()
    if len(alike := ordered[1:][ordered[1:] == ordered[:-1]]):
        ids, lines = map(np.concatenate, zip(*in_turn(read.call(_among, alike[:100])), strict=True))
        Table(source, {"id": ids}, lines).ids("id")


def _among(reading: _Reading, wanted: Array) -> list[tuple[Texts, Array]]:
    """By block, the ids with these digests, and their rows."""
    found = []
    for read in in_turn([reading[1]]):
        is_wanted = np.isin(read.report.digests, wanted)
        found.append((pickle.loads(read.texts)[0][is_wanted], read.lines[is_wanted]))
    return found


def _as_reader(reading: _Reading, rules: Problem, starts: Ints) -> Reader:
    peers, blocks = reading[0], list(in_turn([reading[1]]))
    reading[1].clear()
    turns = list(pairwise(starts))[peers.number :: peers.size]
    rows = np.concatenate([np.arange(*turn, dtype=np.int32) for turn in turns])
    numbers = map(np.concatenate, zip(*(block.numbers for block in blocks), strict=True))
    problem = replace(rules, households=Households.nameless(*numbers), household_columns={})
    places = pairwise(np.cumsum([0, *(len(block.lines) for block in blocks)]).tolist())
    texts = [Block(slice(*at), block.texts) for at, block in zip(places, blocks, strict=True)]
    return Reader(Part(problem, rows, peers), texts)
