"""Parquet and GeoParquet."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from lagrangian_hpc._extras import require_extra
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io import limits
from lagrangian_hpc.io.formats.frames import typed_cells
from lagrangian_hpc.io.formats.shapes import points_of_wkb
from lagrangian_hpc.io.formats.sheet import Cells, File, Points, Sheet, unless_damaged
from lagrangian_hpc.io.projections import DEGREES

_WHAT = "Parquet file"


def sheets(file: File) -> list[Sheet]:
    source = file.source
    require_extra("parquet", f"{source}: reading Parquet", "pyarrow.parquet")
    import pyarrow as pa
    import pyarrow.parquet as pq

    with unless_damaged(source, _WHAT):
        about = pq.read_metadata(pa.BufferReader(file.data))
        limits.check_shape(about.num_rows, about.num_columns, source)
        size = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        limits.check_unpacking(len(file.data), size, source)
        limits.check_values(len(file.data), limits.TEXT_BYTES * about.num_rows, source)
        schema = about.schema.to_arrow_schema()
        names, geo = schema.names, json.loads((about.metadata or {}).get(b"geo", "{}"))
        index = _index(schema.pandas_metadata, names, about.num_rows)
        # As a dictionary, a text that fills a million rows takes the memory of one.
        of_text = (pa.string(), pa.large_string(), pa.binary(), pa.large_binary())
        texts = [column.name for column in schema if column.type in of_text]
        parquet = pq.ParquetFile(pa.BufferReader(file.data), read_dictionary=texts)

    def column(name: str) -> Any:
        if (kind := schema.field(names.index(name)).type).num_fields:
            raise InputError(f"{source}, column {name!r}: its cells hold lists, not single values")
        if pa.types.is_fixed_size_binary(kind):
            limits.check_values(len(file.data), kind.byte_width * about.num_rows, source)
        values = parquet.read([name], use_threads=False).column(0)
        values.validate(full=True)
        limits.check_values(len(file.data), sum(map(_letters, values.chunks)), source)
        if len(values) != about.num_rows:
            raise ValueError(f"column {name} has {len(values)} of {about.num_rows} rows")
        return values

    def read(positions: Sequence[int]) -> Cells:
        with unless_damaged(source, _WHAT):
            columns = {p: column(names[p]).to_pandas(integer_object_nulls=True) for p in positions}
            return typed_cells(columns, np.arange(1, about.num_rows + 1))

    def points() -> Points:
        with unless_damaged(source, _WHAT):
            shapes = geo["columns"][geo["primary_column"]]
            if shapes["encoding"] != "WKB":
                raise InputError(f"{source}: the shapes are not encoded as WKB. Save them so")
            encoded = np.array(column(geo["primary_column"]).to_pylist(), dtype=object)
            return points_of_wkb(encoded, shapes.get("crs", DEGREES), source)

    return [Sheet(source, names, read, points if geo else None, index=index)]


def _index(pandas: Any, names: list[str], rows: int) -> "int | pd.Index[Any] | None":
    """pandas saves an index as a last column, or only notes it if it counts in even steps."""
    match (pandas or {}).get("index_columns"):
        case [str(name)] if name in names:
            return names.index(name)
        case [{"start": int(start), "stop": int(stop), "step": int(step)}]:
            return index if len(index := pd.RangeIndex(start, stop, step)) == rows else None
    return None


def _letters(chunk: Any) -> int:
    """The size of a dictionary's texts once each row has its own."""
    import pyarrow as pa
    import pyarrow.compute as pc

    if not pa.types.is_dictionary(chunk.type) or pa.types.is_primitive(chunk.type.value_type):
        return 0
    return pc.sum(pc.binary_length(chunk.dictionary).take(chunk.indices)).as_py() or 0
