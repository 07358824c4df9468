"""Lists of ids in messages."""

from lagrangian_hpc._arrays import Texts
from lagrangian_hpc._phrases import first_few
from lagrangian_hpc.models.evaluation import MOST_NAMED


def named(noun: str, ids: Texts, count: int = 0) -> str:
    """As in "site A", or "sites A, B and 12 more". The `ids` may be the first of a `count`."""
    plural, count = noun[:-1] + "ies" if noun.endswith("y") else noun + "s", count or len(ids)
    return f"{noun if count == 1 else plural} {first_few(ids, count, MOST_NAMED)}"
