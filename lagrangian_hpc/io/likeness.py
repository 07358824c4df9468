"""How a heading differs from a column's name: by a slip of the pen, by its unit, or in meaning."""

from collections.abc import Sequence
from difflib import SequenceMatcher

from lagrangian_hpc.io.spelling import nearest
from lagrangian_hpc.io.units import convertible, split_unit, words_of

_SHORTEST_MISSPELT = 4  # One letter turns km into m, and kw into kwh.
_NO_SLIPS = ({"charge", "charger"}, {"cost", "coast"}, {"state", "statu"})


def is_misspelt(heading: str, column: str) -> bool:
    """Whether it has the column's words, so that a new name changes no meaning and no unit."""
    written, meant = words_of(heading), words_of(column)
    return len(written) == len(meant) and all(map(_is_slip, written, meant))


def other_unit(heading: str, column: str, synonyms: Sequence[str] = ()) -> str | None:
    """The unit in which it gives the column's quantity. "" if it names none, None if another."""
    if not (units := convertible(column)):
        return None
    stem, unit = split_unit(heading, units)
    stems = {split_unit(name, units)[0] for name in (column, *synonyms)} - {""}
    return unit or "" if stem in stems else None


def resembles(heading: str, column: str) -> bool:
    """A short name must be a word of it: "population" holds "lat", and "city" holds "y"."""
    words, letters = words_of(heading), "".join(words_of(column))
    if letters in "".join(words):
        return len(letters) >= _SHORTEST_MISSPELT or letters in words
    return nearest(column, [heading], likeness=0.75) is not None


def _is_slip(written: str, meant: str) -> bool:
    if written == meant:
        return True
    return (
        min(len(written), len(meant)) >= _SHORTEST_MISSPELT
        and written[0] == meant[0]
        and {written.removesuffix("s"), meant.removesuffix("s")} not in _NO_SLIPS
        and SequenceMatcher(None, written, meant).ratio() >= 0.8
    )
