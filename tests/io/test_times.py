import json

import pandas as pd
import pytest
from pytest import approx

from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.network.times import read_times
from lagrangian_hpc.io.notes import taking_notes
from tests.io.test_fuzzing import fuzz
from tests.io.test_matrices import inputs_of

MINUTES = {"A>B": 2, "B>A": 3}
QNEAT3 = "origin_id,destination_id,network_cost,total_cost\nA,B,100,120\nB,A,170,180\nA,C,NULL,NULL"
ARCGIS = "ObjectID,Name,OriginID,DestinationID,DestinationRank,Total_TravelTime,Total_Miles\n"
ARCGIS_LINES = ARCGIS + "1,A - B,1,2,1,2,9\n2,B - A,2,1,1,3,9\n"
SECONDS = ",A,B\nA,null,120\nB,180,\n"


def osrm(durations, sources=None, destinations=None):
    answer = {"code": "Ok", "durations": durations}
    for key, spots in {"sources": sources, "destinations": destinations}.items():
        if spots:
            answer[key] = [{"name": "", "location": [x, 50], "distance": 4} for x in spots]
    return json.dumps(answer)


@pytest.fixture
def read(tmp_path):
    def read(given, minutes=None, **roads):
        if isinstance(given, str):
            (tmp_path / "times.csv").write_text(given)
            given = tmp_path / "times.csv"
        columns = {"times": {"minutes": minutes}} if minutes else {}
        times = read_times(inputs_of(given, "times", roads=roads, columns=columns), "times")
        read.by_position = times.by_position
        pairs = times.table.texts("from") + ">" + times.table.texts("to")
        return approx(dict(zip(pairs, times.minutes, strict=True)))

    return read


@pytest.mark.parametrize(
    "text",
    [
        "from,to,minutes\nA,B,2\nB,A,3\nA,C,\n",
        "from_id,to_id,travel_time\nA,B,2\nB,A,3\nA,C,\n",
        '"","from_id","to_id","travel_time_p50"\n"1","A","B",2\n"2","B","A",3\n"3","A","C",NA\n',
        "source,destination,duration_s,distance_m\nA,B,120,1\nB,A,180,1\nA,C,null,null\n",
        "FROM_ID;TO_ID;DURATION_H\nA;B;0,03333333333\nB;A;0,05\n",
        "origin,destination,origin_name,destination_name,minutes\nA,B,x,y,2\nB,A,y,x,3\n",
        ARCGIS_LINES,
        "Name,Total_Minutes,Total_Kilometers\nA - B,2,9\nB - A,3,9\nA - C,<Null>,\n",
        "OriginOID,DestinationOID,OriginName,DestinationName,Total_Seconds\n1,2,A,B,120\n2,1,B,A,180",
        "minutes,A,B\nA,999999,2\nB,3,1e20\n",
        "Duration (s)" + SECONDS,
    ],
)
def test_a_table_that_gives_its_unit(read, text, caplog):
    assert read(text) == MINUTES
    assert not (caplog.text or read.by_position)


@pytest.mark.parametrize(
    ("text", "heading"),
    [
        (QNEAT3, "total_cost"),
        (SECONDS, "times"),
        ("AM peak hour" + SECONDS, "times"),
        ("from,to,travel_time\nA,B,120\nB,A,180\n", "travel_time"),
        ("source,destination,duration\nA,B,120\nB,A,180\n", "duration"),
        ("OriginName,DestinationName,Total_Time\nA,B,120\nB,A,180\n", "Total_Time"),
        ("from,to,total_cost,time\nA,B,1,120\nB,A,1,180\n", "time"),
        ("start_vid,end_vid,agg_cost\nA,B,120\nB,A,180\n", "agg_cost"),
    ],
)
def test_any_other_unit_is_asked_for(read, text, heading):
    with pytest.raises(InputError, match=f"unit of '{heading}' is unknown.*roads.time_factor"):
        read(text)
    assert read(text, time_factor=1 / 60) == MINUTES
    assert read(text, time_unit="s") == MINUTES
    assert read(text, {"unit": "s"}) == MINUTES
    assert read(text, {"factor": 1 / 60}) == MINUTES


def test_a_job_names_the_column_and_a_rival_is_warned_of(read, caplog):
    text = "from,to,minutes,peak time\nA,B,1,120\nB,A,1,180\n"
    assert read(text, {"name": "Peak_Time", "unit": "s"}) == MINUTES
    assert not caplog.text
    assert read(text, time_factor=1.5) == {"A>B": 1.5, "B>A": 1.5}
    assert "not from 'peak time'. To use that, set columns.times.minutes" in caplog.text


def test_a_frame_with_gaps(read):
    frame = pd.DataFrame({"from_id": [*"ABA"], "to_id": [*"BAC"], "travel_time": [2, 3, None]})
    with taking_notes() as notes:
        assert read(frame) == MINUTES
    assert notes.lines == [
        "times: 2 drive times ('travel_time' in min, from 'from_id' to 'to_id'; "
        "1 blank, for no way)"
    ]
    square = frame.pivot(index="from_id", columns="to_id", values="travel_time")
    assert read(square, time_unit="min") == MINUTES


def test_a_zero_between_two_places_of_a_matrix_is_warned_of(read, caplog):
    assert read("min,A,B\nA,0,2\nB,0,0\n") == {"A>A": 0, "A>B": 2, "B>A": 0, "B>B": 0}
    assert "row 3, column 'A': a drive between two places takes no time (1 such" in caplog.text


def test_arcgis_names_may_hold_dashes_or_be_made_up(read):
    lines = ARCGIS_LINES + "3,A - X - Y,1,3,2,4,9\n4,X - Y - X - Y,3,3,1,0,0\n"
    assert read(lines) == MINUTES | {"A>X - Y": 4, "X - Y>X - Y": 0}
    assert read(ARCGIS + "1,Location 1 - Location 2,1,2,1,2,9\n") == {"1>2": 2}
    assert read.by_position
    with pytest.raises(InputError, match=r"row 2: 'P - Q - R' cannot be split.*columns.times.from"):
        read(ARCGIS + "1,P - Q - R,1,2,1,2,9\n")


def test_the_answer_of_osrm_numbers_its_places(read):
    square = {"0>0": 0, "1>0": 3, "1>1": 0}
    assert read(osrm([[0, None], [180, 0]])) == square
    assert read(osrm([[0, None], [180, 0]], [8, 8], [8, 8])) == square
    assert read(osrm([[60, 120], [0, 180]], [7, 8], [8, 9])) == {
        **{"0>1": 1, "0>2": 2},
        **{"1>1": 0, "1>2": 3},
    }
    assert read.by_position


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to,minutes\nA,B,\n", "'minutes' holds no time at all"),
        ("from,to,minutes\nA,B,\nB,A,soon\n", "row 3, .*'soon' is not a finite number"),
        ("from,to,km\nA,B,1\n", "there is no column 'minutes'"),
        (osrm([[1, 2]]), "without skip_waypoints"),
        (osrm([[1, 2], [3]]), "cut short or damaged"),
    ],
)
def test_a_fault_is_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("text", [QNEAT3, ARCGIS_LINES, SECONDS, osrm([[1, 2]], [7], [8, 9])])
def test_damaged_tables(tmp_path, read, text):
    (path := tmp_path / "times.csv").write_text(text)
    fuzz(lambda: read(path, time_unit="s"), [path], "times.csv")
