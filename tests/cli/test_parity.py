"""A command does nothing that the API cannot."""

from inspect import signature

import pytest

import lagrangian_hpc as lh
from lagrangian_hpc.cli.arguments import build_parser

# What every command's arguments hold, and what goes to `load_job`.
COMMON = {"command", "own_model", "overrides"}


@pytest.mark.parametrize(
    ("line", "functions", "others"),
    [
        ("solve job --out run", [lh.solve], set()),
        ("compare job --out run", [lh.compare], set()),
        ("sweep job --out run", [lh.sweep], set()),
        ("verify job run", [lh.verify], set()),
        ("evaluate job stations --out run", [lh.evaluate], set()),
        ("explain job run --site S", [lh.explain], {"json"}),
        ("diff one other --out both", [lh.diff], set()),
        ("report run", [lh.report, lh.write_report], set()),
        ("example city", [lh.write_example], {"out"}),
        ("hotspots run", [lh.hotspots], set()),
        ("submit job", [lh.submit], {"status", "cancel"}),
        ("join run", [lh.join], set()),
        ("doctor", [lh.doctor], set()),
    ],
)
def test_every_option_is_an_argument_of_the_function(line, functions, others):
    options = vars(build_parser().parse_args(line.split())).keys() - COMMON - others
    assert all(options <= signature(function).parameters.keys() for function in functions)
