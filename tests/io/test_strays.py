"""Places that lie where no place of their table should."""

import numpy as np
import pytest

from lagrangian_hpc.io.strays import of_blocks, warn_among, warn_of_strays, whereabouts
from lagrangian_hpc.io.table import Table

DENVER, DUBLIN, ACCRA, SYDNEY = (39.7, -105.0), (53.3, -6.3), (5.6, -0.2), (-33.9, 151.2)


def town(middle, count=60, degrees=0.08):
    return np.random.default_rng(count).normal(middle, degrees, (count, 2))


def arguments(*parts, first=0):
    lat, lon = np.vstack(parts).T
    numbers = first + np.arange(len(lat))
    return Table("t.csv", {}, numbers + 2), np.array([f"P{n}" for n in numbers]), lat, lon, "site"


@pytest.mark.parametrize("count", [2, 60])
@pytest.mark.parametrize(
    ("middle", "stray", "words"),
    [
        (DENVER, (0, 0), "lies at 0, 0, far from all the others"),
        (ACCRA, (0, 0), "lies at 0, 0"),
        (DUBLIN, (-6.3, 53.3), "swapped"),
        (DUBLIN, (53.3, 6.3), "its lon lost or gained a minus sign"),
        (SYDNEY, (33.9, 151.2), "its lat lost or gained a minus sign"),
        (DENVER, (35.5, -81.0), "Is its position right"),
    ],
)
def test_a_stray_is_named_with_its_likely_cause(middle, stray, words, count, caplog):
    warn_of_strays(*arguments(town(middle, count), [stray]))
    (message,) = caplog.messages
    assert message.startswith(f"t.csv, row {count + 2}: site 'P{count}'") and words in message


def test_zeros_are_named_even_if_they_are_most(caplog):
    warn_of_strays(*arguments(town(DENVER, 5), np.zeros((9, 2))))
    assert "'P5' lies at 0, 0" in caplog.text and "(9 such in all)" in caplog.text


def country():
    return np.random.default_rng(1).uniform((28, -122), (48, -70), (400, 2))


def test_mistakes_are_found_in_a_whole_country(caplog):
    warn_of_strays(*arguments(country(), [(0, 0), (40, 100)]))
    zero, sign = caplog.messages
    assert "'P400' lies at 0, 0" in zero and "'P401'" in sign and "minus sign" in sign


@pytest.mark.parametrize(
    "parts",
    [
        [country(), [(61.2, -149.9), (21.3, -157.9), (18.4, -66.1), (13.5, 144.8)]],
        [town(DENVER, 500), town((47.6, -122.3), 8)],
        [town(DENVER), town(DUBLIN, 40), town(SYDNEY, 20)],
        [town(DENVER, 500), [(40.4, -104.0)]],
        [[(53.3, -6.3), (51.9, -8.5), (53.3, -9.0), (54.6, -5.9)]],
        [[(41.9, -87.6), (39.7, -105.0)]],
        [[(35, -80 - step) for step in range(12)]],
        [town((-17, 179.9), 30, 0.02), town((-17, -179.9), 3, 0.02)],
        [town((51.5, -0.1)), [(51.5, 0.1)]],
        [[(0, 0), (0, 0.1), (0.1, 0)]],
        [[(np.nan, np.nan)]],
    ],
)
def test_places_that_are_only_spread_out_are_left_alone(parts, caplog):
    warn_of_strays(*arguments(*parts))
    assert not caplog.messages


def test_a_table_in_blocks_is_judged_as_a_whole(caplog):
    parts = [town(DENVER), np.array([(0, 0), (39.7, 105)]), np.array([(0.0, 0.0)])]
    warn_of_strays(*arguments(*parts))
    whole = caplog.messages
    caplog.clear()
    blocks = (arguments(part, first=first) for part, first in zip(parts, (0, 60, 62), strict=True))
    warn_among(of_blocks([whereabouts(*block) for block in blocks]))
    assert caplog.messages == whole and len(whole) == 2
