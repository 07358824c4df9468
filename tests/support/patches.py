"""Small jobs in as many patches as there are ranks."""

from lagrangian_hpc.io import blocks
from lagrangian_hpc.models.last_mile import patches
from lagrangian_hpc.models.last_mile.spread import blockwise


def always_in_patches(monkeypatch):
    monkeypatch.setattr(patches, "_FEWEST_HOUSEHOLDS", 1)
    monkeypatch.setattr(patches, "_MOST_HOUSEHOLDS_WHOLE", 0)
    monkeypatch.setattr(blockwise, "FEWEST_ROWS", 0)
    monkeypatch.setattr(blocks, "_BLOCK_BYTES", 3000)
