"""The Python API. Its public names are those that `lagrangian_hpc` itself exports."""
