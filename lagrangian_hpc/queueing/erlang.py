"""The M/M/s queue. `offered` is the arrival rate over one server's rate, and below `servers`."""

from lagrangian_hpc._compiled import compiled


@compiled
def chance_of_waiting(offered: float, servers: int) -> float:
    """Erlang C, through the recursion for Erlang B, which cannot overflow."""
    blocked = 1.0
    for count in range(1, servers + 1):
        blocked = offered * blocked / (count + offered * blocked)
    return servers * blocked / (servers - offered * (1.0 - blocked))


@compiled
def queue_length(offered: float, servers: int) -> tuple[float, float]:
    """The mean number waiting, and its derivative in `offered`. It is convex and increasing."""
    chance, spare = chance_of_waiting(offered, servers), servers - offered
    slope = chance * (1.0 + (offered * (1.0 - chance) + servers) / (spare * spare))
    return chance * offered / spare, slope


@compiled
def most_offered(servers: int, max_wait: float) -> float:
    """The largest offered load whose mean wait is at most `max_wait` service times."""
    low, high = 0.0, float(servers)
    for _ in range(60 if max_wait > 0 else 0):
        middle = 0.5 * (low + high)
        if middle < servers and chance_of_waiting(middle, servers) <= max_wait * (servers - middle):
            low = middle
        else:
            high = middle
    return low


@compiled
def offered_at_slope(slope: float, servers: int, low: float, high: float) -> float:
    """Where in [low, high] the queue length grows at `slope`, or the nearer end."""
    below = queue_length(low, servers)[1] - slope
    above = queue_length(high, servers)[1] - slope
    if below >= 0.0:
        return low
    if above <= 0.0:
        return high
    for attempt in range(200):
        # Secant steps are quick on a narrow bracket; halving every third keeps them safe.
        share = 0.5 if attempt % 3 == 2 else below / (below - above)
        middle = low + share * (high - low)
        miss = queue_length(middle, servers)[1] - slope
        if abs(miss) * (high - low) <= 1e-13 * (1.0 + slope) * middle:
            break
        if miss < 0.0:
            low, below = middle, miss
        else:
            high, above = middle, miss
    return middle
