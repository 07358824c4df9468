"""What steers the default method. None of these can make a bound or a plan false.

Steps, temperatures and penalties are multiples of one of the instance's two scales, so neither the
currency nor the size of the city needs tuning. Work is counted in the time that a round spends on
one option of one household.
"""

from typing import NamedTuple

from lagrangian_hpc.decomposition.primal_dual import Schedule


class AscentParameters(NamedTuple):
    # The first ascent is short, so that a plan comes early. Later ones start near their goal.
    first: Schedule = Schedule(step_size=1.0, shrink=0.6, stages=3, rounds=30)
    after_cuts: Schedule = Schedule(step_size=0.4, shrink=0.6, stages=6, rounds=50, unproved=4)
    at_a_node: Schedule = Schedule(step_size=0.4, shrink=0.55, stages=16, rounds=20)
    # Under wide reach, the first ascent is repeated until it gains less than this share.
    settled: float = 0.1
    # Dual steps at a step size of 1: in the price scale, and in the site scale.
    household_steps: tuple[float, float] = (0.25, 0.16)  # under narrow reach, and under wide
    constraint_step: float = 0.35
    # A site's step is shared among its constraints. Its cover constraints have 1 together, and a
    # cut has so many times the share of one of those.
    site_limit_share: float = 0.25
    mix_limit_share: float = 0.6
    cut_share: float = 4.0
    # Rounds between scans, which are slow. Mixes change less often as the steps shrink.
    rounds_per_scan: tuple[int, int] = (8, 50)
    # Newton steps on a marginal price. One longer than the smoothing could pass a household unseen.
    newton_steps: int = 4
    longest_newton_step: float = 0.9
    # However wide its reach, a household is in doubt between only about so many sites.
    most_rivals: float = 12.0
    # Steps under wide reach allow for so many at least, and for so many times the open sites.
    fewest_rivals: float = 6.0
    waking: float = 6.0
    # A core has the options that a price would reach if it rose by this share of its own part
    # above the floor, and by this share of the mean one.
    core_growth: float = 0.2
    core_margin: float = 0.25
    # In the price scale. Prices start low, so that the first core is small.
    first_core_price: float = 0.4
    # It is renewed once this share of the load is held back by it.
    most_held_back: float = 0.002
    # Among patches, limits rest for a stage if none has a price or is used beyond this share.
    resting_use: float = 0.8
    # Patches ask each other whether to stop once in so many rounds.
    rounds_per_look: int = 8

    def polishing(self, times: int) -> Schedule:
        """For longer each time, and down to smaller steps."""
        rounds = self.first.rounds * min(2 + times, 8)
        return self.after_cuts._replace(stages=min(6 + times, 13), rounds=rounds, unproved=3)


class SeparationParameters(NamedTuple):
    # Windows grow with each pass, and slowly once each further site makes them much slower.
    first_size: int = 30
    growing_slowly_from: int = 46
    # Work: on a station in a round, on a window of the first size, and its factor for each site.
    work_per_station: int = 300
    work_per_window: int = 500_000
    work_growth: float = 1.16
    # Many small tasks even out windows that differ much in time.
    fewest_windows: int = 8
    tasks_per_solver: int = 16
    # Windows grow around sites that are further than this from open or shut.
    least_fraction: float = 0.02
    # A window takes in tight and near neighbourhoods first: these are slack and distance, in sites.
    slack_cost: float = 3.0
    edge_cost: float = 2.0
    # Weaker cuts would only slow the rounds. Shelved ones cost nothing to find again.
    least_violation: float = 0.002
    least_shelved_violation: float = 0.0005
    shelved_per_site: int = 10
    # Passes go on while each closes this share of the gap, for about as long as the search takes.
    least_gain: float = 0.002
    work_per_site_iteration: int = 1500


