"""A user's own model, of which only the objective and the search are known."""

from lagrangian_hpc.report.content import Objective, Source
from lagrangian_hpc.report.words import precise


def objective(source: Source) -> Objective:
    return Objective("Objective", precise, bool(source.run.settings.get("maximise")))


def describe(_: Source) -> None:
    return None
