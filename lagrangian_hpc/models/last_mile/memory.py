"""The memory that a job's size calls for, fitted to benchmarks/memory.py."""

from lagrangian_hpc.engine.memory import Memory
from lagrangian_hpc.models.last_mile.patches import count_patches
from lagrangian_hpc.models.last_mile.problem import NO_SITE, Problem

_USUAL_CORE = 32
_FEW_DRIVES = 1_000_000


def memory(problem: Problem, method: str) -> Memory:
    households = len(problem.households.ids)
    options = households * _width(problem)
    variables, master = options * len(problem.chargers), 400 * households + 40 * options
    if method.startswith("exact-"):
        return Memory(master + 10_000 * variables)
    if method.startswith("lagrangian-"):
        return Memory(master, 5 * options, divided=6_000 * variables)
    needed = in_patches(problem, households)
    is_read_whole = problem.roads is not None or problem.separate_agencies
    needed = needed._replace(master=needed.master + 300 * households * is_read_whole)
    return _with_roads(needed, problem)


def in_patches(problem: Problem, households: int) -> Memory:
    """For the default method, with so many households that are read in blocks."""
    options = households * _width(problem)
    groups = min(households, 35 * len(problem.sites.ids))
    master, search_tables = 30 * households + 300 * groups, min(100 * options, 80 * 2**20)
    patches = 150 * households + 30 * options
    if count_patches(households, problem, ranks=2) == 1:
        return Memory(master + patches, 5 * options + search_tables)
    return Memory(master, search_tables, in_shards=patches)


def in_stages(problem: Problem, stages: int) -> Memory:
    """Every rank holds all the stages' options, and the master also solves each stage apart."""
    households = len(problem.households.ids)
    options = stages * households * _width(problem)
    needed = Memory(600 * stages * households + 50 * options, 30 * options + 80 * 2**20)
    return _with_roads(needed, problem, stages)


def _with_roads(needed: Memory, problem: Problem, stages: int = 1) -> Memory:
    """The master reads the links, and each patch has the graph and the drives to its own homes."""
    if (roads := problem.roads) is None:
        return needed
    links, drives = roads.minutes.nnz, len(roads.home) * len(roads.arrival)
    if drives > _FEW_DRIVES:
        # Imported here, since it starts the compiler.
        from lagrangian_hpc.models.last_mile.travel.drives import estimate_drives

        drives = estimate_drives(problem, roads)
    has_ways_back = bool((problem.households.depot == NO_SITE).any())
    stored = stages * drives * (20 if has_ways_back else 12) + 16 * min(drives, 15_000_000)
    needed = needed._replace(reading=450 * links + 300 * len(roads.home))
    master, worker = needed.master + 50 * links, needed.worker + 50 * links
    if not needed.in_shards:
        return needed._replace(master=master + stored)
    return needed._replace(master=master, worker=worker, in_shards=needed.in_shards + stored)


def _width(problem: Problem) -> int:
    """A reach in minutes is not known yet, and of a wide one only a core is held."""
    width = problem.nearest_sites if problem.reach_min < 0 else len(problem.sites.ids)
    return min(width, _USUAL_CORE)
