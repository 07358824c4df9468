"""What OpenStreetMap's tags say about driving."""

import numpy as np
import pytest

from lagrangian_hpc.io import osm_tags

MPH = 1.609344


def tagged(text):
    """One way, from words such as "oneway=yes & lanes=2". It is residential unless told."""
    pairs = dict(pair.split("=") for pair in text.split(" & ") if pair)
    return {
        key: np.array([value], object)
        for key, value in ({"highway": "residential"} | pairs).items()
    }


@pytest.mark.parametrize(
    ("tags", "is_open"),
    [
        *((f"highway={name}", True) for name in osm_tags.USUAL_SPEEDS_KMH),
        *((f"highway={name}", False) for name in ("footway", "track", "construction", "busway")),
        ("highway=['residential', 'tertiary']", True),
        ("highway=['residential', 'footway']", False),
        ("highway=service & service=emergency_access", False),
        ("area=yes", False),
        ("area=1", True),
        ("access=private", False),
        ("access=destination", True),
        ("access=no & motor_vehicle=delivery", True),
        ("access=no & motor_vehicle=unknown", False),
        ("access=yes & vehicle=no", False),
        ("motor_vehicle=no & motorcar=yes", True),
        ("motor_vehicle=agricultural;forestry", False),
        ("motor_vehicle=agricultural; destination", True),
        ("access=['yes', 'private']", False),
        ("access=no & motor_vehicle:forward=yes", True),
    ],
)
def test_which_ways_are_for_cars(tags, is_open):
    assert osm_tags.is_drivable(tagged(tags)).tolist() == [is_open]


@pytest.mark.parametrize(
    ("tags", "along", "against"),
    [
        ("", True, True),
        *((f"oneway={word}", True, False) for word in ("yes", "True", "1", "1.0")),
        *((f"oneway={word}", False, True) for word in ("-1", "-1.0", "reverse")),
        *((f"oneway={word}", True, True) for word in ("no", "False", "0", "alternating", "nan")),
        ("oneway=reversible", False, False),
        ("junction=roundabout", True, False),
        ("junction=circular & oneway=no", True, True),
        ("junction=roundabout & oneway=-1", False, True),
        ("highway=motorway", True, False),
        ("highway=motorway & oneway=no", True, True),
        ("highway=motorway_link", True, True),
        ("oneway=no & oneway:motor_vehicle=yes", True, False),
        ("oneway=yes & oneway:motorcar=no", True, True),
        ("motor_vehicle:backward=no", True, False),
        ("vehicle:forward=no", False, True),
        ("vehicle:forward=no & motorcar=yes", True, True),
    ],
)
def test_directions(tags, along, against):
    assert np.ravel(osm_tags.directions(tagged(tags))).tolist() == [along, against]


@pytest.mark.parametrize(
    ("limit", "kmh"),
    [
        *{"50": 50, "50.0": 50, "7.5": 7.5, "60 km/h": 60, "10 knots": 18.52}.items(),
        *{"30 mph": 30 * MPH, "25mph": 25 * MPH, "none": 130, "walk": 7}.items(),
        *{"DE:urban": 50, "DE:zone30": 30, "DE:zone:20": 20, "FR:30": 30}.items(),
        *{"GB:zone20": 20 * MPH, "GB:nsl_single": 60 * MPH}.items(),
        *{"['30', '60']": 40, "30;60": 40, "[nan, '20 mph']": 20 * MPH}.items(),
    ],
)
def test_speed_limits(limit, kmh):
    forwards, backwards, is_assumed = osm_tags.speeds_kmh(tagged(f"maxspeed={limit}"), {})
    assert [*forwards, *backwards] == pytest.approx([kmh, kmh])
    assert not is_assumed.any()


@pytest.mark.parametrize("limit", ["", "None", "NA", "signals", "variable", "0", "-5", "RO:rural"])
def test_without_a_limit_the_class_gives_the_speed(limit):
    tags = tagged(f"maxspeed={limit}")
    assert np.ravel(osm_tags.speeds_kmh(tags, {})).tolist() == [30, 30, True]
    assert np.ravel(osm_tags.speeds_kmh(tags, {"Residential": 22})).tolist() == [22, 22, True]


def test_each_direction_may_have_its_own_limit():
    tags = tagged("maxspeed=50 & maxspeed:backward=70")
    assert np.ravel(osm_tags.speeds_kmh(tags, {})).tolist() == [50, 70, False]
    assert not osm_tags.speeds_kmh(tagged("oneway=yes & maxspeed:forward=70"), {})[2].any()


@pytest.mark.parametrize(
    ("tags", "lanes"),
    [
        ("lanes=4", [2, 2]),
        ("lanes=3 & lanes:forward=2", [2, 1]),
        ("lanes=['2', '3'] & oneway=yes", [2, 2]),
        ("lanes=wide", [np.nan, np.nan]),
    ],
)
def test_lanes(tags, lanes):
    np.testing.assert_equal(np.ravel(osm_tags.lanes(tagged(tags))), lanes)


@pytest.mark.parametrize(
    ("tags", "stops"),
    [
        ({"barrier": "bollard"}, True),
        ({"barrier": "bollard", "motor_vehicle": "yes"}, False),
        ({"barrier": "kerb;block"}, True),
        ({"barrier": "gate"}, False),
        ({"barrier": "gate", "locked": "yes"}, True),
        ({"barrier": "lift_gate", "access": "private"}, True),
        ({"barrier": "toll_booth"}, False),
    ],
)
def test_barriers(tags, stops):
    assert osm_tags.stops_cars(tags) is stops


def test_no_place_joins_a_motorway():
    roads = ("highway=motorway_link", "highway=trunk & motorroad=yes", "highway=trunk")
    assert [osm_tags.is_motorway(tagged(tags))[0] for tags in roads] == [True, True, False]
