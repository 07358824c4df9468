"""Small parts of a job as mixed-integer programs: what prices leave in doubt, or a few sites."""
