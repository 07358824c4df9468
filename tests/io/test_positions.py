import numpy as np
import pandas as pd
import pytest

from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.headings import Columns
from lagrangian_hpc.io.network import tntp
from lagrangian_hpc.io.positions import check_not_swapped
from lagrangian_hpc.io.table_reader import table_from_frame
from tests.io import forms
from tests.io.support import read_sites


def longitudes(*cells):
    table = table_from_frame(pd.DataFrame({"lon": cells}), "sites", Columns(["lon"]))
    return table.numbers("lon", low=-180).tolist()


def test_a_comma_before_three_digits_is_a_decimal_mark_in_degrees():
    assert longitudes("-87,625", "5,390") == [-87.625, 5.39]


@pytest.mark.parametrize(
    "cell",
    [
        *("87°37'30\"W", "87° 37\u2032 30.0\u2033 W", "87\u00ba37\u201930\u201dw", "W 87 37 30"),
        *("-87:37:30", "\u221287°37,5'", "W87°37.5", "87.625W", "87,625° W", "-87.625°"),
        *("87d37m30sW", "87 deg 37' 30'' W", "087-37-30W", "-87.625 W"),
    ],
)
def test_an_angle_in_any_usual_form(cell):
    assert longitudes(cell, "12.5", "-0°30'") == [-87.625, 12.5, -0.5]


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("41°52'N", "is not E or W. Are the two columns swapped"),
        ("-87.6 E", "has two signs"),
        ("87°73'W", "has more than 60 minutes"),
        ("87.5°30'", "has decimals before its last part"),
        ("87d37m30s", "could be seconds or south"),
        ("13°24'O", "is not a finite number"),
    ],
)
def test_a_doubtful_angle_is_refused(cell, message):
    with pytest.raises(InputError, match=f"row 1, column 'lon': .* {message}"):
        longitudes("1°E", cell)


@pytest.fixture
def site_at(tmp_path):
    def read(x, y, options=""):
        frame = pd.DataFrame({"id": ["a"], "x": [x], "y": [y]})
        _, (lat,), (lon,), _ = read_sites(forms.text(frame, tmp_path / "sites"), options)
        return lat, lon

    return read


def test_x_runs_east_in_every_projection(site_at):
    # Each projection's natural origin, by its definition. The second lists north first.
    assert site_at(500_000, 0, "#crs=EPSG:32616") == (0, -87)
    assert site_at(4_321_000, 3_210_000, "#crs=3035") == pytest.approx((52, 10), abs=1e-4)


@pytest.mark.parametrize(
    ("place", "message"),
    [
        ((4_637_000, 448_000, "#crs=EPSG:32616"), "with x and y swapped"),
        ((-87.6, 41.9, "#crs=EPSG:32616"), "look like degrees"),
        ((1e12, 1e12, "#crs=EPSG:32616"), "is no place in"),
        ((448_000, 4_637_000, "#crs=EPSG:4326"), "looks projected"),
        ((41.9, -87.6), "Antarctica. Are lat and lon swapped"),
    ],
)
def test_a_wrong_projection_or_order_is_refused(site_at, place, message):
    with pytest.raises(InputError, match=message):
        site_at(*place)


def test_an_unlikely_place_is_announced(site_at, caplog):
    site_at(448_000, 4_637_000, "#crs=EPSG:27700")
    assert "outside the area of OSGB36" in caplog.text
    site_at(28.6, 77.2)
    assert "high Arctic" in caplog.text


@pytest.mark.parametrize("city", [(30.04, 31.24), (9.06, 7.49), (52.5, 13.4), (-26.2, 28.0)])
def test_a_swap_that_stays_in_range_shows_against_another_table(city):
    homes, sites = np.random.default_rng(0).normal(np.c_[list(city)], 0.1, (2, 2, 50))
    check_not_swapped("homes", *homes, "sites", *sites)
    check_not_swapped("homes", *homes + 0.5, "sites", *sites)
    with pytest.raises(InputError, match=r"homes: .* far from the sites.*swapped"):
        check_not_swapped("homes", *homes[::-1], "sites", *sites)


def test_a_tntp_files_nodes_take_a_projection(reference_data):
    path = reference_data / "data/tntp/Chicago-Sketch/ChicagoSketch_node.tntp#crs=EPSG:26771"
    nodes = tntp.read_nodes(path)
    middle = [np.median(nodes.numbers(axis, low=-180)) for axis in "yx"]
    assert middle == pytest.approx([41.85, -87.85], abs=0.2)
