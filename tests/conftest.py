import os

os.environ["MPLBACKEND"] = "Agg"
os.environ["COLUMNS"] = "110"


def pytest_make_parametrize_id(val, argname):
    """A file's contents make a poor name, and a workbook's differ from run to run."""
    return argname if isinstance(val, bytes) or (isinstance(val, str) and "\n" in val) else None
