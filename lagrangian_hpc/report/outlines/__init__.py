"""What is compared of each model's plans. Each module has a function `outline`."""

from lagrangian_hpc.report.content import Source
from lagrangian_hpc.report.outlines import equilibrium, fleet, intercity, last_mile
from lagrangian_hpc.report.outlines.outline import Outline

OUTLINERS = {
    "last-mile": last_mile.outline,
    "path-choice": intercity.outline,
    "path-cover": intercity.outline,
    "equilibrium": equilibrium.outline,
    "fleet": fleet.outline,
}


def outline_of(source: Source) -> Outline:
    return OUTLINERS[source.summary.model](source)
