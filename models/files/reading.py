"""Reading model files."""

import codecs
import os
import tomllib
from pathlib import Path

from ...mdp import InputError
from ..base import MODELS, Model
from ..keys import from_table
from .template import summary_of, template

__all__ = ["load_model", "parse_model", "summary_of", "template"]

FORMAT = 1
MAX_BYTES = 100_000_000


def load_model(path: str | os.PathLike[str]) -> Model:
    """The model in a TOML file. Raises InputError naming the file, the key and the remedy."""
    try:
        return parse_model(_text(Path(path)))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}); check the path") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"is larger than the limit of {MAX_BYTES:,} bytes; build so large a model in Python")
    try:
        text = data.decode("utf-16" if data[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def parse_model(text: str) -> Model:
    try:
        table = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"is not valid TOML: {error}; `sojourn new MODEL` prints a valid file") from None
    if (version := table.pop("format", FORMAT)) != FORMAT:
        raise InputError(f"format is {version!r}, and this release reads format {FORMAT}; upgrade Sojourn")
    if "model" not in table:
        raise InputError('model is missing; begin the file with a line such as model = "age"')
    model: Model = from_table(MODELS.get(table.pop("model")), table)
    return model
