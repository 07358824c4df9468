"""Where the releases' files are: VERSION/CASE/job.toml, and beside it a folder for each run."""

from pathlib import Path

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.json"))


def runs(pattern):
    """The result folders that match `CASE/RUN`, of all releases. There must be one."""
    files = (path for release in RELEASES for path in sorted(release.glob(f"{pattern}/run.h5")))
    found = [path.parent for path in files]
    assert found, f"no release has {pattern}"
    return found


def name_of(run):
    return "/".join(run.parts[-3:])
