"""The models, by the name that a job gives them."""

from importlib import import_module

from lagrangian_hpc.models.base import AnyParts, choose

# Each module defines MODEL, and is imported only for a job that names it.
MODULES = {
    "last-mile": "lagrangian_hpc.models.last_mile.model",
    "path-choice": "lagrangian_hpc.models.path_choice.model",
    "path-cover": "lagrangian_hpc.models.path_choice.cover.model",
    "fleet": "lagrangian_hpc.models.fleet.model",
    "equilibrium": "lagrangian_hpc.models.equilibrium.model",
}


def find_model(name: object, source: str) -> AnyParts:
    """The model called `name`. `source` says where the name came from, for the error."""
    return import_module(choose(MODULES, name, "model", source)).MODEL
