"""A table that ranks read in blocks gives what it gives when it is read whole.

Each test runs in one process, and under `mpiexec`, where every rank runs it together.
"""

import gzip
import pickle
import shutil
from time import monotonic

import pandas as pd
import pytest

import lagrangian_hpc as lh
from lagrangian_hpc.api.job import Job, loaded
from lagrangian_hpc.api.solve.leading import lead_run
from lagrangian_hpc.engine.launch import on_ranks
from lagrangian_hpc.engine.team import Team
from lagrangian_hpc.io.inputs import Inputs
from lagrangian_hpc.models.last_mile.spread import blockwise
from lagrangian_hpc.models.last_mile.spread.problem import SpreadProblem
from tests.support.patches import always_in_patches

HOUSEHOLDS = 1200


@pytest.fixture(params=["alone", pytest.param("ranks", marks=pytest.mark.mpi(min_size=2))])
def on_team(monkeypatch, tmp_path):
    """Calls a function on rank 0 with a team and a job file."""
    always_in_patches(monkeypatch)

    def lead(test, team):
        team.arrange(None)
        job = lh.write_example(tmp_path, households=HOUSEHOLDS, sites=20, depots=3, nearest_sites=4)
        test(team, job)

    return lambda test: on_ranks(lambda team: lead(test, team))


def solved(team, job, out, **options):
    contents = loaded(job, team)
    assert (
        isinstance(contents.problem, SpreadProblem) and len(contents.problem.readers) == team.ranks
    )
    return lead_run(
        team, contents, {"gap": 0.1, "time_limit": 60, **options}, out, None, monotonic()
    )


def edit(path, change):
    change(pd.read_csv(path, dtype=str, keep_default_na=False)).to_csv(path, index=False)


def verdicts(team, job, out):
    return lh.verify(Job(loaded(job, team)), out), lh.verify(lh.load_job(job), out)


