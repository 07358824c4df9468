"""Ten districts in a row, 1.1 km apart, of which the last two are too far from any site."""

import json

import pandas as pd

JOB = """\
model = "last-mile"

[data]
households = "households.csv"
sites = "sites.csv"

[demand]
deliveries_per_charge = 100
hours_per_day = 12
unserved_cost = 200

[travel]
speed_kmh = 30
circuity = 1.0

[service]
reach_min = 4.5
max_wait_min = 15

[costs]
site = 50_000
site_life_years = 20
detour_per_min = 0.5
waiting_per_min = 0.2

[[chargers]]
name = "rapid"
cost = 40_000
life_years = 10
maintenance_per_year = 3_650
charges_per_hour = 3
max_per_site = 6

[report]
title = "Vans in <Fenshire>"
currency = "£"
boundaries = "parishes.geojson"
places = "places.csv"
"""
DISTRICTS = [f"District {number}" for number in range(1, 11)]


def square(south, north):
    corners = [[0.99, south], [1.01, south], [1.01, north], [0.99, north], [0.99, south]]
    return {"type": "Polygon", "coordinates": [corners]}


def write_layer(path, shapes):
    features = [
        {"type": "Feature", "properties": {"NAME": name}, "geometry": shape}
        for name, shape in shapes.items()
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))


def write_job(folder):
    folder.mkdir(parents=True, exist_ok=True)
    households = {
        "id": DISTRICTS,
        "lat": [52 + row / 100 for row in range(10)],
        "lon": 1.0,
        "deliveries_per_day": [100 * row for row in range(1, 11)],
        "Income band": ["low", "high"] * 5,
    }
    sites = {
        "id": ["T1517", "T151", "T2"],
        "Site name": ["Market Square", "", "Café Wharf"],
        "lat": [52.015, 52.3, 52.055],
        "lon": 1.0,
        "existing_rapid": [1, 0, 0],
    }
    pd.DataFrame(households).to_csv(folder / "households.csv", index=False)
    pd.DataFrame(sites).to_csv(folder / "sites.csv", index=False)
    parishes = {"Southfen": square(51.99, 52.12), "Northfen": square(52.12, 52.31)}
    write_layer(folder / "parishes.geojson", parishes)
    places = "Town,lat,lon,population\nHamlet,52.2601,1,20\nEelby,52.26,1,9000\n"
    (folder / "places.csv").write_text(places)
    (folder / "job.toml").write_text(JOB, encoding="utf-8")
    return folder / "job.toml"
