"""The one position of each point or polygon."""

from typing import Any

import numpy as np

from lagrangian_hpc._arrays import Array
from lagrangian_hpc._extras import require_extra
from lagrangian_hpc.io.formats.sheet import Points, unless_damaged


def points_of(shapes: Array, crs: Any) -> Points:
    """A polygon gives a point that lies inside it, which its centroid need not."""
    import shapely

    dimensions = shapely.get_dimensions(shapes)
    has_point = np.isin(dimensions, (0, 2)) & ~shapely.is_empty(shapes)
    points = shapely.point_on_surface(np.where(has_point, shapes, np.array(None)))
    x, y = shapely.bounds(points)[:, :2].T
    return Points(x, y, crs, lambda: shapes, of_polygons=bool((dimensions == 2).any()))


def points_of_wkb(encoded: Array, crs: Any, source: str) -> Points:
    require_extra("gis", f"{source}: reading shapes", "shapely")
    import shapely

    with unless_damaged(source, "geometry"):
        return points_of(shapely.from_wkb(encoded), crs)
