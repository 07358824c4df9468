"""One of the two plans."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from lagrangian_hpc.report.content import Content, Source
from lagrangian_hpc.report.descriptions import find_description
from lagrangian_hpc.report.outlines import outline_of
from lagrangian_hpc.report.outlines.outline import Outline


@dataclass(frozen=True, eq=False)
class Side:
    """Its `name` differs from that of the other."""

    name: str
    source: Source

    @cached_property
    def outline(self) -> Outline:
        return outline_of(self.source)

    @cached_property
    def content(self) -> Content:
        """Its own report."""
        content = find_description(self.source.summary.model).describe(self.source)
        assert content, "every model that has stations has a map"
        return content

    @cached_property
    def places(self) -> pd.DataFrame:
        """By site, its `name` if it has one, and its `point` of the report's coordinates."""
        layer = next((layer for layer in self.content.layers if layer.name == "stations"), None)
        if layer is None:
            return pd.DataFrame({"name": np.empty(0, object), "point": np.empty(0, int)})
        sites, labels = (
            self.outline.site_of(layer.table).to_numpy(object),
            np.array(layer.labels, object),
        )
        names = np.where(labels == sites, "", labels)
        return pd.DataFrame({"name": names, "point": np.asarray(layer.at)}, index=sites)
