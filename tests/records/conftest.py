import pytest

from sojourn.records import read_records


@pytest.fixture
def read(tmp_path):
    """`read_records` on files with the given contents, as text or bytes."""

    def read(*contents, **options):
        paths = [tmp_path / f"table{place}.csv" for place in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_records(*paths, **options)

    return read
