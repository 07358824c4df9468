"""Numbers as a reader would write them."""

import unicodedata
from collections.abc import Callable, Iterable
from math import inf, isfinite, isnan
from numbers import Integral
from typing import Any

# Writes a value for the reader.
Formatter = Callable[[Any], str]


def number(value: float) -> str:
    """Three significant figures, or all the whole ones. An integer has no others."""
    if isnan(value):
        return "n/a"
    if abs(value) == inf:
        return "unbounded"
    if 0 < abs(value) < 0.001:
        return f"{value:.2g}"
    is_whole = isinstance(value, Integral) or abs(value) >= 99.95 or value == 0
    return f"{value:z,.0f}" if is_whole else f"{value:#.3g}"


def round_number(value: float) -> str:
    """For a limit or a tick, which needs no zeros after it."""
    return f"{round(value, 9):z,.10g}"


def precise(value: float) -> str:
    """For a number whose unit is not known."""
    return f"{value:z,.0f}" if abs(value) >= 1e7 else f"{value:z,.7g}"


def money(value: float) -> str:
    return f"{value:z,.2f}" if 0.1 <= abs(value) < 100 else number(value)


def money_in(currency: str) -> Formatter:
    """A sign such as £ or R$ goes before the amount, and a code or a word after it."""
    if not currency:
        return money

    def form(value: float) -> str:
        if not isfinite(value):
            return money(value)
        if unicodedata.category(currency[-1]) != "Sc":
            return f"{money(value)}\u00a0{currency}"
        return f"{'-' if value < 0 else ''}{currency}{money(abs(value))}"

    return form


def minutes(value: float) -> str:
    return f"{value:z,.1f} min" if abs(value) < inf else number(value)


def percent(value: float) -> str:
    """Only all is 100%."""
    if isnan(value):
        return number(value)
    if value >= 99.95:
        return "over 99.9%" if value < 100 - 1e-7 else f"{value:,.0f}%"
    return f"{value:z.1f}%"


def share(fraction: float) -> str:
    return percent(100 * fraction)


def duration(seconds: float) -> str:
    size, unit = time_unit(seconds)
    amount = round_number(round(seconds / size, 1) or 0.1)
    return f"{amount} {unit.removesuffix('s') if amount == '1' else unit}"


def time_unit(seconds: float) -> tuple[int, str]:
    """The unit that suits a length of time, and its seconds."""
    if seconds >= 7200:
        return 3600, "hours"
    return (60, "minutes") if seconds >= 180 else (1, "seconds")


def listed(parts: Iterable[str]) -> str:
    *others, last = parts
    return f"{', '.join(others)} and {last}" if others else last


def capitalised(text: str) -> str:
    """The rest keeps its case, as it may hold a name."""
    return text[:1].upper() + text[1:]
