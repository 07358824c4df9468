"""The address of a street map's tiles, checked before it goes in a page."""

import re

from lagrangian_hpc.errors import InputError

_ADDRESS = re.compile(r"https?://(?P<host>[a-z0-9.-]+)(:\d{1,5})?/[^\s\"'<>\\]*", re.I | re.A)
_PLACES = {"{z}", "{x}", "{y}"}
_EXAMPLE = "https://tiles.example.org/{z}/{x}/{y}.png"


def credit_for(tiles: str | None, credit: str | None) -> str:
    """Whom the page thanks for the `tiles`: their host, unless a `credit` is given."""
    if tiles is None:
        if credit is not None:
            raise InputError("tiles_credit is for the tiles of a street map: give tiles too")
        return ""
    places = set(re.findall(r"\{[^{}]*\}", str(tiles)))
    if others := sorted(places - _PLACES):
        raise InputError(
            f"tiles = {tiles!r}: only {{z}}, {{x}} and {{y}} are filled in. "
            f"Put a value in the place of {others[0]}"
        )
    address = _ADDRESS.fullmatch(str(tiles))
    if not address or places != _PLACES:
        raise InputError(
            f"tiles = {tiles!r} must be an http or https address with {{z}}, {{x}} and {{y}}, and "
            f"with no password, such as {_EXAMPLE}"
        )
    return credit or f"Map tiles from {address['host']}"
