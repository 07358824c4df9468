"""Each link's length, time and capacity, from whichever columns a table has."""

import logging
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats
from lagrangian_hpc._phrases import counted
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io import osm_tags
from lagrangian_hpc.io.headings import plain_heading
from lagrangian_hpc.io.network import layouts
from lagrangian_hpc.io.network.link_columns import LinkColumns
from lagrangian_hpc.io.network.link_headings import Sides
from lagrangian_hpc.io.network.measures import LENGTH, SPEED, TIME, Measure, Quantity
from lagrangian_hpc.io.network.network import Figures, Needs
from lagrangian_hpc.io.network.scale import check_lengths, unit_implied
from lagrangian_hpc.io.network.settings import LEAST_SPEED_KMH
from lagrangian_hpc.io.network.ways import Ways
from lagrangian_hpc.io.spelling import quoted
from lagrangian_hpc.io.units import KMH_IN, MINUTES_IN, split_unit

_log = logging.getLogger(__name__)

MOST_KM, MOST_MINUTES = 1e6, 1e6
_MOST, _MOST_POWER = 1e15, 20
_USUAL_B, _USUAL_POWER = 0.15, 4.0
_IN_MINUTES = ("freeflowtime", "fftt")


@dataclass(frozen=True, eq=False)
class _Column:
    measure: Measure
    sides: Sides

    @property
    def worth(self) -> float | None:
        return self.measure.worth

    def worth_being(self, worth: float) -> "_Column":
        return replace(self, measure=replace(self.measure, worth=worth))


