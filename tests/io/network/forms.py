"""One seeded network, as each tool would save it.

Each form writes its files and returns the job's `[data]` and `[roads]`, with the links as "links".
"""

import zipfile
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
from shapely import LineString

from lagrangian_hpc.roads import great_circle
from tests.support.osm_files import write_osm

MILE, LANE = 1.609344, 900


@dataclass
class Region:
    """Each of the `roads` is drawn from `a` to `b`, and runs that `way`: 1, -1, or 0 for both.

    The `footbridge` would be a short cut.
    """

    nodes: pd.DataFrame
    roads: pd.DataFrame
    footbridge: dict
    trips: pd.DataFrame

    @property
    def links(self):
        roads = self.roads
        along = roads[roads.way >= 0].assign(kmh=roads.kmh_ab, back=False)
        against = roads[roads.way <= 0].assign(a=roads.b, b=roads.a, kmh=roads.kmh_ba, back=True)
        links = pd.concat([along, against], ignore_index=True)
        return links.assign(minutes=60 * links.km / links.kmh, capacity=LANE * links.lanes)

    def with_footbridge(self, table):
        return pd.concat([table.assign(foot=False), pd.DataFrame([self.footbridge])])


def region(seed):
    """Three rows of three towns, of which the ring around the middle one is partly one-way."""
    rng = np.random.default_rng(seed)
    row, column = np.divmod(np.arange(9), 3)
    lat, lon = rng.normal([47 + 0.3 * row, 8 + 0.45 * column], 0.03).round(5)
    nodes = pd.DataFrame({"id": np.arange(1, 10), "lat": lat, "lon": lon})
    points = great_circle.to_points(lat, lon)
    a, b = np.array([[1, 3, 3, 9, 9, 7, 4, 2, 4, 5, 5], [2, 2, 6, 6, 8, 8, 7, 5, 1, 6, 8]])
    way = np.array([1, -1, 0, -1, 1, 0, -1, 0, 1, 0, 0])
    speeds = rng.choice([36, 54, 72, 90], (2, len(a)))
    roads = pd.DataFrame(
        {
            **{"a": a, "b": b, "way": way, "lanes": rng.integers(1, 3, len(a))},
            "km": great_circle.distance_km(points[a - 1], points[b - 1]),
            "kmh_ab": speeds[0],
            "kmh_ba": np.where(rng.random(len(a)) < 0.5, *speeds),
        }
    )
    km = great_circle.distance_km(points[0], points[8])
    footbridge = {"a": 1, "b": 9, "way": 0, "lanes": 1, "km": km, "foot": True, "back": False}
    footbridge |= {"kmh": 90, "kmh_ab": 90, "kmh_ba": 90, "minutes": km / 1.5, "capacity": LANE}
    trips = pd.DataFrame({"origin": [1, 9, 3, 7], "destination": [9, 1, 7, 3]})
    return Region(nodes, roads, footbridge, trips.assign(flow=rng.integers(1, 5, 4)))


def saved(path, **columns):
    pd.DataFrame({name: np.asarray(cells) for name, cells in columns.items()}).to_csv(
        path, index=False
    )
    return path.name


def plain(land, folder):
    links = land.links
    columns = {"from": links.a, "to": links.b, "length_km": links.km, "minutes": links.minutes}
    saved(folder / "links.csv", **columns, capacity=links.capacity)
    land.nodes.to_csv(folder / "nodes.csv", index=False)
    return {"links": "links.csv", "nodes": "nodes.csv"}, {"two_way": False}


def named_columns(land, folder):
    data, _ = plain(land, folder)
    roads = land.roads
    seconds = {"Hin": 3600 * roads.km / roads.kmh_ab, "Zurück": 3600 * roads.km / roads.kmh_ba}
    columns = {"Von": roads.a, "Nach": roads.b, "Richtung": roads.way, "Länge": roads.km / MILE}
    saved(folder / "links.csv", **columns, **seconds, Kapazität=roads.lanes)
    named = {"from": "Von", "to": "Nach", "direction": "Richtung", "reverse_time": "Zurück"}
    named |= {"length": {"name": "Länge", "unit": "mi"}, "time": {"name": "Hin", "unit": "s"}}
    return data, {"columns": named | {"capacity": {"name": "Kapazität", "factor": LANE}}}


