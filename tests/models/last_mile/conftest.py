import numpy as np
import pandas as pd
import pytest

import lagrangian_hpc as lh
from tests.support.processes import ROOT
from tests.support.tiny_plans import checker


@pytest.fixture(scope="session")
def reference(reference_data):
    return checker(reference_data)


@pytest.fixture
def public(tmp_path):
    return lh.write_example(tmp_path / "city", households=4000, sites=30, public=True)


@pytest.fixture
def agencies_on_roads(tmp_path):
    """Keys that put the village on a grid of streets, with separate agencies."""
    homes = pd.read_csv(ROOT / "data" / "village" / "households.csv")
    lat, lon = np.meshgrid(
        *(np.linspace(homes[a].min(), homes[a].max(), 6) for a in ("lat", "lon"))
    )
    node = np.arange(lat.size).reshape(lat.shape)
    nodes = pd.DataFrame({"id": node.ravel(), "lat": lat.ravel(), "lon": lon.ravel()})
    ends = {"from": np.append(node[1:], node[:, 1:]), "to": np.append(node[:-1], node[:, :-1])}
    links = pd.DataFrame(ends).assign(minutes=lambda links: 1 + links.index % 4)
    nodes.to_csv(tmp_path / "nodes.csv", index=False)
    links.to_csv(tmp_path / "links.csv", index=False)
    files = {f"data.{name}": str(tmp_path / f"{name}.csv") for name in ("nodes", "links")}
    return files | {"roads.two_way": True, "policy.agencies": "separate"}
