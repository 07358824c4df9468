"""Dual ascent, the cut loop, branch and bound, and logic-based Benders. None knows any model."""