def gmns(land, folder):
    links = land.links
    is_undirected = (links.way == 0) & (links.kmh_ab == links.kmh_ba)
    links = land.with_footbridge(
        links.assign(directed=~is_undirected)[~(is_undirected & links.back)]
    )
    saved(
        folder / "link.csv",
        link_id=range(len(links)),
        from_node_id=links.a,
        to_node_id=links.b,
        directed=links.directed.eq(True),
        length=links.km / MILE,
        free_speed=links.kmh / MILE,
        capacity=[LANE] * len(links),
        lanes=links.lanes,
        allowed_uses=np.where(links.foot, "WALK, BIKE", "Motors"),
    )
    nodes = gpd.GeoSeries.from_xy(land.nodes.lon, land.nodes.lat, crs=4326).to_crs(2056)
    saved(folder / "node.csv", node_id=land.nodes.id, x_coord=nodes.x, y_coord=nodes.y)
    saved(folder / "config.csv", long_length=["mile"], speed=["mph"], crs=[2056])
    saved(folder / "use_group.csv", use_group=["motors", "cars"], uses=["cars, bus", "sov, hov2"])
    return {"links": "link.csv"}, {}


def zipped_gmns(land, folder):
    gmns(land, folder)
    with zipfile.ZipFile(folder / "region.zip", "w") as archive:
        for name in ("link", "node", "config", "use_group"):
            archive.write(folder / f"{name}.csv", f"region/{name}.csv")
            (folder / f"{name}.csv").unlink()
    return {"links": "region.zip"}, {}


def gmns_in_a_zip_by_name(land, folder):
    zipped_gmns(land, folder)
    return {"links": "region.zip#link"}, {}


def path4gmns(land, folder):
    links = land.links
    columns = {"link_id": links.index, "from_node_id": links.a, "to_node_id": links.b}
    vdf = {"VDF_fftt1": links.minutes, "VDF_cap1": links.capacity}
    saved(folder / "link.csv", **columns, length=links.km, capacity=links.km, **vdf)
    zones = land.nodes.id * 100
    saved(folder / "node.csv", node_id=land.nodes.id, zone_id=zones, **_coordinates(land))
    trips = {"o_zone_id": land.trips.origin * 100, "d_zone_id": land.trips.destination * 100}
    saved(folder / "demand.csv", **trips, volume=land.trips.flow)
    return {"links": "link.csv", "trips": "demand.csv"}, {"length_unit": "km"}


def _coordinates(land):
    return {"x_coord": land.nodes.lon, "y_coord": land.nodes.lat}


def osm_extract(land, folder):
    ways = [(99, [1, 9], {"highway": "footway"})]
    for road in land.roads.itertuples():
        tags = {"highway": "primary", "oneway": {0: "no", 1: "yes", -1: "-1"}[road.way]}
        tags |= {"maxspeed": str(road.kmh_ab), "maxspeed:backward": str(road.kmh_ba)}
        tags["lanes"] = str(road.lanes * (1 if road.way else 2))
        ways.insert(-1, (road.Index + 1, [road.a, road.b], tags))
    write_osm(folder / "region.osm.pbf", land.nodes[["id", "lon", "lat"]].to_numpy(), ways)
    return {"links": "region.osm.pbf"}, {"lane_capacity": LANE}


