"""What steers the method on a roll-out, beside all that steers it on one stage."""

from typing import NamedTuple


class StagedParameters(NamedTuple):
    # A station is often torn both between two mixes and between two dates.
    sequences_held: int = 4
    rounds_per_scan: tuple[int, int] = (8, 25)
    # Mixes in a station's box. A scan leaves out some counts of a larger one. A proof does without.
    cells_in_a_scan: int = 2000
    cells_in_a_proof: int = 50_000
    cells_in_all: int = 20_000_000
    # The first ascent is repeated until it gains less than this share.
    settled: float = 0.01
    # A rounding tries the plan that it is near once so few are in doubt, beyond one a limit.
    few_in_doubt: int = 5
    # A choice with less weight than this in the relaxation is not worth a look.
    likely: float = 0.02
    # A stage on its own takes so many steps in a turn, and stops at this share of the gap.
    steps_apart: int = 10
    share_of_gap: float = 0.3
    steps_between: int = 5
    # The sites of so many of the last stages are each rounded on.
    layouts: int = 3
    # Options of households, over all stages and types, in the largest program.
    most_options: int = 30_000


STAGED = StagedParameters()
