"""The default method: stations scanned without a solver, converging prices and a site search."""