def test_results_are_written_checked_and_resumed_as_those_of_a_whole_table(on_team):
    def test(team, job):
        out, table = job.with_name("run"), job.with_name("households.csv")
        notes = ["", 'né, or "so"', "x" * 70] * (HOUSEHOLDS // 3)
        edit(table, lambda t: t.assign(id=t["id"] + "é", site=notes, ward="W"))
        given = pd.read_csv(table, dtype=str, keep_default_na=False)
        text = "\ufeffExported today\n\n" + table.read_text().replace("\nH500é", "\n\nH500é")
        text += ",,,,,,\n" * 2000  # as a spreadsheet leaves them, and enough to fill a block
        table.write_bytes(gzip.compress(text.replace("\n", "\r\n").encode()))

        result = solved(team, job, out)
        spread, whole = verdicts(team, job, out)
        assert whole.feasible and (spread.bound_status, whole.bound_status) == ("proved", "proved")
        assert [spread.objective, whole.objective] == pytest.approx(
            [result.objective] * 2, rel=1e-12
        )
        assert spread.bound == pytest.approx(whole.bound, rel=1e-12)
        written, stored = (
            pd.read_csv(out / "assignments.csv", keep_default_na=False),
            lh.load_result(out),
        )

        again = solved(team, job, out, resume=True, gap=0.0, time_limit=1)
        assert again.objective <= result.objective * (1 + 1e-12) and again.bound >= result.bound
        shutil.rmtree(out)
        for assignments in (
            result.assignments,
            stored.assignments,
            pickle.loads(pickle.dumps(result)).assignments,
        ):
            pd.testing.assert_frame_equal(assignments, written)
        assert written["household"].tolist() == given["id"].tolist()
        assert written["household_site"].tolist() == notes
        assert solved(team, job, None).assignments["household"].tolist() == given["id"].tolist()

    on_team(test)


def test_an_edited_plan_gets_the_verdict_of_a_whole_table(on_team):
    def test(team, job):
        solved(team, job, out := job.with_name("run"))
        table = out / "assignments.csv"
        edit(
            table,
            lambda t: t.assign(site=t["site"].mask(t.index % 7 == 0, t["site"][0]))[::-1][15:],
        )
        spread, whole = verdicts(team, job, out)
        assert spread.violations == whole.violations and len(whole.violations) >= 2
        edit(table, lambda t: pd.concat([t, t[:1]]))
        with pytest.raises(
            lh.InputError, match=r"row 1187, column 'household': duplicate .* row 2$"
        ):
            lh.verify(Job(loaded(job, team)), out)

    on_team(test)


@pytest.mark.parametrize(
    ("row", "column", "cell"), [(1100, "lat", "north"), (900, "id", "H3"), (1150, "depot", "D9")]
)
def test_a_fault_in_a_block_names_its_row_in_the_file(on_team, monkeypatch, row, column, cell):
    monkeypatch.setattr(blockwise, "_MOST_ROWS_READ_AGAIN", 0)
    monkeypatch.setattr("lagrangian_hpc.io.blocks._SAMPLE_BYTES", 100)

    def test(team, job):
        table = job.with_name("households.csv")
        edit(table, lambda t: t.assign(**{column: t[column].mask(t.index == row, cell)}))
        with pytest.raises(lh.InputError, match=f"row {row + 2}, column '{column}'") as whole:
            lh.load_job(job)
        with pytest.raises(lh.InputError) as spread, monkeypatch.context() as patch:
            patch.setattr("lagrangian_hpc.io.inputs.Inputs.table", only_sites)
            loaded(job, team)
        assert str(spread.value) == str(whole.value)

    on_team(test)


def only_sites(inputs, name, wanted, table=Inputs.table):
    assert name == "sites"
    return table(inputs, name, wanted)


def test_warnings_count_the_rows_of_all_blocks(on_team, caplog):
    def test(team, job):
        edit(
            job.with_name("households.csv"),
            lambda t: t.assign(depot=t["depot"].mask(t.index % 100 == 99, "S1")),
        )
        assert isinstance(loaded(job, team).problem, SpreadProblem)
        lh.load_job(job)
        spread, whole = caplog.messages
        assert spread == whole and "row 101" in whole and "(12 such in all)" in whole

    on_team(test)


def test_strays_are_found_in_all_blocks(on_team, caplog):
    def test(team, job):
        lost = pd.Series(range(HOUSEHOLDS)) % 500 == 499
        edit(
            job.with_name("households.csv"),
            lambda t: t.assign(lat=t["lat"].mask(lost, "0"), lon=t["lon"].mask(lost, "0")),
        )
        assert isinstance(loaded(job, team).problem, SpreadProblem)
        lh.load_job(job)
        spread, whole = (message for message in caplog.messages if "lies at 0, 0" in message)
        assert spread == whole and "row 501" in whole and "(2 such in all)" in whole

    on_team(test)


@pytest.mark.parametrize("text", [b'"a line\nbreak"', "Genève".encode("cp1252")])
def test_a_file_that_cannot_be_cut_at_any_line_is_read_whole(on_team, monkeypatch, text):
    monkeypatch.setattr("lagrangian_hpc.io.blocks._HEAD_BYTES", 1000)
    monkeypatch.setattr("lagrangian_hpc.io.blocks._SAMPLE_BYTES", 100)

    def test(team, job):
        table = job.with_name("households.csv")
        table.write_bytes(table.read_bytes().replace(b"H1000,", text + b","))
        ids = loaded(job, team).problem.households.ids
        assert len(ids) == HOUSEHOLDS and ids[999] in ("a line\nbreak", "Genève")

    on_team(test)


@pytest.mark.parametrize(
    "changes",
    [
        {"service": {"reach_min": 2, "max_wait_min": 30}},
        {"demand.deliveries_per_charge": 0.015},
        {"demand.deliveries_per_charge": 0.001},
    ],
    ids=["out of reach", "overloaded", "too heavy"],
)
def test_an_impossible_job_names_the_same_households(on_team, changes):
    def test(team, job):
        spread = solved(team, lh.load_job(job, changes, lazy=True), None)
        whole = lead_run(
            Team.alone(), loaded(lh.load_job(job, changes)), {}, None, None, monotonic()
        )
        assert spread.status == "infeasible" and spread.reason == whole.reason
        assert "households H" in whole.reason

    on_team(test)
