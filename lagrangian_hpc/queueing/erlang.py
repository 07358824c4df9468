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