class SearchParameters(NamedTuple):
    # A group is small beside one charger, one site's share of the load, and the whole load.
    groups_per_charger: int = 20
    groups_per_site: int = 8
    fewest_groups: int = 1000
    # An anneal's iterations in each sweep. The first are short, so that a fair plan comes early.
    # After the last, a layout has all but settled, and a fresh start gains more than another.
    sweeps: tuple[int, ...] = (100, 200, 400, 800, 1600, 3200, 3200, 3200)
    sweeps_for_a_first_plan: int = 3
    # A sweep that brings the cost below this share is followed by the next at once.
    great_gain: float = 0.98
    # A region has so many sites at so many iterations. A longer anneal can settle a larger one.
    region_sites: int = 120
    at_iterations: int = 150
    most_region_sites: int = 550
    most_region_options: int = 400_000
    fewest_regions: int = 3
    # A limit's price moves by at most this share in a sweep, in full once this far from the limit.
    limit_price_step: float = 0.08
    near_the_limit: float = 0.02
    # The cost curves are slow to make, so they follow the prices of chargers in such steps.
    curve_step: float = 0.01
    # For each site beyond a limit. Any higher, and the annealer would rather leave groups unserved.
    breach_price: float = 0.25
    # Passes of moving groups, of sizing banks, and of moving households. Later ones gain little.
    rebalancings: int = 6
    resizings: int = 3
    household_passes: int = 8
    # A site sheds at most this share of its load to do with fewer chargers.
    most_shed: float = 0.25
    # Under wide reach a sweep gives each household its best few open sites, and closed ones.
    open_options: int = 4
    closed_options: int = 4
    # With at most so many stations, each has a wide catchment and many rivals. Half of the sweeps
    # then have this many closed options, and up to so many candidates.
    few_stations: int = 40
    many_closed_options: int = 12
    many_candidates: int = 80
    # The closed ones are drawn anew: between so many for each open site, mostly of those that
    # nearly pay. Their values are blurred by this much of the site scale.
    candidates: tuple[float, float] = (1.0, 3.0)
    candidate_noise: float = 0.1
    # Where households may go unserved, the rounding opens no site that is less open than this.
    least_openness: float = 0.1
    # Two sites change together if this share of either's load would pass between them.
    tying_flow: float = 0.3


class AnnealingParameters(NamedTuple):
    # From first to last, in the site scale. They are low, as the search starts from a good layout.
    temperatures: tuple[float, float] = (0.06, 0.015)
    plateaus: int = 10
    # A move that costs so many temperatures more than another has no odds to speak of.
    hopeless: float = 7.0
    # For an unserved neighbourhood, in the site scale over the root of those that a site is in.
    first_penalty: float = 0.5
    penalty_step: float = 0.15
    penalty_fade: float = 0.001
    # An extra plateau is short, and its penalties rise steeply, to end with everyone served.
    last_plateau_length: float = 0.3
    last_plateau_step: float = 5.0
    # Fading and sampling visit every neighbourhood or site, so they are done only so often.
    iterations_per_fade: int = 32
    iterations_per_sample: int = 4
    # An offset goes this share of the way to the marginal cost, by at most so many price scales.
    offset_pull: float = 0.5
    longest_offset_step: float = 0.15
    # What a charge that is turned away costs at the sites that get it, in the price scale.
    crowding: float = 0.05
    # Marginal costs span such a share of the load each way, so a site feels a new charger coming.
    load_spans: tuple[float, float] = (0.03, 0.2)


class RepackingParameters(NamedTuple):
    # With more households than this an anneal is too slow, unless there is no plan yet.
    most_households: int = 20_000
    # Moves in the first anneals: for each household, and their range. And in the last.
    first_moves_each: int = 200
    first_moves: tuple[int, int] = (200_000, 1_500_000)
    most_moves: int = 8_000_000
    # A few households have few packings, and no anneal has more moves than this times their square.
    moves_a_pair: int = 500
    # In a household's cost. The first temperature is drawn, as no one suits all jobs.
    hottest: tuple[float, float] = (0.1, 1.0)
    coldest: float = 0.025
    plateaus: int = 20
    # Fines and the limits' prices change after so many moves for each household.
    moves_per_sweep: int = 4
    # From first to last, for an overload of one household. Lower ones leave too much to repair.
    least_fines: tuple[float, float] = (1.5, 10.0)
    fine_rise: float = 1.1
    fine_fall: float = 0.97
    # What the price of a limit rises by for one station beyond it, in that station's cost.
    stiffness: float = 0.3
    limit_pull: float = 0.05
    # Under wide reach. Full stations send households further than the site search does.
    open_options: int = 8


