"""Place and size electric vehicle chargers, with queues counted and a proven gap."""

__version__ = "0.1.0"