def osmnx_tables(land, folder):
    links = land.with_footbridge(land.links)
    saved(
        folder / "edges.csv",
        u=links.a,
        v=links.b,
        key=[0] * len(links),
        osmid=[f"[{way}, {way + 50}]" for way in range(len(links))],
        highway=np.where(links.foot, "['primary', 'footway']", "primary"),
        oneway=links.way != 0,
        reversed=links.back,
        length=1000 * links.km,
        maxspeed=links.kmh,
        lanes=links.lanes * np.where(links.way, 1, 2),
    )
    saved(folder / "nodes.csv", osmid=land.nodes.id, y=land.nodes.lat, x=land.nodes.lon)
    return {"links": "edges.csv", "nodes": "nodes.csv"}, {"lane_capacity": LANE}


def aequilibrae(land, folder):
    """It records no units of speed and time, but only one pair of them fits the distances."""
    roads = land.with_footbridge(land.roads)
    columns = {"a_node": roads.a, "b_node": roads.b, "direction": roads.way}
    columns |= {"distance": 1000 * roads.km, "modes": np.where(roads.foot, "wb", "tcb")}
    for side, closed in (("ab", -1), ("ba", 1)):
        kmh = roads[f"kmh_{side}"].where(roads.way != closed)
        columns |= {f"speed_{side}": kmh, f"travel_time_{side}": 60 * roads.km / kmh}
        columns[f"capacity_{side}"] = (LANE * roads.lanes).where(roads.way != closed, 0)
    points = gpd.points_from_xy(land.nodes.lon, land.nodes.lat, crs=4326)
    lines = [
        LineString([points[a - 1], points[b - 1]]) for a, b in zip(roads.a, roads.b, strict=True)
    ]
    path = folder / "project.gpkg"
    gpd.GeoDataFrame(columns, geometry=lines, crs=4326).to_file(path, layer="links")
    nodes = {"node_id": land.nodes.id, "is_centroid": 0}
    gpd.GeoDataFrame(nodes, geometry=points).to_file(path, layer="nodes")
    return {"links": path.name}, {}


def spatialite(land, folder):
    (folder / "project.sqlite").unlink(missing_ok=True)
    layers = folder / aequilibrae(land, folder)[0]["links"]
    for name in ("links", "nodes"):
        options = {"driver": "SQLite", "layer": name, "SPATIALITE": "YES", "INIT_WITH_EPSG": "NO"}
        gpd.read_file(layers, layer=name).to_file(folder / "project.sqlite", **options)
    layers.unlink()
    return {"links": "project.sqlite"}, {}


def pgrouting(land, folder):
    roads = land.roads
    along, against = np.where(roads.way < 0, -1, 1), np.where(roads.way > 0, -1, 1)
    columns = {"source": roads.a, "target": roads.b, "length": roads.km / 111}
    columns |= {"cost": along * roads.km / 111, "reverse_cost": against * roads.km / 111}
    columns |= {"cost_s": along * 3600 * roads.km / roads.kmh_ab, "length_m": 1000 * roads.km}
    columns |= {"reverse_cost_s": against * 3600 * roads.km / roads.kmh_ba}
    columns |= {"one_way": roads.way.replace(0, 2), "oneway": np.where(roads.way, "YES", "NO")}
    saved(folder / "ways.csv", **columns, capacity=LANE * roads.lanes)
    land.nodes.to_csv(folder / "vertices.csv", index=False)
    return {"links": "ways.csv", "nodes": "vertices.csv"}, {}


def cube(land, folder):
    links = land.links
    columns = {"A": links.a, "B": links.b, "DISTANCE": links.km / MILE, "TIME": links.minutes}
    saved(folder / "links.csv", **columns, LANES=links.lanes, CAPACITY=[LANE] * len(links))
    saved(folder / "nodes.csv", N=land.nodes.id, X=land.nodes.lon, Y=land.nodes.lat)
    square = land.trips.pivot_table("flow", "origin", "destination", fill_value=0)
    square.to_csv(folder / "matrix.csv")
    roads = {"length_unit": "mi", "time_unit": "min", "capacity_per_lane": True}
    return {"links": "links.csv", "nodes": "nodes.csv", "trips": "matrix.csv"}, roads


