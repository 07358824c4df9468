"""The checks on what one machine cannot show: many hosts, and a full licence."""

import errno
from dataclasses import replace
from pathlib import Path

import pytest

from lagrangian_hpc.api.doctor import folder, solvers
from lagrangian_hpc.api.doctor.facts import Facts
from lagrangian_hpc.api.doctor.finding import Grade
from lagrangian_hpc.api.doctor.hosts import check_hosts
from lagrangian_hpc.api.doctor.kernels import check_kernels
from lagrangian_hpc.api.doctor.round_trip import check_round_trip
from lagrangian_hpc.engine.team import Team


def cluster(hosts, cores):
    """A rank bound to each core."""
    return [
        Facts(rank, f"n{rank // cores}", frozenset([rank % cores]), 1, {}, "/cache", None, None)
        for rank in range(hosts * cores)
    ]


def test_a_rank_for_each_core_is_sound():
    ranks, threads, _ = check_hosts(cluster(6, 4))
    assert (ranks.grade, threads.grade) == (Grade.OK, Grade.OK)
    assert ranks.text == "24 ranks with 24 cores on 6 hosts: n0, n1, n2, n3 and 2 more"


def test_only_the_host_whose_ranks_are_bound_to_one_core_is_named():
    *sound, last = cluster(3, 2)
    ranks, threads, _ = check_hosts([*sound, replace(last, cores=frozenset([0]))])
    assert (ranks.grade, threads.grade) == (Grade.WARNING, Grade.OK)
    assert ranks.text == "there are more ranks than cores on n2: 2 share 1 core on n2"


def test_a_host_with_no_kernel_cache_is_named():
    first, second = cluster(2, 1)
    finding = check_kernels([first, replace(second, kernel_cache=None)])
    assert finding.grade is Grade.WARNING
    assert finding.text.startswith("no folder on n1 ")


def test_a_folder_that_shows_files_one_way_only_is_a_fault(tmp_path, monkeypatch):
    monkeypatch.setattr(folder, "_PATIENCE_SECONDS", 0)
    with folder.FolderProbe(tmp_path) as probe:
        assert folder.answer_probe(tmp_path, probe.name, rank=0) is None
        finding = probe.check(cluster(2, 1))
    assert finding.grade is Grade.FAULT
    assert finding.text.endswith("does not show rank 0 the files written on n1")


def test_a_folder_that_cannot_rename_is_a_fault(tmp_path, monkeypatch):
    def refuse(*_paths):
        raise OSError(errno.ENOSYS, "Function not implemented")  # as on a mounted object store

    monkeypatch.setattr(Path, "replace", refuse)
    with folder.FolderProbe(tmp_path) as probe:
        finding = probe.check(cluster(1, 1))
    assert finding.grade is Grade.FAULT
    assert finding.text.endswith("renamed: Function not implemented")
    assert not any(tmp_path.iterdir())


def test_answers_that_come_back_wrong_are_a_fault():
    class Garbling(Team):
        def solve_round(self, prices):
            answers = super().solve_round(prices)
            answers.use[-1] += 1
            return answers

    assert check_round_trip(Garbling.alone()).grade is Grade.FAULT


@pytest.mark.parametrize(("trial", "said"), [(None, "size-limited"), (1_999, "full licence")])
def test_gurobis_licence_is_told_by_the_largest_model_that_it_takes(monkeypatch, trial, said):
    """The wheel's licence takes 2,000 variables, so it is full if the trial is held to be less."""
    if trial:
        monkeypatch.setattr(solvers, "_GUROBI_TRIAL_VARIABLES", trial)
    *_, gurobi = solvers.check_solvers()
    assert said in gurobi.text
