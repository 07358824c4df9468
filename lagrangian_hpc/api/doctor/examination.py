"""All the checks, in order."""

from collections.abc import Iterable, Iterator, Sequence
from os import PathLike
from pathlib import Path

from lagrangian_hpc.api.doctor import survey
from lagrangian_hpc.api.doctor.facts import Facts
from lagrangian_hpc.api.doctor.finding import Diagnosis, Finding, Grade
from lagrangian_hpc.api.doctor.folder import FolderProbe
from lagrangian_hpc.api.doctor.hosts import check_hosts
from lagrangian_hpc.api.doctor.kernels import check_kernels
from lagrangian_hpc.api.doctor.launch import check_launch
from lagrangian_hpc.api.doctor.round_trip import check_round_trip
from lagrangian_hpc.api.ranks import printer
from lagrangian_hpc.engine.launch import on_ranks
from lagrangian_hpc.engine.launcher import BrokenLaunch, connect, is_lead_rank
from lagrangian_hpc.engine.layout import GLOBAL_MASTER
from lagrangian_hpc.engine.team import Team
from lagrangian_hpc.engine.transport import InProcess


def doctor(folder: str | PathLike[str] = ".", *, progress: bool = False) -> Diagnosis:
    """Check MPI, the ranks, the solvers, the kernels and the `folder` that a run would write to.

    Every rank calls this. With `progress` the lead rank prints each finding as it is made, so that
    a check which hangs can be told from the rest.
    """
    folder, diagnosis, show = Path(folder), Diagnosis([]), printer(progress)

    def note(findings: Iterable[Finding]) -> Diagnosis:
        for finding in findings:
            show(str(finding))
            diagnosis.findings.append(finding)
        return diagnosis

    try:
        transport = connect("doctor")
    except BrokenLaunch as broken:
        if not is_lead_rank():
            return diagnosis  # A fault would have the launcher end the lead rank in mid-report.
        note([Finding(Grade.FAULT, "MPI", broken.fault, broken.cure)])
        with FolderProbe(folder) as probe:
            return note(_checks(survey.ask(InProcess(), folder, probe.name), probe, team=None))

    if transport.rank != GLOBAL_MASTER:
        survey.answer(transport, folder)
        return on_ranks(lambda _team: diagnosis)

    note(check_launch(transport.size))
    with FolderProbe(folder) as probe:
        try:
            ranks = survey.ask(transport, folder, probe.name)
        except survey.Unanswered as unanswered:
            return note([unanswered.finding])
        return on_ranks(lambda team: note(_checks(ranks, probe, team)))


def _checks(ranks: Sequence[Facts], probe: FolderProbe, team: Team | None) -> Iterator[Finding]:
    # Only the lead rank loads the solvers, so that one licence token is taken at most.
    from lagrangian_hpc.api.doctor.solvers import check_solvers

    if team is not None:
        yield from check_hosts(ranks)
        yield check_round_trip(team)
    yield from check_solvers()
    yield check_kernels(ranks)
    yield probe.check(ranks)
