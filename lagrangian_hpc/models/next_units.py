"""What the models' margins share: their defaults, and which of many stations to show."""

from collections.abc import Iterable
from math import inf
from typing import Literal

from lagrangian_hpc.io.results.summary import Margin

MOST_STATIONS = 5
POINT = "percentage point"


def margin(
    what: str,
    unit: str,
    *,
    key: str = "",
    site: str = "",
    limit: float | None = None,
    used: float | None = None,
    binds: bool = False,
    step: float = 1,
    gain: float | None = None,
    basis: Literal["price", "trial"] = "trial",
) -> Margin:
    """In plain numbers, with None for any that is not finite."""

    def plain(number: float | None) -> float | None:
        return float(number) + 0.0 if number is not None and abs(number) < inf else None

    return Margin(
        what=what,
        key=key,
        site=site,
        unit=unit,
        limit=plain(limit),
        used=plain(used),
        binds=bool(binds),
        step=float(step),
        gain=plain(gain),
        basis=basis,
    )


def leading(of_stations: Iterable[Margin]) -> list[Margin]:
    """All that bind, and the few others that gain most, the best first."""
    ranked = sorted(of_stations, key=lambda one: inf if one["gain"] is None else -one["gain"])
    return [one for place, one in enumerate(ranked) if one["binds"] or place < MOST_STATIONS]
