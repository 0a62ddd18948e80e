"""Reading model files. They are TOML: `model` names an installed model, and other keys its parameters and criterion."""

import codecs
import math
import os
import tomllib
from pathlib import Path

import attrs

from ...mdp import HiddenProcess, InputError
from ..base import MODELS, Model
from ..keys import from_table
from ..pomdp.model import HiddenModel, ObservedModel
from .criterion_keys import CRITERION_KEYS, take_criterion
from .pomdp.parser import parse_pomdp
from .template import summary_of, template

__all__ = ["load_model", "parse_model", "summary_of", "template"]

FORMAT = 1  # the version of the file format, which a file may state as `format = 1`
MAX_BYTES = 100_000_000  # the whole file is parsed in memory
CASSANDRA_SUFFIXES = (".pomdp", ".mdp")


def load_model(path: str | os.PathLike[str], *, time_limit: float = math.inf) -> Model:
    """Read the model in a TOML file, or in Cassandra's format if its name ends in `.pomdp` or `.mdp`.

    `sojourn list` names the installed models, and `sojourn new MODEL` prints a file to start from, such as:

        model = "age"

        [lifetime]
        distribution = "weibull"
        shape = 2.0
        scale = 1.0

        [costs]
        preventive = 1
        failure = 10

    Parameters
    ----------
    path : str or path-like
        The file, in UTF-8, UTF-16 with a byte order mark, or Windows-1252.
    time_limit : float, optional
        The seconds after which to give up reading a file in Cassandra's format.

    Returns
    -------
    Model
        The model, ready for `sojourn.solvers.solve`.

    Raises
    ------
    InputError
        If the file cannot be read or a key is wrong. The message names the file, the key and the remedy.
    """
    try:
        text = _decoded(_read(Path(path)))
        if Path(path).suffix.lower() in CASSANDRA_SUFFIXES:
            process, discount = parse_pomdp(text, time_limit)
            if isinstance(process, HiddenProcess):
                return HiddenModel(hidden=process, discount=discount)
            return ObservedModel(observed=process, discount=discount)
        return parse_model(text)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def parse_model(text: str) -> Model:
    """The model in the text of a model file. An `InputError` is worded to follow the file's name."""
    try:
        table = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"is not valid TOML: {error}; `sojourn new MODEL` prints a valid file") from None
    version = table.pop("format", FORMAT)
    if version != FORMAT:
        raise InputError(f"format is {version!r}, and this release reads format {FORMAT}; upgrade Sojourn")
    if "model" not in table:
        raise InputError('model is missing; begin the file with a line such as model = "age"')
    kind: type[Model] = MODELS.get(table.pop("model"))
    criterion = take_criterion(kind, table)
    model = from_table(kind, table, others=list(CRITERION_KEYS))
    return (
        attrs.evolve(model, stated_criterion=model.stated_criterion.combined(criterion))
        if criterion.arguments()
        else model
    )


def _read(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}); check the path") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"is larger than the limit of {MAX_BYTES:,} bytes; build so large a model in Python")
    return data


def _decoded(data: bytes) -> str:
    """Text with plain line ends. TOML asks for UTF-8, but editors on Windows save other encodings too."""
    is_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")
