"""The M/M/s queue at a service level: a given share of arrivals waits no longer than a limit."""

from math import exp

from scipy.optimize import brentq

from lagrangian_hpc.queueing.erlang import chance_of_waiting


def most_offered_at_level(servers: int, wait: float, level: float) -> float:
    """The largest offered load at which a share `level`, between 0 and 1, waits at most `wait`
    service times."""

    def excess(offered: float) -> float:
        if offered >= servers:
            return level
        return chance_of_waiting(offered, servers) * exp((offered - servers) * wait) - (1 - level)

    return float(brentq(excess, 0.0, float(servers), xtol=1e-300, rtol=1e-14, maxiter=1000))