def arcgis(land, folder):
    data, _ = plain(land, folder)
    roads = land.roads
    columns = {"FNODE_": roads.a, "TNODE_": roads.b, "Meters": 1000 * roads.km}
    columns |= {"FT_Minutes": 60 * roads.km / roads.kmh_ab, "Capacity": LANE * roads.lanes}
    columns |= {"TF_Minutes": 60 * roads.km / roads.kmh_ba}
    saved(folder / "links.csv", **columns, Oneway=roads.way.map({0: "", 1: "FT", -1: "TF"}))
    return data, {}


def tntp(land, folder):
    links = land.links
    lines = ["<NUMBER OF NODES> 9", "~\tTail\tHead\tLength (ft)\tCapacity\tFree Flow Time\t;"]
    lines += [
        f"{k.a} {k.b} {k.km / 0.0003048} {k.capacity} {k.minutes} ;" for k in links.itertuples()
    ]
    (folder / "net.tntp").write_text("\n".join(lines))
    land.nodes[["id", "lon", "lat"]].to_csv(folder / "node.tntp", sep="\t", index=False)
    trips = (f"Origin {o}\n{d} : {flow};\n" for o, d, flow in land.trips.to_numpy())
    (folder / "trips.tntp").write_text("".join(trips))
    return {"links": "net.tntp", "nodes": "node.tntp", "trips": "trips.tntp"}, {}


FORMS = [
    *(plain, named_columns, gmns, zipped_gmns, gmns_in_a_zip_by_name, path4gmns, osm_extract),
    *(osmnx_tables, aequilibrae, spatialite, pgrouting, cube, arcgis, tntp),
]
_STATIONS = {"station_cost": 100, "charger_cost": 25, "charge_min": 20}
MODEL_SETTINGS = {
    "last-mile": {
        "travel": {"speed_kmh": 25},
        "demand": {"deliveries_per_charge": 5},
        "service": {"nearest_sites": 3, "max_wait_min": 30},
        "costs": {"site": 9e4, "site_life_years": 20, "detour_per_min": 1, "waiting_per_min": 0.2},
        "chargers": [
            {"name": "dc", "cost": 4e4, "life_years": 9, "charges_per_hour": 3, "max_per_site": 3}
        ],
    },
    "path-choice": {
        "vehicles": {"range_km": 160, "speed_kmh": 80, "deviation": 0.1},
        "stations": _STATIONS | {"charger_counts": [4]},
        "limits": {"budget": 200},
    },
    "path-cover": {
        "vehicles": {"range_km": 130, "deviation": 0.1},
        "stations": _STATIONS,
        "service": {"max_wait_min": 10, "level": 0.9},
    },
    "equilibrium": {"demand": {"scale": 400}},
}
MODELS = list(MODEL_SETTINGS)


def job_settings(land, form, model, folder):
    data, roads = form(land, folder)
    links = "network" if model == "equilibrium" else "links"
    data[links] = data.pop("links")
    if model == "last-mile":
        data.pop("trips", None)
        places = land.nodes.assign(lat=land.nodes.lat + 0.001)
        homes = places.iloc[1:].assign(deliveries_per_day=3, depot=1)
        homes.to_csv(folder / "households.csv", index=False)
        sites = places.iloc[[0, 4, 5, 7]].assign(kind=["depot", "new", "new", "new"])
        sites.to_csv(folder / "sites.csv", index=False)
        data |= {"households": "households.csv", "sites": "sites.csv"}
    elif "trips" not in data:
        land.trips.to_csv(folder / "trips.csv", index=False)
        data["trips"] = "trips.csv"
    if model != "equilibrium":
        roads = {key: value for key, value in roads.items() if "lane" not in key}
    columns = {links: roads.pop("columns", {})}
    data = {key: str(folder / name) for key, name in data.items()}
    settings = {"model": model, "data": data, "roads": roads, "columns": columns}
    return settings | MODEL_SETTINGS[model] | {"solver": {"gap": 0}}
