"""Whether all ranks make the same call. Only rank 0's arguments are used, so nothing else tells."""

import logging
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import isclose
from reprlib import repr as short
from typing import Any, NamedTuple

from lagrangian_hpc.api.calls.jobs import JobOutline, job_difference, outline_job
from lagrangian_hpc.api.calls.values import plain
from lagrangian_hpc.errors import InputError

_log = logging.getLogger(__name__)
# Each rank may have worked these out from its own clock.
_SECONDS = ("time_limit", "total_time")


class Outline(NamedTuple):
    job: JobOutline | None
    arguments: dict[str, Any]


@dataclass(frozen=True)
class Call:
    """A call of a public function. On the other ranks, a `job` of None stands for rank 0's."""

    function: str
    job: object
    arguments: Mapping[str, object]

    def outline(self) -> Outline:
        return Outline(outline_job(self.job), plain(self.arguments))

    def check(self, outlines: Mapping[int, Outline]) -> None:
        own = self.outline()
        accepted = [own.job, None]
        for rank, other in outlines.items():
            difference = next(_argument_differences(own.arguments, other.arguments), None)
            if not difference and own.job and other.job and other.job not in accepted:
                difference = job_difference(own.job, other.job)
                accepted.append(other.job)
            if difference:
                what, here, there = difference
                raise InputError(
                    f"the ranks differ in their call of {self.function}: {what} is {here} on "
                    f"rank 0, but {there} on rank {rank}. All must pass the same, as they share "
                    "one run. For a separate run on each, set LAGRANGIAN_HPC_MPI=0"
                )
        folders = (own.arguments.get("out"), None)
        if any(other.arguments.get("out") not in folders for other in outlines.values()):
            _log.warning("The ranks differ in `out`. Only that of rank 0 is used: %s", folders[0])


def _argument_differences(
    own: Mapping[str, Any], other: Mapping[str, Any]
) -> Iterator[tuple[str, str, str]]:
    for name in {**own, **other}:
        here, there = own.get(name), other.get(name)
        if name in _SECONDS and isinstance(here, int | float) and isinstance(there, int | float):
            is_same = isclose(here, there, rel_tol=0.01)
        else:
            is_same = name == "out" or here == there or repr(here) == repr(there)  # as for NaN
        if not is_same:
            yield name, short(here), short(there)
