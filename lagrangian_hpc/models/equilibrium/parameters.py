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
    design_noise: float = 1e-4  # or at a closer one, until they err by this share of the stations'
    rough_gap: float = 1e-6  # from here on, a design may be seen to have lost
    sampled_trips: int = 8000  # stand for all in estimates, whose time grows with their number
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
    checking_share: float = 0.15  # and likewise for checking one station at a time
    exact_share: float = 0.1  # of the time so far, for exact plans: most are soon beaten
    last_plan_share: float = 0.03  # kept, so that the last design can still be made exact
    seconds_a_task: float = 0.02  # quick trials go in batches, to outweigh their messages
    direct_gap: float = 1e-10  # with no charging: a design's cost is a small difference from that

    # The screen, on large networks
    screened_pairs: int = 1000  # with more electric pairs, the screen is far quicker
    searched_pairs: int = 10_000  # and with more than these, assignments only check its designs
    exploring_share: float = 0.4  # the rest is for assignments
    annealing_share: float = 0.25  # of that for one task, so that ranks share what they find
    annealing_rounds: int = 12  # each tries about three moves for each station
    heat: float = 0.05  # of a station's cost: neighbouring sites differ by about so much
    recentrings: int = 2  # for each station in a round
    failures_a_sample: int = 2  # annealings with no real gain, before samples double
    least_gain: float = 2e-3  # of the stations' cost, for a gain to count as real
    sample_doublings: int = 2  # larger samples take more time than they gain
    spare_step: float = 0.01  # of capacity, left unused for each design that proved overloaded
    growth: float = 0.03  # of all demand, to price legs: enough to smooth over changes of route
    spread_min: float = 0.1  # of the logit: sharper choices need more of Newton's steps

    # The bound
    bound_share: float = 0.1  # the rest goes to the plan
    tangent_gap: float = 1e-6  # any tangents are valid, so their assignment may be rough
    weights: tuple[float, ...] = (0.5, 1, 2, 4, 8, 16, 64, 256)  # tried while they gain
    trifling_gain: float = 0.02  # of the gap on the roads, which no subgradient step can close
    load_steps: int = 1024  # in a station's grid of loads: fewer would weaken the bound
    most_rounds: int = 2000  # of subgradient steps, for a run with no time limit
    stalls_to_halve: int = 15  # rounds with no gain, which show that the step is too long
    least_step: float = 0.004  # shorter steps gain next to nothing
    deflection: float = 0.3  # the newest subgradient's part of the direction: damps zigzags


PARAMETERS = Parameters()
