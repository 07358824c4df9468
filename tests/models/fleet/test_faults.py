import pandas as pd
import pytest

import lagrangian_hpc as lh
from tests.models.fleet.cases import build, tables, three_stations


def with_trips(*trips):
    ids = sorted({end for trip in trips for end in trip[:2]})
    stations = pd.DataFrame({"id": ids}).assign(
        passengers_per_hour=10, chargers=2, charger_cost_per_hour=1
    )
    rows = pd.DataFrame(trips, columns=["origin", "destination", "probability"])
    return build(stations, rows.assign(travel_min=20))


RING = ("a", "b", 1), ("b", "c", 1), ("c", "a", 1)
LEAK = (*RING[:2], ("c", "a", 0.5), ("c", "d", 0.5))


@pytest.mark.parametrize(
    ("trips", "message"),
    [
        ([*RING[:2], ("c", "a", 0.9)], r"row 2, column 'probability'.*from 'c' sum to 0\.9,"),
        ([*RING, ("a", "c", 0.2)], r"from 'a' sum to 1\.2,"),
        ([*RING, ("a", "b", 0)], "from 'a' to 'b' has a row already"),
        (LEAK, "row 3.*never leave 'd': no trip starts there"),
        ([*LEAK, ("d", "d", 1)], "never leave 'd'.*3 of the 4 stations: 'a', 'b', 'c'"),
        ([*LEAK, ("d", "e", 1), ("e", "d", 1)], "never leave 'd', 'e'"),
        ([*RING, ("d", "a", 1), ("a", "d", 0)], "row 3.*never reach 'd'.*3 of the 4 stations"),
        ([*RING, ("d", "e", 1), ("e", "d", 1)], "never reach 'd', 'e'"),
        ([*RING, ("d", "a", 1), ("a", "d", 1e-15)], "almost never reach 'd'"),
    ],
)
def test_faulty_trips_are_named(trips, message):
    with pytest.raises(lh.InputError, match=message):
        with_trips(*trips)


def test_rounded_probabilities_and_the_order_of_rows_change_nothing():
    stations, trips = tables(10)
    rounded = trips.round(3).sample(frac=1, random_state=0)
    exact = lh.solve(build(stations, trips)).objective
    assert lh.solve(build(stations, rounded)).objective == pytest.approx(exact, rel=1e-12)


@pytest.mark.parametrize(
    ("settings", "columns", "message"),
    [
        ({}, {"passengers_per_hour": [10, 0, 10]}, "never leave 'suburb-1', because no passenger"),
        ({}, {"chargers": [1, 1.5, 1]}, "row 1, column 'chargers'"),
        ({}, {"chargers": 3, "max_chargers": 2}, "3 is above this station's max_chargers, 2"),
        ({}, {"min_availability": 80}, "'80' is above 1"),
        ({"fleet.vehicles": 100_001}, {}, "must be at most 100000"),
        ({"fleet.vehicles": None}, {}, "'fleet.vehicles' is missing"),
        ({"optimize": "fleet"}, {}, "no fleet is best"),
        ({"simulation.slow_charger": 2}, {}, "Did you mean 'slow_chargers'"),
    ],
)
def test_faulty_stations_and_settings_are_named(settings, columns, message):
    with pytest.raises(lh.InputError, match=message):
        three_stations(settings, **columns)


def test_other_columns_are_not_taken_for_misspelt_positions(caplog):
    three_stations(city="A", population=5, lon_deg=1)
    (message,) = caplog.messages
    assert message.startswith("stations: column 'lon_deg' is not used by this model")


SIZED = {"optimize": "fleet", "fleet.vehicle_cost_per_hour": 4}


@pytest.mark.parametrize(
    ("settings", "columns", "reason"),
    [
        # A suburb gets 5/6 as many vehicles as the downtown, and one charger there allows 6 trips.
        ({}, {"chargers": [2, 0, 2]}, "must charge at 'suburb-1', which has no chargers.*60.00%"),
        ({"optimize": "chargers"}, {"max_chargers": [0, 2, 2]}, "'downtown', which may have no"),
        (
            SIZED | {"fleet.min_availability": 0.9},
            {"chargers": 3},
            "no fleet can reach an availability of 90% at 'suburb-.': .* 83.33%.* at 'downtown'",
        ),
        (SIZED, {"min_availability": [0.7, 0, 0]}, "70% at 'downtown'.* 60.00%.* chargers at 'dow"),
        (SIZED, {"min_availability": [1, 0, 0], "chargers": 3}, "no fleet can reach .* 100%"),
        (
            {"fleet.min_availability": 0.83},
            {"chargers": [3, 2, 2]},
            "40 vehicles cannot reach an availability of 83% .* 82.29%",
        ),
        (SIZED | {"fleet.min_availability": 0.4, "fleet.max_vehicles": 5}, {}, "max_vehicles"),
    ],
)
def test_an_impossible_job_says_what_can_be_had(settings, columns, reason):
    result = lh.solve(three_stations(settings, **columns))
    assert result.status == "infeasible"
    assert pd.Series([result.reason]).str.contains(reason).all(), result.reason


def test_a_target_just_below_the_best_is_met_by_the_smallest_fleet_that_can():
    settings = SIZED | {"fleet.min_availability": 0.8333}
    result = lh.solve(three_stations(settings, chargers=3))
    one_fewer = three_stations({"fleet.vehicles": result.vehicles - 1}, chargers=3)
    assert lh.solve(one_fewer).lowest_availability < 0.8333 <= result.lowest_availability
