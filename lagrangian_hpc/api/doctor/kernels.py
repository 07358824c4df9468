"""Whether every rank can compile a kernel, and keep it for the next run."""

from collections.abc import Sequence

from lagrangian_hpc.api.doctor.facts import Facts, hosts_of
from lagrangian_hpc.api.doctor.finding import Finding, Grade
from lagrangian_hpc.errors import describe_failure


def try_a_kernel() -> tuple[str | None, str | None]:
    """This rank's cache folder if it has one, and what went wrong if anything did."""
    cache = None
    try:
        from lagrangian_hpc._kernel_cache import CACHE_FOLDER
        from lagrangian_hpc.queueing.erlang import chance_of_waiting

        cache = str(CACHE_FOLDER) if CACHE_FOLDER else None
        chance_of_waiting(0.5, 1)
    except Exception as error:
        return cache, describe_failure(error)
    return cache, None


def check_kernels(ranks: Sequence[Facts]) -> Finding:
    if broken := [facts for facts in ranks if facts.kernel_trouble]:
        first, reinstall = broken[0], "`pip install --force-reinstall numba`"
        return Finding(
            Grade.FAULT,
            "Kernels",
            f"compiled code fails on {hosts_of(broken)}: {first.kernel_trouble}",
            f"Delete the cache, {first.kernel_cache}. If that is not enough, run {reinstall}."
            if first.kernel_cache
            else f"Run {reinstall}.",
        )
    if uncached := [facts for facts in ranks if facts.kernel_cache is None]:
        return Finding(
            Grade.WARNING,
            "Kernels",
            f"no folder on {hosts_of(uncached)} can keep them, so each rank compiles in every run",
            "Set NUMBA_CACHE_DIR to a folder that can be written.",
        )
    return Finding(Grade.OK, "Kernels", f"kept in {ranks[0].kernel_cache}")
