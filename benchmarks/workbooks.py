"""How long a workbook of households takes to read, against pandas with each of its two readers."""

import argparse
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

import common
import numpy as np
import pandas as pd

from lagrangian_hpc.io.table_reader import read_table

RUNS = 3
TEXTS, NUMBERS = ("id", "depot"), ("lat", "lon", "deliveries_per_day", "persons")


def households(rows: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    columns = (
        [f"H{row}" for row in range(rows)],
        [f"D{depot}" for depot in rng.integers(20, size=rows)],
        rng.uniform(41, 42, rows).round(6),
        rng.uniform(-88, -87, rows).round(6),
        rng.uniform(0, 2, rows).round(3),
        rng.integers(1, 7, rows),
    )
    return pd.DataFrame(dict(zip(TEXTS + NUMBERS, columns, strict=True)))


def read_and_check(path: Path) -> pd.DataFrame:
    table = read_table(path, TEXTS + NUMBERS)
    texts = {name: table.texts(name) for name in TEXTS}
    return pd.DataFrame(texts | {name: table.numbers(name, low=-180) for name in NUMBERS})


def seconds(read: Callable[[Path], pd.DataFrame], path: Path, saved: pd.DataFrame) -> float:
    start = process_time()
    frame = read(path)
    spent = process_time() - start
    pd.testing.assert_frame_equal(frame, saved, check_dtype=False)
    return spent


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", type=int, default=[5_000, 50_000])
    readers: list[Callable[[Path], pd.DataFrame]] = [
        read_and_check,
        lambda path: pd.read_excel(path, engine="calamine"),
        lambda path: pd.read_excel(path, engine="openpyxl"),
    ]
    sizes = parser.parse_args().rows
    common.print_heading("Rows", "Processor time, s", "Over calamine's", "Over openpyxl's")
    for rows in sizes:
        with TemporaryDirectory() as folder:
            path, saved = Path(folder) / "households.xlsx", households(rows)
            saved.to_excel(path, index=False, engine="xlsxwriter")
            runs = [[seconds(read, path, saved) for read in readers] for _ in range(RUNS)]
        ours, *peers = np.min(runs, axis=0)
        common.print_row(f"{rows:,}", f"{ours:.2f}", *(f"{ours / peer:.2f}" for peer in peers))


if __name__ == "__main__":
    main()
