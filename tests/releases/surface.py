"""The public surface of whichever lagrangian_hpc is imported, as plain data.

It imports no private module, so that the same code describes every release. Flags and job keys
are read from the parser and the schemas that the package hands to argparse and pydantic.
"""

import inspect
import json
import re
from argparse import ArgumentParser
from typing import Literal, get_args, get_origin
from unittest.mock import patch

import pytest
from pydantic import BaseModel

import lagrangian_hpc as lh
from lagrangian_hpc.cli import main

MODELS = ("last-mile", "path-choice", "path-cover", "equilibrium", "fleet")
# The classes that users make for themselves, and those whose fields they only read.
MADE = ("Cuts", "Model", "Node", "Relaxation", "Verdict")
RECORDS = ("Diagnosis", "Difference", "DualSolution", "Explanation", "Submission")


def functions():
    """The parameters of each public function, and of the public classes and their methods."""
    found = {name: getattr(lh, name) for name in lh.__all__}
    for owner in filter(inspect.isclass, list(found.values())):
        members = inspect.getmembers(owner, inspect.isfunction)
        found |= {f"{owner.__name__}.{name}": member for name, member in members if name[0] != "_"}
    called = {name: at for name, at in found.items() if name in MADE or not inspect.isclass(at)}
    return {name: _parameters(at) for name, at in called.items()}


def _parameters(function):
    described = {}
    for place, (name, parameter) in enumerate(inspect.signature(function).parameters.items()):
        if parameter.kind is parameter.VAR_KEYWORD:
            described["**"] = {}
            continue
        is_required = parameter.default is parameter.empty
        facts = {"required": True} if is_required else {"default": _shown(parameter.default)}
        if parameter.kind is not parameter.KEYWORD_ONLY:
            facts["position"] = place
        if parameter.kind is not parameter.POSITIONAL_ONLY:
            facts["by_name"] = True
        described[name] = facts
    return described


def _shown(default):
    return "a function" if inspect.isfunction(default) else repr(default)


def errors():
    """What catches each public exception."""
    classes = (getattr(lh, name) for name in lh.__all__)
    return {
        error.__name__: [base.__name__ for base in error.__mro__]
        for error in classes
        if inspect.isclass(error) and issubclass(error, Exception)
    }


def attributes(job, folder):
    """Those of the objects that a job and its result give, as some are known only then."""
    objects = (
        lh.load_job(job),
        lh.load_result(folder),
        lh.verify(job, folder),
        lh.simulate(job, folder, hours=1, replications=2, out=folder.parent / "simulation"),
    )
    found = {type(at).__name__: dir(at) for at in objects}
    for record in (getattr(lh, name) for name in RECORDS):
        found[record.__name__] = sorted({*vars(record), *record.__annotations__})
    return {owner: [name for name in names if name[0] != "_"] for owner, names in found.items()}


def commands():
    """Each command's flags, and its positional arguments by their number."""
    parse = ArgumentParser.parse_args
    with patch.object(ArgumentParser, "parse_args", autospec=True, side_effect=parse) as spy:
        main(["--version"])
    program = spy.call_args.args[0]
    (parsers,) = (at.choices for at in program._actions if isinstance(at.choices, dict))
    return {name: _arguments(at) for name, at in {"lagrangian-hpc": program, **parsers}.items()}


def _arguments(parser):
    described, positionals = {}, [at for at in parser._actions if not at.option_strings]
    for action in parser._actions:
        for name in action.option_strings or [f"argument {positionals.index(action) + 1}"]:
            described[name] = {"values": 1 if action.nargs is None else action.nargs}
            if action.required:
                described[name]["required"] = True
    return described


def methods(job):
    """As the refusal of an unknown one lists them."""
    with pytest.raises(lh.InputError, match="Choose from") as refusal:
        lh.load_job(job, {"solver.method": "?"})
    return re.findall(r"'(.+?)'", str(refusal.value).partition("Choose from")[2])


def job_keys(job):
    """Every key that a job of this one's model may have, with its default and its choices."""
    schemas, validate = {}, BaseModel.model_validate.__func__

    def note(schema, *arguments, **options):
        # A later schema under the same heading is one that the model fills in for itself.
        schemas.setdefault(schema.heading, schema)
        return validate(schema, *arguments, **options)

    with patch.object(BaseModel, "model_validate", classmethod(note)):
        try:
            lh.load_job(job, {"simulation.seed": 0})
        except lh.InputError:  # The model has no simulator.
            lh.load_job(job)
    return dict(key for heading, schema in schemas.items() for key in _keys(schema, heading))


def _keys(schema, above):
    for name, field in schema.model_fields.items():
        parts = list(_parts(field.annotation))
        tables = [part for part in parts if hasattr(part, "model_fields")]
        facts = {"required": True} if field.is_required() else {}
        if not (facts or tables):
            facts["default"] = json.dumps(field.get_default(call_default_factory=True))
        if choices := [
            at for part in parts if get_origin(part) is Literal for at in get_args(part)
        ]:
            facts["choices"] = choices
        yield ".".join((*above, name)), facts
        for table in tables:
            yield from _keys(table, (*above, name))


def _parts(annotation):
    yield annotation
    for inner in get_args(annotation):
        yield from _parts(inner)


def describe(release):
    """`release` is a folder of stored results, with a job for each model. It is written to."""
    jobs = {model: release / model / "job.toml" for model in MODELS}
    return {
        "names": list(lh.__all__),
        "functions": functions(),
        "errors": errors(),
        "attributes": attributes(jobs["fleet"], release / "fleet" / "finished"),
        "commands": commands(),
        "methods": {model: methods(job) for model, job in jobs.items()},
        "job_keys": {model: job_keys(job) for model, job in jobs.items()},
    }