class KnapsackParameters(NamedTuple):
    # With more households than this to a station, splitting the last gains the bound little.
    most_households_each: float = 25.0
    most_options: int = 200_000
    # Steps of load in a knapsack, and points on all cost curves together and on one.
    steps: int = 1024
    curve_points: tuple[int, int] = (400_000, 4096)
    # Rounds in the first turn, which double up to the last number.
    rounds: tuple[int, int] = (150, 600)


class SolverParameters(NamedTuple):
    # Options in the first program and in the largest. Its size doubles each time that it is solved.
    options: tuple[int, int] = (10_000, 250_000)
    # An option counts for each type and, where loads interact, for each so many sites.
    easy_sites: int = 25
    # Its work is its looks at the clock times its variables. It grows each time that it runs out.
    first_work: float = 200_000
    more_work: float = 3.0
    # That is a poor measure of time, so no program gets more than this share of the time limit.
    longest_share: float = 0.15
    # Clusters for each rank in a turn, the stations in the first, and the work on each.
    clusters: int = 16
    first_stations: float = 4.0
    cluster_growth: float = 1.12
    cluster_work: float = 70_000
    # Small programs do less between two looks than their size says.
    fewest_variables: int = 900
    # A turn ends after so many that close less than this share of the gap. It is more patient with
    # heavy rows, a budget or no queues, where the solver does best, and while the gap is this wide.
    patience: tuple[int, int] = (2, 8)
    least_gain: float = 0.005
    wide_gap: float = 0.08
    # Shut sites for each station of a cluster. Values count in this share of a station's cost.
    shut_sites: tuple[float, float] = (0.3, 2.0)
    promise: float = 0.05
    # With more households than this, to cut a cluster out takes too long.
    most_households: int = 30_000
    # The queues' curves may together miss by this share of the gap asked for, or of the least gap.
    curve_share: float = 0.25
    least_gap: float = 1e-4


class RoundingParameters(NamedTuple):
    # The first ascent of a rounding may start far from its goal. The others follow a small change.
    first: Schedule = Schedule(step_size=0.3, shrink=0.5, stages=4, rounds=40, unproved=3)
    after_fixing: Schedule = Schedule(step_size=0.2, shrink=0.4, stages=3, rounds=35, unproved=2)
    # Roundings for each rank in a turn, and passes in each.
    per_turn: int = 3
    most_passes: int = 30
    # A pass fixes this share of the sites whose likeliest choice has less than this weight.
    fixed_share: float = 0.2
    settled: float = 0.97
    # A shut site that is this far from paying, in the site scale, is given up.
    hopeless: float = 0.5
    # Beside a plan, so many of its stations stay as they are.
    kept_share: tuple[float, float] = (0.0, 0.7)


class BranchingParameters(NamedTuple):
    # With more sites than this in doubt, no tree gets far enough to raise the bound.
    most_undecided_sites: int = 150
    # Unless the relaxation opens so few at all.
    few_open_sites: int = 60
    # Dives for each rank in the tree's first turn, and at most as its turns double.
    dives: tuple[int, int] = (8, 128)
    # A dive prices about so many options, so that dives take about equally long.
    options_per_dive: int = 200_000
    most_nodes_per_dive: int = 12
    # All later stages of a node's ascent are taken to gain at most this many times the last.
    hope: float = 3.0
    # An openness or a count that is further than this from a whole number is worth a branch.
    clearly_fractional: float = 0.08
    # Where one household takes this share of a charger, fractional counts say little.
    lumpy: float = 0.2
    # With so few households in all, a leaf is solved sooner than it is bounded.
    tiny: int = 16
    # A site with so few households and mixes is solved by enumeration, in at most so many steps.
    few_households: int = 12
    few_mixes: int = 250
    most_leaf_steps: int = 2_000_000


ASCENT, SEPARATION = AscentParameters(), SeparationParameters()
ROUNDING, REPACKING = RoundingParameters(), RepackingParameters()
KNAPSACKS, SOLVER = KnapsackParameters(), SolverParameters()
SEARCH, ANNEALING, BRANCHING = SearchParameters(), AnnealingParameters(), BranchingParameters()
