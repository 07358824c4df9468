"""Where the releases' files are: VERSION/CASE/job.toml, and beside it a folder for each run."""

from pathlib import Path

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.json"))


def runs(pattern):
    """The result folders that match `CASE/RUN`, of all releases. Each release must have one."""
    found = []
    for release in RELEASES:
        own = sorted(path.parent for path in release.glob(f"{pattern}/run.h5"))
        assert own, f"{release.name} has no {pattern}"
        found += own
    return found


def name_of(run):
    return "/".join(run.parts[-3:])
