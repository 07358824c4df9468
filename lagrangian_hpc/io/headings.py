"""Match a table's headings to the columns that a reader wants."""

import json
import logging
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.likeness import is_misspelt, other_unit, resembles
from lagrangian_hpc.io.spelling import did_you_mean, quoted
from lagrangian_hpc.io.units import convertible, words_of

_log = logging.getLogger(__name__)

_MOST_COMPARED, _MOST_NAMED = 1000, 20
# Tables carry these beside ids and positions of their own, which go first. INTPT: internal point.
_OF_THE_CENSUS = {
    "id": ("geoid", "geoid20", "geoid10"),
    **dict.fromkeys(("lat", "y"), ("intptlat", "intptlat20", "intptlat10")),
    **dict.fromkeys(("lon", "x"), ("intptlong", "intptlon", "intptlon20", "intptlon10")),
}
_NAMES = ("name", "sitename", "stationname", "label", "title", "address")


@dataclass(frozen=True)
class Columns:
    """The columns wanted, and whether to keep all `others` too.

    Case, spaces and punctuation in a heading do not matter. Of the `last_resorts` for a column
    that has no synonym, the first wins. An unused heading is warned of if it has a `telling` word,
    with the sentences in `meanings` for the columns that the word suggests.

    The last four fields are the job's: the key of its table of `[columns]`, the heading that it
    has `named` for a column, the `factors` that bring numbers to a column's unit, and the headings
    that are to be `ignored`.
    """

    required: Sequence[str]
    optional: Sequence[str] = ()
    synonyms: Mapping[str, Sequence[str]] = field(default_factory=dict)
    others: bool = False
    last_resorts: Mapping[str, Sequence[str]] = field(default_factory=dict)
    telling: Mapping[str, Sequence[str]] = field(default_factory=dict)
    meanings: Mapping[str, str] = field(default_factory=dict)
    key: str = ""
    named: Mapping[str, str] = field(default_factory=dict)
    factors: Mapping[str, float] = field(default_factory=dict)
    ignored: Sequence[str] = ()

    def count_required(self, headings: Sequence[str]) -> int:
        """How many of the required columns these headings give."""
        return sum(bool(self._positions(column, headings)) for column in self.required)

    def likeliest(self, rows: Sequence[Sequence[str]]) -> int:
        """The first of these rows that names most required columns, or else the fullest."""
        named = [self.count_required(row) for row in rows]
        if max(named) == len(self.required):
            return named.index(max(named))
        return max(range(len(rows)), key=lambda row: (named[row], sum(map(bool, rows[row]))))

    @property
    def axes(self) -> tuple[str, ...]:
        """The two columns of a position, east then north, if one is wanted."""
        wanted = {*self.required, *self.optional}
        return next((axes for axes in (("lon", "lat"), ("x", "y")) if wanted >= set(axes)), ())

    def without_axes(self) -> "Columns":
        return replace(
            self,
            required=[column for column in self.required if column not in self.axes],
            optional=[column for column in self.optional if column not in self.axes],
        )

    def present_in(self, headings: Sequence[str]) -> "Columns":
        """Without the optional columns that these headings lack. No heading is then warned of."""
        kept = {*self.named, *self.axes}
        optional = [one for one in self.optional if one in kept or self._positions(one, headings)]
        return replace(self, optional=optional, telling={})

    def starting_with(self, start: str) -> list[str]:
        """The columns that a heading may mean which was cut short. None, if it is whole."""
        columns = (*self.required, *self.optional)
        if any(self._positions(column, [start]) for column in columns):
            return []
        return [
            column
            for column in columns
            if any(
                name.startswith(start.casefold())
                for name in (column, *self.synonyms.get(column, ()))
            )
        ]

    def locate(self, headings: Sequence[str], place: str) -> dict[str, int]:
        """The position of each wanted column that is present."""
        found = {}
        for column in (*self.required, *self.optional):
            positions = self._positions(column, headings)
            if len(positions) > 1:
                first, second = (f"{p + 1} ({headings[p]!r})" for p in positions[:2])
                cure = "Rename or remove one"
                if self.key and len({plain_heading(headings[p]) for p in positions}) > 1:
                    cure = f"Choose one, as in {self.setting(column, headings[positions[0]])}"
                raise InputError(
                    f"{place}: columns {first} and {second} both give {column!r}. {cure}"
                )
            if positions:
                found[column] = positions[0]
            elif column in self.named:
                raise InputError(
                    f"{place}: there is no column {quoted(self.named[column])}, which "
                    f"{self.key}.{column} names{did_you_mean(self.named[column], headings)}"
                )
        spare = self.spare([text for p, text in enumerate(headings) if p not in found.values()])
        for column in self.required:
            if column not in found:
                raise self._missing(column, headings, spare, place)
        # A misspelt optional column would otherwise give way to its default unnoticed.
        absent = [column for column in self.optional if column not in found]
        self._warn_of(spare, absent, place)
        return found

    def advice(self, column: str, headings: Sequence[str]) -> str:
        """Sentences to append, on how to get a column from one of these headings."""
        for heading in headings:
            if is_misspelt(heading, column):
                return f". Should {quoted(heading)} be {column!r}?"
        for heading in headings:
            if cure := self._with_unit(column, heading):
                return f". If {quoted(heading)} holds it, {cure}"
        if not self.key:
            return ""
        line = self.setting(column, "HEADING", "UNIT" if convertible(column) else "")
        return f"{self._explained([column])}. If a column holds just that, set {line}"

    def spare(self, headings: Iterable[str]) -> list[str]:
        """Those of these headings that the job neither names nor ignores."""
        taken = self._taken()
        return [heading for heading in headings if plain_heading(heading) not in taken]

    def setting(self, column: str, heading: str, unit: str = "") -> str:
        """The line of a job that reads a heading as a column."""
        name = json.dumps(heading, ensure_ascii=False)
        value = f'{{ name = {name}, unit = "{unit}" }}' if unit else name
        return f"{self.key}.{column} = {value}"

    def _taken(self) -> set[str]:
        return {"", *map(plain_heading, (*self.named.values(), *self.ignored))}

    def _positions(self, column: str, headings: Sequence[str]) -> list[int]:
        """Where a column stands. The job's word wins, and then its own name over its synonyms."""
        if (name := self.named.get(column)) is not None:
            exact = [p for p, text in enumerate(headings) if text == name]
            plain = plain_heading(name)
            return exact or [p for p, text in enumerate(headings) if plain_heading(text) == plain]
        resorts = (*self.last_resorts.get(column, ()), *_OF_THE_CENSUS.get(column, ()))
        last_resorts = ([name] for name in resorts)
        for names in ([column], self.synonyms.get(column, ()), *last_resorts):
            wanted = {plain_heading(name) for name in names} - self._taken()
            if positions := [p for p, text in enumerate(headings) if plain_heading(text) in wanted]:
                return positions
        return []

    def _missing(
        self, column: str, headings: Sequence[str], spare: Sequence[str], place: str
    ) -> InputError:
        return InputError(
            f"{place}: there is no column {column!r}. The table needs {', '.join(self.required)}; "
            f"its headings are {', '.join(map(quoted, headings[:20])) or 'missing'}"
            + self.advice(column, spare)
        )

    def _warn_of(self, spare: Sequence[str], absent: Sequence[str], place: str) -> None:
        """Name the headings that could have changed the answer."""
        unused: dict[str, list[str]] = {}
        for heading in spare[:_MOST_COMPARED]:
            cures = [f"name it {one!r}" for one in absent if is_misspelt(heading, one)]
            cures += filter(None, (self._with_unit(one, heading) for one in absent))
            if cures:
                _log.warning("%s: column %r is ignored. To use it, %s", place, heading, cures[0])
                continue
            alike = [column for column in absent if resembles(heading, column)]
            words = {word.removesuffix("s") for word in words_of(heading)}
            told = [about for word, about in self.telling.items() if word in words]
            if alike or told:
                unused[heading] = [column for about in told for column in about] or alike
        if unused:
            columns = [column for about in unused.values() for column in about]
            listed = ", ".join(map(quoted, [*unused][:_MOST_NAMED]))
            more = f" and {len(unused) - _MOST_NAMED:,} more" * (len(unused) > _MOST_NAMED)
            subject = f"column {listed} is" if len(unused) == 1 else f"columns {listed}{more} are"
            cure = f". [{self.key}] can name a column of the same meaning, or ignore a heading"
            explained = self._explained(columns) + cure * bool(self.key)
            _log.warning("%s: %s not used by this model%s", place, subject, explained)

    def _explained(self, columns: Sequence[str]) -> str:
        said = (self.meanings[column] for column in columns if column in self.meanings)
        return "".join(f". {meaning}" for meaning in dict.fromkeys(said))

    def _with_unit(self, column: str, heading: str) -> str:
        """How to read a heading that gives the column's quantity in another unit, or in none."""
        unit = other_unit(heading, column, self.synonyms.get(column, ()))
        if unit is None or not self.key:
            return ""
        choice = "" if unit else f", with one of {', '.join(map(repr, convertible(column)))}"
        return f"set {self.setting(column, heading, unit or 'UNIT')}{choice}"


def plain_heading(heading: str) -> str:
    return re.sub(r"[\W_]+", "", heading.casefold())


def heading_of_names(headings: Iterable[str]) -> str | None:
    """The one among a user's further columns that says what people call each site."""
    plain = {plain_heading(heading): heading for heading in reversed([*headings])}
    return next((plain[name] for name in _NAMES if name in plain), None)
