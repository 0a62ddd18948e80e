"""What the project relies on, and older versions of its dependencies lack. `.ci/minimums` runs the oldest allowed."""

import datetime

import openpyxl
import scipy.linalg  # noqa: F401 (loads its BLAS)
from threadpoolctl import threadpool_info

from sojourn.records import read_records


def test_the_blas_libraries_are_found_so_that_their_threads_can_be_limited():
    assert any(library["user_api"] == "blas" for library in threadpool_info())


def test_cells_formatted_as_hours_and_minutes_are_read(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["hours", "event"])
    for row, hours in enumerate([30.5, 1200], 2):
        book.active.append([datetime.timedelta(hours=hours), 1])
        book.active.cell(row, 1).number_format = "[h]:mm"
    book.save(tmp_path / "lives.xlsx")
    assert list(read_records(tmp_path / "lives.xlsx").age) == [30.5, 1200]
