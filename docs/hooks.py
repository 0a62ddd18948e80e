"""What the site needs from outside this folder: the two top-level pages, and the source in its installed shape."""

import shutil
from pathlib import Path

from mkdocs.structure.files import File

ROOT = Path(__file__).parents[1]
TOP_LEVEL_PAGES = {"README.md": "overview.md", "CONTRIBUTING.md": "contributing.md"}


def on_startup(command, dirty):
    """The reference is read from a copy of the source folders under one `sojourn` package."""
    package = ROOT / "build" / "reference" / "sojourn"
    shutil.rmtree(package, ignore_errors=True)
    for marker in ROOT.glob("*/__init__.py"):
        shutil.copytree(marker.parent, package / marker.parent.name, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "__init__.py").touch()


def on_files(files, config):
    """Add the top-level pages, with their links made relative to this folder."""
    for name, page in TOP_LEVEL_PAGES.items():
        text = (ROOT / name).read_text(encoding="utf-8").replace("](docs/", "](")
        for other, other_page in TOP_LEVEL_PAGES.items():
            text = text.replace(f"]({other}", f"]({other_page}")
        files.append(File.generated(config, page, content=text))
    return files


def on_page_markdown(markdown, page, config, files):
    """Point links to the top-level pages at the copies that `on_files` added."""
    for name, copy in TOP_LEVEL_PAGES.items():
        markdown = markdown.replace(f"../{name})", f"{copy})")
    return markdown
