"""The default method for a roll-out, in which each station chooses a growing sequence of mixes."""
