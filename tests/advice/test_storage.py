import os
import sys

import pandas as pd
import pytest

from sojourn.advice import advise
from sojourn.advice.storage import write_atomically, write_table
from sojourn.cli.files import check_table_output
from sojourn.mdp import InputError


@pytest.mark.skipif(sys.platform == "win32", reason="modes are Unix's")
def test_a_file_is_whole_when_synced_and_keeps_its_mode(tmp_path, monkeypatch):
    (path := tmp_path / "fit.json").touch(0o600)
    sizes = []
    monkeypatch.setattr(os, "fsync", lambda descriptor: sizes.append(os.fstat(descriptor).st_size))
    write_atomically(path, b"x" * 3000)
    assert sizes == [3000] and path.stat().st_mode & 0o777 == 0o600


def test_a_saved_fit_past_the_size_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("sojourn.advice.saved_fits.MAX_BYTES", 100)
    (path := tmp_path / "fit.json").write_text("{}" + " " * 100)
    with pytest.raises(InputError, match="larger than the limit"):
        advise(pd.DataFrame({"unit": ["a"], "age": [1]}), saved_fit=path, preventive_cost=1, failure_cost=10)


@pytest.mark.parametrize("name", ["a.xls", "a.ODS", "a.parquet", "a.json", "a.csv.gz"])
def test_a_name_that_promises_another_format_is_refused(tmp_path, name):
    with pytest.raises(InputError, match=r"end the name in \.csv"):
        write_table(pd.DataFrame({"a": [1]}), tmp_path / name)
    with pytest.raises(InputError, match=r"end the name in \.csv"):
        check_table_output(name)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name, separator", [("a.CSV", ","), ("a", ","), ("week.12", ","), ("a.tsv", "\t")])
def test_other_names_get_text(tmp_path, name, separator):
    write_table(pd.DataFrame({"a": [1], "b": [2]}), tmp_path / name)
    assert (tmp_path / name).read_text().startswith(f"a{separator}b\n")
