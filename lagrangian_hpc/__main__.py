"""`python -m lagrangian_hpc` is the `lagrangian-hpc` command."""

from lagrangian_hpc.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
