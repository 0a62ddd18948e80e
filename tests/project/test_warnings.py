from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_the_library_never_saves_and_restores_the_warning_filters():
    """Two threads that do so can leave every warning off. Only the command line, which owns its process, may."""
    sources = [path for folder in ROOT.glob("*/__init__.py") for path in folder.parent.rglob("*.py")]
    restoring = [path.relative_to(ROOT) for path in sources if "catch_warnings(" in path.read_text(encoding="utf-8")]
    assert restoring == [Path("cli/running.py")]
