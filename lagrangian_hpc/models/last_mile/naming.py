"""Lists of ids in messages."""

from lagrangian_hpc._arrays import Texts
from lagrangian_hpc._phrases import first_few
from lagrangian_hpc.models.evaluation import MOST_NAMED


def named(noun: str, ids: Texts) -> str:
    """As in "site A", or "sites A, B and 12 more"."""
    plural = noun[:-1] + "ies" if noun.endswith("y") else noun + "s"
    return f"{noun if len(ids) == 1 else plural} {first_few(ids, len(ids), MOST_NAMED)}"
