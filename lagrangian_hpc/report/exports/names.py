"""Names for formats in which case does not tell two names apart."""

from collections.abc import Iterable
from itertools import count


class Names:
    """Gives out each name once. A repeat is numbered, as in the `pattern`."""

    def __init__(self, reserved: Iterable[str], pattern: str, longest: int = 200) -> None:
        self._taken = {name.casefold() for name in reserved}
        self._pattern, self._longest = pattern, longest

    def has(self, name: str) -> bool:
        return name.casefold() in self._taken

    def take(self, wanted: str) -> str:
        endings = (self._pattern.format(number) if number > 1 else "" for number in count(1))
        names = (_shortened(wanted, self._longest - len(ending)) + ending for ending in endings)
        name = next(name for name in names if not self.has(name))
        self._taken.add(name.casefold())
        return name


def _shortened(name: str, longest: int) -> str:
    """Cut in the middle, as a stage's tables differ at the end. Excel counts in UTF-16."""
    units = name.encode("utf-16-le", "replace")
    if len(units) <= 2 * longest:
        return name
    head, tail = units[: 2 * (longest // 2)], units[-2 * ((longest - 1) // 2) :]
    return f"{head.decode('utf-16-le', 'ignore')}…{tail.decode('utf-16-le', 'ignore')}"
