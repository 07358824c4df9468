"""Logic-based Benders decomposition (Hooker and Ottosson, 2003).

A master problem makes the main choices, and knows the rest of the problem only through cuts.
Subproblems complete those choices, by any means, and each cut tells the master what one has proved.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

from lagrangian_hpc._arrays import Array
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.decomposition.plain_data import join_lines, pack, split_lines, unpack
from lagrangian_hpc.engine.run import Run


class Verdict(NamedTuple):
    """What a subproblem has proved, as a `cut` of plain data or None, and its `solution`.

    It is not `final` if its deadline passed before it had an answer.
    """

    cut: Any = None
    solution: Any = None
    final: bool = True


def benders(
    run: Run[Any],
    solve_master: Callable[[Sequence[Any], Deadline], tuple[float, Sequence[Hashable]]],
    solve_subproblem: Callable[[Any, Deadline], Verdict],
    make_plan: Callable[[list[Any]], tuple[Any, float] | None],
    *,
    first_try: float = 0.25,
    growth: float = 2.0,
    cut_type: type = tuple,
) -> None:
    """Solve the master and its subproblems in turn, until no cut is new or the run should stop.

    Args:
        run: Takes the bounds and plans. A resumed run goes on with its cuts.
        solve_master: Takes all cuts so far. Gives a bound, and the subproblems of its solution.
        solve_subproblem: Runs on any rank, and takes one of those subproblems.
        make_plan: Takes their solutions in order. Gives a plan and its objective, or None.
        first_try: The share of the time limit that a subproblem has at first.
        growth: The factor on that, each time that the same subproblem has run out of time.
        cut_type: The cuts' class, if they are named tuples.
    """
    record, time_outs = run.record, Counter[Hashable]()
    record.begin_once("benders")
    stored = split_lines(record.state["benders_cuts"]) if "benders_cuts" in record.state else []
    cuts = [unpack(line, cut_type) for line in stored]

    def state() -> dict[str, Array]:
        return {"benders_cuts": join_lines(stored)}

    def deadline_of(subproblem: Hashable) -> Deadline:
        share = first_try * growth ** min(time_outs[subproblem], 100)
        return run.deadline.within(share * run.clock.limit)

    while not run.should_stop():
        bound, subproblems = solve_master(cuts, run.deadline)
        # Cuts may remove plans that have been offered, so the master bounds only the others.
        record.offer_proof(record.sign * min(record.sign * bound, record.cost), "master")
        if not subproblems or run.should_stop():
            break
        if run.team.context is not solve_subproblem:
            run.team.broadcast(solve_subproblem)
        verdicts = run.team.call(
            (subproblem, deadline_of(subproblem)) for subproblem in subproblems
        )
        if plan := make_plan([verdict.solution for verdict in verdicts]):
            record.offer_plan(*plan, "subproblem")
        new = [pack(verdict.cut) for verdict in verdicts if verdict.cut is not None]
        has_learnt = not set(new) <= set(stored)
        stored += new
        cuts += (unpack(line, cut_type) for line in new)
        record.keep_state(state, part="benders")
        unsolved = [
            s for s, verdict in zip(subproblems, verdicts, strict=True) if not verdict.final
        ]
        time_outs.update(unsolved)
        if not (has_learnt or unsolved):
            break
    record.keep_state(state, is_last=True, part="benders")
