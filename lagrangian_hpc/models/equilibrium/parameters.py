"""The tuning constants of the equilibrium model. They change its speed and gap, not its rules."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Parameters:
    """A time share is a part of the run's time limit."""

    # The assignment
    excess_left: float = 0.05  # by each round of shifts: new routes would undo a closer balance
    most_passes: int = 40  # in a round, as the last of the excess goes slowly
    narrow_passes: int = 6  # over the worst demands for each full pass: they hold most excess
    most_stalls: int = 100  # rounds with no gain, by when rounding has stopped all progress

    # The design search
    search_gap: float = 1e-7  # designs are compared at this gap, and costs err ten times as much
    greedy_fill: float = 0.8  # of a station's capacity, as drivers do not spread out evenly
    relocations_a_turn: int = 4  # to one opening and one closing, as there are far more of them
    patience: int = 12  # failed moves that end a descent: those ranked later seldom pay
    patience_a_station: int = 2  # and so many more, as each station adds moves
    most_restarts: int = 30  # since the last gain, so that a small job ends before its limit
    most_refits: int = 6  # as sizes and loads can chase each other
    saving_factor: float = 3.0  # new sizes may save this much more once drivers respond
    sets_sized_fully: int = 8  # the best few, as full sizing takes many assignments
    first_descent_share: float = 0.02  # the bound is quicker to prove near a good design
    sizing_share: float = 0.15  # kept for full sizing, should the clock end the search
    exact_share: float = 0.1  # of the time so far, for exact plans: most are soon beaten
    last_plan_share: float = 0.03  # kept, so that the last design can still be made exact
    seconds_a_task: float = 0.02  # quick trials go in batches, to outweigh their messages

    # The bound
    bound_share: float = 0.1  # the rest goes to the plan
    tangent_gap: float = 1e-6  # any tangents are valid, so their assignment may be rough
    load_steps: int = 1024  # in a station's grid of loads: fewer would weaken the bound
    most_rounds: int = 2000  # of subgradient steps, for a run with no time limit
    stalls_to_halve: int = 15  # rounds with no gain, which show that the step is too long
    least_step: float = 0.004  # shorter steps gain next to nothing
    deflection: float = 0.3  # the newest subgradient's part of the direction: damps zigzags


PARAMETERS = Parameters()