@dataclass(frozen=True, eq=False)
class FigureReader:
    """`crow_km` is each link's straight length, or NaN. `said` grows with what was understood."""

    links: LinkColumns
    ways: Ways
    tags: osm_tags.Tags
    needs: Needs
    crow_km: Floats
    said: list[str] = field(default_factory=list)

    def read(self) -> Figures:
        unused = np.broadcast_to(np.nan, len(self.ways.row))
        figures = Figures(unused, unused, unused, unused, unused, unused)
        by_flow = self.needs.goes_by == "flow"
        is_literal = by_flow and self.links.layout is layouts.PLAIN
        length = self._column(LENGTH, *["length"] * is_literal)
        if self.needs.goes_by == "length":
            return self._with_length(figures, length or self._from_cost(LENGTH), in_km=True)
        time = self._column(TIME, *["freeflowtime"] * is_literal) or self._from_cost(TIME)
        if time and time.worth is None and plain_heading(time.sides[0]) in _IN_MINUTES:
            time = time.worth_being(1.0)
        time, speed = self._by_agreement(length, time, self._column(SPEED))
        if by_flow and time and time.worth is None:
            time = time.worth_being(1.0)
        if time and time.worth is None and not (length and length.worth):
            raise time.measure.unknown(self.links.place)
        if time and time.worth:
            most = _MOST if by_flow else MOST_MINUTES / time.worth
            figures = replace(
                figures, time=self._values("time", time, most), minutes_per_unit=time.worth
            )
        is_untimed = np.isnan(figures.time)
        if is_untimed.any() and time and time.worth and not length:
            self._refuse(is_untimed, time.sides, "the cell is empty, and needs a number")
        if is_untimed.any() or self.needs.length_for:
            length = length or self._from_cost(LENGTH)
            in_km = bool(is_untimed.any()) or self.needs.needs_km
            needed = is_untimed | bool(self.needs.length_for)
            figures = self._with_length(figures, length, in_km, needed)
        elif length and by_flow:
            figures = self._with_length(figures, length, False, is_untimed)
        if is_untimed.any():
            assert length is not None
            minutes = 60 * figures.km / self._speeds_kmh(speed, length, time, is_untimed)
            by_length = minutes * self._slowing(time) / figures.minutes_per_unit
            figures = replace(figures, time=np.where(is_untimed, by_length, figures.time))
        return self._with_congestion(figures) if by_flow else figures

    def _slowing(self, time: _Column | None) -> float:
        """`roads.time_factor`, unless it only gives the unit of a column of times."""
        factor = self.links.inputs.job.roads.time_factor or 1.0
        is_unit = any(abs(factor / minutes - 1) < 0.03 for minutes in (60, 1 / 60))
        return 1.0 if time and is_unit else factor

    def _column(self, quantity: Quantity, *first: str) -> _Column | None:
        found = self.links.measure(quantity, first)
        return _Column(*found) if found else None

    def _from_cost(self, quantity: Quantity) -> _Column | None:
        """pgRouting's cost is a length or a time, as the job's key says."""
        roads = self.links.inputs.job.roads
        is_said = roads.given(quantity.key) or (quantity is TIME and roads.time_factor)
        return self._column(quantity, "cost") if is_said else None

    def _by_agreement(
        self, length: _Column | None, time: _Column | None, speed: _Column | None
    ) -> tuple[_Column | None, _Column | None]:
        """Only one pair of units makes a time the length over the speed."""
        if not (length and length.worth and time and speed) or self.links.layout is layouts.PLAIN:
            return time, speed
        if time.worth and speed.worth:
            return time, speed
        far, long, fast = (
            self.ways.of(self.links.peek(one.measure.quantity.name, one.sides))
            for one in (length, time, speed)
        )
        with np.errstate(all="ignore"):
            ratios = 60 * length.worth * far / fast / long
        if len(ratios := ratios[np.isfinite(ratios)]):
            for minutes, kmh in product(MINUTES_IN.values(), KMH_IN.values()):
                fits = (time.worth or minutes, speed.worth or kmh) == (minutes, kmh)
                if fits and abs(np.median(ratios) / (minutes * kmh) - 1) < 0.02:
                    return time.worth_being(minutes), speed.worth_being(kmh)
        return time, speed

    def _with_length(
        self, figures: Figures, length: _Column | None, in_km: bool, needed: Flags | bool = True
    ) -> Figures:
        if length is None:
            raise self._no_length()
        most = MOST_KM / length.worth if in_km and length.worth else _MOST
        values = self._values("length", length, most)
        if in_km and length.worth is None:
            raise length.measure.unknown(self.links.place, unit_implied(values, self.crow_km))
        is_timed = self.needs.goes_by != "length" and not self.needs.length_for
        cause = (
            "the link has no length or time"
            if is_timed
            else "the cell is empty, and needs a number"
        )
        self._refuse(np.isnan(values) & needed, length.sides, cause)
        if length.worth:
            check_lengths(self.links, length.measure, values, self.crow_km)
        return replace(figures, length=values, km_per_unit=length.worth)

    def _no_length(self) -> InputError:
        links, needs = self.links, self.needs
        quantity = LENGTH if needs.goes_by == "length" or needs.length_for else TIME
        if cost := links.find("cost"):
            return Measure(quantity, cost[0], None).unknown(links.place)
        what = {
            "time": "the links need a column 'minutes' or 'length_km'",
            "length": "there is no column 'length_km'",
            "flow": "there is no column 'free_flow_time'",
        }[needs.goes_by]
        if needs.length_for:
            what = f"{needs.length_for} needs a column 'length'"
        line = links.wanted.setting(quantity.name, "HEADING", "UNIT")
        return InputError(f"{links.place}: {what}. If another column holds just that, set {line}")

    def _speeds_kmh(
        self, speed: _Column | None, length: _Column, time: _Column | None, needed: Flags
    ) -> Floats:
        roads, kmh = self.links.inputs.job.roads, np.full(len(needed), np.nan)
        # A table that gives its lengths a unit may well have a stray column with none.
        if not split_unit(length.sides[0], LENGTH.units)[1] or self.needs.speed_kmh is None:
            for column in (time, speed) if not (speed and speed.worth) else ():
                if column and column.worth is None:
                    raise column.measure.unknown(self.links.place)
        if speed and speed.worth:
            kmh = speed.worth * self._values("speed", speed, _MOST)
            cause = f"is below {LEAST_SPEED_KMH / speed.worth:.3g}"
            self._refuse(needed & (kmh < LEAST_SPEED_KMH), speed.sides, cause, quoting=True)
        is_mapped = self.links.layout.name in ("osmnx", "OpenStreetMap") or "maxspeed" in self.tags
        if (
            self.tags
            and (is_mapped or roads.speeds_kmh)
            and (is_open := needed & np.isnan(kmh)).any()
        ):
            *tagged, is_assumed = osm_tags.speeds_kmh(self.tags, roads.speeds_kmh)
            kmh = np.where(is_open, self.ways.of(np.array(tagged)), kmh)
            assumed = np.sum(is_open & is_assumed[self.ways.row] & ~np.isnan(kmh))
            by_class = f", and on {counted(assumed, 'link')} from the class of road" * bool(assumed)
            self.said.append(f"speeds from 'maxspeed'{by_class}")
        kinds = self.links.find("highway") or self.links.find("facility")
        is_open = needed & np.isnan(kmh)
        if kinds and is_open.any() and (roads.speeds_kmh or self.needs.speed_kmh is None):
            classes = {"highway": self.links.table.texts(kinds[0])[self.ways.row]}
            kmh = np.where(is_open, osm_tags.speeds_kmh(classes, roads.speeds_kmh)[0], kmh)
            if assumed := np.sum(is_open & ~np.isnan(kmh)):
                self.said.append(f"speeds on {counted(assumed, 'link')} by {quoted(kinds[0])}")
        if (is_open := needed & np.isnan(kmh)).any():
            if self.needs.speed_kmh is None:
                line = self.links.wanted.setting("time", "HEADING", "UNIT")
                cause = f"the link has no time or speed. If a column holds its time, set {line}"
                if kinds:
                    kind = quoted(self.links.table.texts(kinds[0])[self.ways.row[is_open.argmax()]])
                    cause += f". Or give its class, {kind}, a speed in roads.speeds_kmh"
                self._refuse(is_open, (time or speed or length).sides, cause)
            kmh[is_open] = self.needs.speed_kmh
            self.said.append(f"{self.needs.speed_kmh:g} km/h on {counted(is_open.sum(), 'link')}")
        return kmh

    def _with_congestion(self, figures: Figures) -> Figures:
        b, power = (
            np.nan_to_num(self._plain(role, most), nan=usual)
            for role, most, usual in (("b", _MOST, _USUAL_B), ("power", _MOST_POWER, _USUAL_POWER))
        )
        capacity, sides = self._capacities()
        self._refuse(np.isnan(capacity), sides, "the cell is empty, and needs a number")
        self._refuse(
            (capacity < 1e-6) & (b * power > 0),
            sides,
            "the link has no capacity. Remove a closed link, and give one that never congests "
            "b = 0",
        )
        toll = np.nan_to_num(self._plain("toll", _MOST)) if self.needs.counts_tolls else 0 * b
        capacity = np.where(b * power > 0, capacity, np.maximum(capacity, 1.0))
        length = np.nan_to_num(figures.length)
        return replace(figures, length=length, capacity=capacity, b=b, power=power, toll=toll)

    def _capacities(self) -> tuple[Floats, Sides]:
        links, roads = self.links, self.links.inputs.job.roads
        is_per_lane = roads.capacity_per_lane
        if is_per_lane is None:
            is_per_lane = links.layout.name == "GMNS"
        roles = {"whole_capacity": False, "capacity": is_per_lane, "lane_capacity": True}
        capacity, sides = np.full(len(self.ways.row), np.nan), None
        for role in ["capacity"] if "capacity" in links.named else roles:
            if (found := links.find(role)) and np.isnan(capacity).any():
                values = self._plain(role, _MOST) * (self._lanes() if roles[role] else 1)
                capacity, sides = np.where(np.isnan(capacity), values, capacity), sides or found
                each = " for each lane" * roles[role]
                self.said.append(f"capacities from {quoted(found[0])}{each}")
        if roads.lane_capacity and (is_open := np.isnan(capacity)).any():
            capacity = np.where(is_open, roads.lane_capacity * self._lanes(), capacity)
            self.said.append(f"roads.lane_capacity on {counted(is_open.sum(), 'link')}")
        elif sides is None:
            raise InputError(
                f"{links.place}: there is no column 'capacity'. Set roads.lane_capacity to the "
                f"vehicles that a lane carries, or {links.wanted.setting('capacity', 'HEADING')}"
            )
        return capacity, sides or links.ends

    def _lanes(self) -> Floats:
        """A link that gives none has one."""
        sides = self.links.find("lanes")
        if sides and sides[0] in self.links.tag_headings():
            self.links.use(sides, "lanes")
            lanes = self.ways.of(np.array(osm_tags.lanes(self.tags)))
        else:
            lanes = self._plain("lanes", 100)
        return np.where(lanes > 0, lanes, 1.0)

    def _values(self, role: str, column: _Column, most: float) -> Floats:
        named = " and ".join(map(quoted, dict.fromkeys(column.sides)))
        self.said.append(f"{role}s from {named} in {column.measure.unit}")
        return self._checked(role, column.sides, most)

    def _plain(self, role: str, most: float) -> Floats:
        return self._checked(role, self.links.find(role), most)

    def _checked(self, role: str, sides: Sides | None, most: float) -> Floats:
        """A direction that is closed may hold anything."""
        values = self.ways.of(self.links.numbers(role, sides))
        if sides:
            self._refuse(values < 0, sides, "is negative", quoting=True)
            self._refuse(values > most, sides, f"is above {most:g}", quoting=True)
        return values

    def _refuse(self, faulty: Flags, sides: Sides, cause: str, quoting: bool = False) -> None:
        if faulty.any():
            link, table = faulty.argmax(), self.links.table
            row, heading = int(self.ways.row[link]), sides[int(self.ways.is_against[link])]
            if quoting:
                table.refuse(np.arange(len(table)) == row, heading, cause)
            raise table.error(row, heading, cause)
