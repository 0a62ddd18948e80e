"""Read a Parquet file as a DataFrame, after checking its decompressed size."""

import io

import pandas as pd

from ...mdp import InputError
from .headings import MAX_CELLS, MAX_COLUMNS
from .workbooks.pages import refusing_damage

_BYTES_PER_CELL = 8  # of a number; runs of equal values take almost nothing in the file, but this much once read


def read_parquet(name: str, data: bytes, max_bytes: int) -> pd.DataFrame:
    """The table in the file called `name`. Its size is checked against the file's footer before it is expanded."""
    from pyarrow import parquet, types

    with refusing_damage(name, "Parquet file"):
        footer = parquet.read_metadata(io.BytesIO(data))
        cells = footer.num_rows * footer.num_columns
        if footer.num_columns > MAX_COLUMNS or cells > MAX_CELLS:
            raise InputError(f"{name}: passes the limit of {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells; remove some")
        stated_bytes = sum(footer.row_group(group).total_byte_size for group in range(footer.num_row_groups))
        if max(stated_bytes, cells * _BYTES_PER_CELL) > max_bytes:
            raise InputError(f"{name}: expands past the limit of {max_bytes // 2**20} MB; split it by asset class")
        schema = footer.schema.to_arrow_schema()
        for field in schema:
            if types.is_nested(field.type):
                raise InputError(f"{name}: {field.name} holds lists or records; flatten it, or leave it out")
        # As a dictionary, a long text that many rows share is held once.
        # Spark's and Hive's timestamps would be read as nanoseconds, which wrap round outside the years 1677 to 2262.
        file = parquet.ParquetFile(io.BytesIO(data), read_dictionary=schema.names, coerce_int96_timestamp_unit="us")
        return file.read().to_pandas(integer_object_nulls=True)  # floats would round a long serial number
