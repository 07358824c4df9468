"""The answer of OSRM's table service: JSON with a matrix of `durations` in seconds."""

import json
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io import limits
from lagrangian_hpc.io.formats.sheet import Cells, File, Sheet, unless_damaged

NAME = "duration in seconds"
_DURATIONS = re.compile(r'"durations"\s*:\s*\[\s*\[')


def is_table(text: str) -> bool:
    return bool(_DURATIONS.search(text)) and '"FeatureCollection"' not in text


def sheets(file: File, text: str) -> list[Sheet]:
    limits.check_bytes(len(file.data), file.source, limits.MOST_GEOJSON_BYTES)
    with unless_damaged(file.source, "answer of OSRM"):
        answer = json.loads(text)
        kinds = {type(cell) for row in answer["durations"] for cell in row}
        if kinds - {int, float, type(None)}:
            raise ValueError("a duration is not a number")
        seconds = np.array(answer["durations"], np.float64)
        rows, columns = seconds.shape
        if "sources" in answer and "destinations" in answer:
            numbers = _numbers(answer["sources"], answer["destinations"])
            if (len(answer["sources"]), len(numbers)) != (rows, columns):
                raise ValueError("its durations and waypoints differ in number")
        elif rows == columns:
            numbers = [*range(columns)]
        else:
            raise InputError(
                f"{file.source}: it does not say which destinations are sources too. Ask OSRM "
                "without skip_waypoints"
            )

    def read(positions: Sequence[int]) -> Cells:
        return Cells({p: seconds[:, p] for p in positions}, np.arange(1, rows + 1))

    index = pd.Index([*map(str, range(rows))], dtype=object)
    return [Sheet(file.source, [*map(str, numbers)], read, name=NAME, index=index, is_matrix=True)]


def _numbers(sources: Sequence[Any], destinations: Sequence[Any]) -> list[int]:
    """Waypoints have no ids. Sources count from 0, and the other destinations go on from there."""

    def spot(waypoint: Any) -> tuple[Any, ...]:
        return *waypoint["location"], waypoint.get("distance")

    free: dict[tuple[Any, ...], list[int]] = {}
    for number in reversed(range(len(sources))):
        free.setdefault(spot(sources[number]), []).append(number)
    further = iter(range(len(sources), len(sources) + len(destinations)))
    return [same.pop() if (same := free.get(spot(one))) else next(further) for one in destinations]
