"""The upper level: choose stations and chargers, judging each design at its own equilibrium."""
