"""Build one error message that lists every option needed to read a file.

Each reading error names its most likely remedy first, as a command-line option. This module applies that option and
reads the file again, which may raise the next error. It repeats until the file is read or no remedy is known.
"""

import re
from collections.abc import Callable

import attrs

from ...mdp import InputError
from ...mdp.errors import collected_warnings
from ..reading.account import Doubt
from ..reading.options import ReadOptions

MOST_TRIES = 12
_REMEDY = re.compile(
    r'--(?P<flag>column|event) (?:"(?P<quoted>[^"]+=[^"]+)"|(?P<bare>\w+=\w+))'
    r"|--(?P<setting>dates|decimal|clock|rows|repair) (?P<choice>[a-z-]+)"
)
_OPTION = (
    r'--(?:(?:column|event|where) (?:"[^"]+"|\w+=\w+)|(?:dates|decimal|clock|rows|repair) [a-z-]+'
    r"|(?:as-of|records-from) \d{4}-\d\d-\d\d)"
)
_COLUMN = re.compile(r""", row \d+: (?P<of_cell>.+?) is (?:['"]|empty)|--column "\w+=(?P<of_option>[^"]+)\"""")
# Nothing in a file favours either value of these options, so the command to try leaves them to be filled in.
_LEFT_OPEN = {"--dates": "ORDER", "--decimal": "MARK"}
_WORD = r'"[^"]+"|\S+'


class Unreadable(InputError):
    """Records that could not be read. `options` are those to try, as words of a command line.

    `doubts` has each fault by itself, with its column where that is known.
    """

    def __init__(self, message: str, options: tuple[str, ...] = (), doubts: tuple[Doubt, ...] = ()) -> None:
        super().__init__(message)
        self.options = options
        self.doubts = doubts


def with_all_remedies(
    first: InputError,
    options: ReadOptions,
    read: Callable[[ReadOptions], object],
    describe: Callable[[ReadOptions], str],
) -> Unreadable:
    """An error that combines the first error, those that would follow it, and how the columns were understood."""
    faults, words = [str(first)], list[str]()
    with collected_warnings():
        for _ in range(MOST_TRIES):
            remedy = _first_remedy(faults[-1])
            if remedy is None or (mended := _applied(options, *remedy)) == options:
                break
            flag, value = remedy
            is_open = flag in _LEFT_OPEN and faults[-1].count(flag) > 1
            words += [flag, _LEFT_OPEN[flag] if is_open else value]
            if value.endswith("=NAME"):
                break
            options = mended
            try:
                read(options)
                break
            except InputError as error:
                faults.append(str(error))
        columns = describe(options)
    lines = [faults[0], *(f"Also: {fault}" for fault in faults[1:]), columns]
    return Unreadable("\n".join(filter(None, lines)), tuple(words), tuple(map(doubt_in, faults)))


def doubt_in(message: str, column: str = "") -> Doubt:
    """A message as a doubt. By default its column is the first that it quotes a cell of, or names in an option."""
    if not column and (found := _COLUMN.search(message)):
        column = found["of_cell"] or found["of_option"]
    return Doubt(column, message, _options_in(message))


def _options_in(message: str) -> tuple[tuple[str, ...], ...]:
    """The alternatives that a message names, each as words of a command line. Adjacent options are one alternative."""
    runs = re.finditer(rf"{_OPTION}( {_OPTION})*", message)
    options = (tuple(word.strip('"') for word in re.findall(_WORD, run[0])) for run in runs)
    return tuple(dict.fromkeys(option for option in options if not option[-1].endswith("=NAME")))


def _first_remedy(fault: str) -> tuple[str, str] | None:
    found = _REMEDY.search(fault)
    if found is None:
        return None
    if found["flag"]:
        return f"--{found['flag']}", found["quoted"] or found["bare"]
    return f"--{found['setting']}", found["choice"]


def _applied(options: ReadOptions, flag: str, value: str) -> ReadOptions:
    if flag == "--column":
        role, _, header = value.partition("=")
        return attrs.evolve(options, columns={**options.columns, role: header})
    if flag == "--event":
        word, _, meaning = value.rpartition("=")  # one that is left for the user is tried as a failure
        return attrs.evolve(options, events={**options.events, word: "failure" if meaning == "MEANING" else meaning})
    return attrs.evolve(options, **{flag.removeprefix("--"): value})  # type: ignore[arg-type]
