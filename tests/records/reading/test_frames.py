"""A Parquet file, and each DataFrame that can be made of it, gives the values that its owner stored."""

from datetime import datetime

import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet

from sojourn.records import read_records

LIVES = {"age": [10, 20, 30], "failed": [1, 1, 0]}


@pytest.fixture(params=["file", "frame", "arrow frame", "categories"])
def read_table(request, tmp_path):
    def read_table(columns, **options):
        table = pa.table(columns)
        parquet.write_table(table, tmp_path / "a.parquet")
        sources = {
            "file": lambda: tmp_path / "a.parquet",
            "frame": table.to_pandas,
            "arrow frame": lambda: table.to_pandas(types_mapper=pd.ArrowDtype),
            "categories": lambda: table.to_pandas(strings_to_categorical=True),
        }
        return read_records(sources[request.param](), **options)

    return read_table


@pytest.mark.parametrize(
    "stored, options, names",
    [
        ([b"\0\x80", b"\0\x81", b"\0 "], {}, ["0x0080", "0x0081", "0x0020"]),
        ([b"P\xe9", b"P\xe8", b"P\0"], {}, ["Pé", "Pè", "P"]),
        ([name.encode() for name in "éèe"], {}, list("éèe")),
        ([name.encode("cp1251") for name in "ЖЯЮ"], {"encoding": "cp1251"}, list("ЖЯЮ")),
    ],
)
def test_names_stored_as_bytes_stay_distinct(read_table, stored, options, names):
    assert list(read_table({"unit": stored, **LIVES}, **options).units) == names


def test_bytes_of_a_fixed_width(read_table):
    keys = pa.array([b"\x01\x80", b"\x01\x81", b"\x01\x82"], pa.binary(2))
    assert list(read_table({"unit": keys, **LIVES}).units) == ["0x0180", "0x0181", "0x0182"]


def test_short_floats_are_the_decimals_that_they_stand_for(read_table):
    short = {"age": pa.array([0.1, 0.2, 0.3], pa.float32()), "size": pa.array([1.1, None, 1.1], pa.float32())}
    assert list(read_table(LIVES | short, where="size=1.1").age) == [0.1, 0.3]


@pytest.mark.parametrize("types", [["float16"], ["Float32"], ["float32", "category"]])
def test_short_floats_of_pandas(types):
    frame = pd.DataFrame({**LIVES, "size": [1.1, None, 1.1]})
    for dtype in types:
        frame = frame.astype({"size": dtype})
    assert list(read_records(frame, where="size=1.1").age) == [10, 30]


@pytest.mark.parametrize("index", ["unit", ["unit", "age"]])
@pytest.mark.parametrize("drop", [True, False])
def test_an_index_is_read_once(read, index, drop):
    frame = pd.DataFrame({"unit": list("ABC"), **LIVES}).set_index(index, drop=drop)
    for records in (read_records(frame), read(frame.to_parquet())):
        assert (list(records.units), list(records.age)) == (list("ABC"), LIVES["age"])


def test_an_index_that_contradicts_its_column_is_refused():
    frame = pd.DataFrame({"unit": list("ABC"), **LIVES}, index=pd.Index(list("XYZ"), name="unit"))
    with pytest.raises(ValueError, match="two columns are called 'unit'"):
        read_records(frame)


NO_DATES = [datetime(1, 1, 1), datetime(1753, 1, 1), datetime(1900, 1, 1), datetime(9999, 12, 31, 23, 59, 59)]


def dated(zone):
    """One unit that failed after 10 days, and one in service for each way to write no date."""
    removed = pa.array([datetime(2020, 1, 11, 12), *NO_DATES, None], pa.timestamp("us", zone))
    installed = pa.array([datetime(2020, 1, 1, 12)] * len(removed), removed.type)
    return {"unit": list("ABCDEF"), "installed": installed, "removed": removed}


@pytest.mark.parametrize("zone", [None, "UTC", "Europe/Berlin", "America/New_York", "+09:00"])
def test_no_date_is_known_in_every_zone(read_table, zone):
    records = read_table(dated(zone))
    assert list(records.failed) == [True] + [False] * 5
    assert list(records.age) == [10] * 6


@pytest.mark.parametrize("no_date", ["1900-01-01T00:00:00+01:00", "1899-12-31 19:00:00-05", "0001-01-01 00:00:00 UTC"])
def test_no_date_with_a_zone_in_text(read, no_date):
    records = read(f"unit,installed,removed\nA,2020-01-01,2020-01-11\nB,2020-01-01,{no_date}\n")
    assert list(records.failed) == [True, False]


@pytest.mark.parametrize("store_schema", [True, False])
def test_the_timestamps_of_spark_do_not_wrap_round(tmp_path, store_schema):
    path = tmp_path / "a.parquet"
    parquet.write_table(pa.table(dated(None)), path, use_deprecated_int96_timestamps=True, store_schema=store_schema)
    assert list(read_records(path).failed) == [True] + [False] * 5
