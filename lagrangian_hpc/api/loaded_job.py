"""A job's contents, read and checked. The work on rank 0 takes these in place of a `Job`."""

from collections.abc import Callable, Iterable, Mapping
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from lagrangian_hpc.engine.team import Team
from lagrangian_hpc.io import fingerprints
from lagrangian_hpc.io.address import parse_address
from lagrangian_hpc.io.job_file import apply_overrides, data_path, parse_override, read_job_file
from lagrangian_hpc.io.notes import taking_notes
from lagrangian_hpc.io.report_table import ReportSettings, check_group_by, read_scenery
from lagrangian_hpc.io.schema import SolverSettings, validate
from lagrangian_hpc.io.spelling import nearest
from lagrangian_hpc.models.base import AnyParts, Frames, choose, find_simulator
from lagrangian_hpc.models.registry import find_model


@dataclass(frozen=True, eq=False)
class Origin:
    """What a job was made from, which is small enough to send to every rank."""

    settings: Mapping[str, Any]
    frames: Frames
    path: Path | None

    def job_with(self, overrides: Mapping[str, Any]) -> "LoadedJob":
        settings = apply_overrides(self.settings, overrides, str(self.path or "settings"))
        return check_job(settings, self.frames, self.path)


@dataclass(frozen=True, eq=False, kw_only=True)
class LoadedJob:
    """A model's problem with its settings. It pickles, as it only says how to find the `parts`.

    `inputs` are all the files that it read. `path` and `overrides` are what a command would be
    given for it, and `folder` is where its relative paths start. A user's own has no `origin`.
    `map_tables` are what a report draws beside the model's own, and a run prints what was
    `understood` of its files.
    """

    find_parts: Callable[[], AnyParts]
    problem: Any
    settings: Mapping[str, Any]
    fingerprints: Mapping[str, str]
    solver: SolverSettings = field(default_factory=SolverSettings)
    inputs: tuple[Path, ...] = ()
    path: Path | None = None
    overrides: Mapping[str, Any] = field(default_factory=dict)
    folder: Path = Path()
    origin: Origin | None = None
    map_tables: Frames = field(default_factory=dict)
    understood: tuple[str, ...] = ()

    @property
    def model(self) -> str:
        return self.settings["model"]

    @property
    def parts(self) -> AnyParts:
        parts = self.find_parts()
        return parts.variant(self.problem) or parts

    @property
    def demand_noun(self) -> str:
        return self.parts.demand_noun(self.problem, self.settings)


def read_job(
    path: Path, overrides: Mapping[str, Any] | Iterable[str], team: Team | None, method: object
) -> LoadedJob:
    changes = dict(overrides if isinstance(overrides, Mapping) else map(parse_override, overrides))
    job = check_job(read_job_file(path, changes), {}, path, team, method)
    return replace(job, overrides=deepcopy(changes))


def check_job(
    settings: Mapping[str, Any],
    frames: Frames,
    path: Path | None,
    team: Team | None = None,
    method: object = None,
) -> LoadedJob:
    """A `team` may keep a long table on its ranks, unless another `method` is to be used."""
    source, folder = (str(path), path.parent) if path else ("settings", Path())
    settings = deepcopy(dict(settings))
    model = find_model(settings.get("model"), source)
    shared = settings.get("solver", {})
    own = {key: value for key, value in settings.items() if key not in ("model", "solver")}
    report = validate(ReportSettings, own.pop("report", {}), source)
    scenery, drawn = read_scenery(report, source, folder)
    if "simulation" in own and (simulator := find_simulator(model)):
        validate(simulator.settings, own.pop("simulation"), source)
    if model.solver_keys and isinstance(shared, Mapping):
        is_own = {key: nearest(str(key), model.solver_keys, likeness=0.8) for key in shared}
        own["solver"] = {key: value for key, value in shared.items() if is_own[key]}
        shared = {key: value for key, value in shared.items() if not is_own[key]}
    solver = validate(SolverSettings, shared, source)
    if solver.method is not None:
        choose(model.methods, solver.method, "method", source)
    may_spread = (method or solver.method) in (None, model.default_method)
    with taking_notes() as notes:
        problem = model.read_spread(own, source, folder, team) if team and may_spread else None
        if problem is None:
            problem = model.read_problem(own, source, folder, frames)
    check_group_by(report, model.groupings(problem), source)
    named = settings.get("data", {}).items()
    files = {key: data_path(str(name), folder) for key, name in named if name}
    files |= {file.name: file for file in notes.companions}
    digests = {key: fingerprints.of_file(file) for key, file in files.items()}
    digests |= {key: fingerprints.of_frame(frame) for key, frame in frames.items()}
    read = (parse_address(file).file for file in (*files.values(), *drawn))
    path = path and path.absolute()
    return LoadedJob(
        find_parts=partial(find_model, settings["model"], source),
        problem=problem,
        settings=settings,
        fingerprints=digests,
        solver=solver,
        inputs=tuple(file.resolve() for file in (*read, path) if file),
        path=path,
        folder=folder.absolute(),
        origin=Origin(settings, frames, path),
        map_tables=scenery,
        understood=tuple(notes.lines),
    )
