import signal
from time import monotonic

import pytest

from lagrangian_hpc._deadline import interrupted
from lagrangian_hpc.engine.record import Record
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.engine.stopping import Clock, signals_stop_the_run
from lagrangian_hpc.engine.team import Team
from tests.slurm.support import wait_until


def start(target_gap=0.05, elapsed=0, reserve=0):
    clock = Clock(monotonic() - elapsed, 300, reserve)
    return Run(Team.alone(), Record(clock), clock, target_gap, seed=0)


@pytest.mark.parametrize(
    ("target", "bound", "reason"),
    [(0.05, 94, None), (0.05, 96, "gap"), (0, 99.999, None), (0, 99.99999, "gap")],
)
def test_a_run_stops_at_its_gap(target, bound, reason):
    run = start(target)
    run.record.offer_plan("plan", 100, "rounding")
    run.record.offer_bound(bound, "prices")
    assert (run.stop_reason, run.should_stop()) == (reason, reason is not None)


def test_a_run_stops_in_time_to_write_its_results():
    assert start(elapsed=200).stop_reason is None
    assert start(elapsed=200, reserve=100).stop_reason == "time_limit"


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGUSR1])
def test_a_signal_stops_this_run_and_no_later_one(number):
    before = signal.getsignal(number)
    with signals_stop_the_run():
        with signals_stop_the_run():
            signal.raise_signal(number)
        assert start().stop_reason == "signal"
    assert not interrupted()
    assert signal.getsignal(number) is before


def test_only_a_second_ctrl_c_does_not_wait():
    with signals_stop_the_run():
        for number in (signal.SIGTERM, signal.SIGTERM, signal.SIGINT):
            signal.raise_signal(number)
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)


def test_a_file_stops_the_run_as_a_signal_does(tmp_path, monkeypatch):
    monkeypatch.setenv("LAGRANGIAN_HPC_STOP_FILE", str(tmp_path / "stop"))
    with signals_stop_the_run():
        assert start().stop_reason is None
        (tmp_path / "stop").touch()
        assert wait_until(lambda: start().stop_reason) == "signal"
