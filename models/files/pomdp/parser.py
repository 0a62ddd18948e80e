"""The process that a file in Cassandra's format describes.

A preamble gives `discount`, `values`, `states`, `actions`, `observations` and perhaps `start`. Statements follow, in
which `*` stands for all, and a later one overrides an earlier:

    T: action : state : next_state   probability
    O: action : next_state : observation   probability
    R: action : state : next_state : observation   amount

A statement that leaves out its last one or two places gives a row or a matrix in place of the number. A file with no
`observations` describes an ordinary process: it has no O, and its R has no place for an observation.
"""

import math
import re
from collections.abc import Iterator

import attrs
import numpy as np
from scipy import sparse

from ....mdp import SMDP, HiddenProcess, InputError
from ....mdp.errors import suggestion, warn
from ....mdp.numerics.arrays import Array, Sparse, entry_rows
from ....mdp.pomdp.process import check_size
from ...keys import brief
from .statements import PREAMBLE, Deadline, Statement, statements, without_comments
from .table import Pattern, WildcardTable

# Transitions with a probability above zero. This many take about 5 GB to read.
MAX_TRANSITION_ENTRIES = 100_000_000
MAX_ACTIONS = 1_000
MAX_PAIRS = 20_000_000
# The cells of a table that are worked on at once.
BLOCK_CELLS = 250_000
# Published files give probabilities to as few as four digits. Rows that miss 1 by no more than this are rescaled.
SUM_SLACK = 1e-3
PLACES = {
    "T": ("actions", "states", "states"),
    "O": ("actions", "states", "observations"),
    "R": ("actions", "states", "states", "observations"),
}

_COUNT = re.compile(r"[0-9]{1,18}")
_WORD = re.compile(r"\s*(\S*)")
# The last place needs no space after it where the number cannot be taken for part of it, as in *-5.
_PLACE_BEFORE_NUMBER = re.compile(r"\s*(\*|[0-9]+(?=[+-])|\S*)")


def parse_pomdp(text: str, seconds: float = math.inf) -> tuple[HiddenProcess | SMDP, float]:
    """The process in the text of a file, and its discount. An `InputError` is worded to follow the file's name."""
    text, deadline = without_comments(text), Deadline(seconds)
    preamble = _preamble(text, deadline)
    (discount,) = preamble["discount"].numbers(preamble["discount"].body, 1, deadline)
    if not 0 <= discount <= 1:
        raise preamble["discount"].error(f"is {discount:g}; give a factor from 0 to 1")
    sense = preamble["values"].body.strip()
    if sense not in ("reward", "cost"):
        raise preamble["values"].error(f"is {brief(sense)}; write reward or cost")
    tables = _Tables(preamble, deadline)
    for statement in statements(text, deadline):
        if statement.keyword in PLACES:
            tables.enter(statement)
    return tables.process(maximise=sense == "reward"), discount


def _preamble(text: str, deadline: Deadline) -> dict[str, Statement]:
    """The statements other than T, O and R, by their first word. They may be anywhere in the file."""
    preamble: dict[str, Statement] = {}
    is_hidden = False
    for statement in statements(text, deadline):
        if statement.keyword in PLACES:
            is_hidden |= statement.keyword == "O"
        elif preamble.setdefault(statement.keyword.split()[0], statement) is not statement:
            raise statement.error("is given twice; keep one")
    for keyword in PREAMBLE:
        if keyword not in preamble and (is_hidden or keyword != "observations"):
            remedy = "values: reward or values: cost" if keyword == "values" else f"a line that begins {keyword}:"
            raise InputError(f"{keyword} is missing; add {remedy}")
    return preamble


class _Tables:
    """The names in a file, and the tables that its statements fill."""

    def __init__(self, preamble: dict[str, Statement], deadline: Deadline) -> None:
        self._deadline = deadline
        self._is_hidden = "observations" in preamble
        self._names: dict[str, dict[str, int]] = {}
        self._counts: dict[str, int] = {}
        for kind in ("states", "actions", "observations"):
            words = preamble[kind].body.split() if kind in preamble else ["1"]
            counted = len(words) == 1 and _COUNT.fullmatch(words[0])
            self._names[kind] = {} if counted else {word: number for number, word in enumerate(words)}
            self._counts[kind] = int(words[0]) if counted else len(words)
            if not self._counts[kind] or not (counted or len(self._names[kind]) == len(words)):
                raise preamble[kind].error("needs a count above zero, or a list of different names")
        states, actions, observations = self._counts.values()
        if self._is_hidden:
            check_size(states, actions, observations)
        if actions > MAX_ACTIONS or actions * states > MAX_PAIRS:
            raise InputError(
                f"has {actions:,} actions and {states:,} states, and the limits for a file are {MAX_ACTIONS:,} actions "
                f"and {MAX_PAIRS:,} for actions x states; build so large a model in Python"
            )
        self._start_statement = preamble.get("start")
        self._start = self._initial_belief(self._start_statement)
        patterns = {
            "identity": Pattern(np.arange(states) * (states + 1), np.broadcast_to(1.0, states)),
            "reset": Pattern(np.flatnonzero(self._start), self._start[self._start > 0]),
        }
        self._tables = {
            keyword: WildcardTable([self._counts[kind] for kind in kinds], patterns)
            for keyword, kinds in PLACES.items()
        }

    def enter(self, statement: Statement) -> None:
        """Apply a T, O or R statement."""
        table = self._tables[statement.keyword]
        places, rest = self._places(statement)
        shape = table.shape[len(places) :]
        if statement.keyword == "R":
            table.assign(places, statement.numbers(rest, math.prod(shape), self._deadline))
        elif rest == "uniform" and shape:
            table.assign(places + [None] * len(shape), [1 / shape[-1]])
        elif (rest == "identity" and len(shape) == 2 and shape[0] == shape[1]) or (
            rest == "reset" and statement.keyword == "T" and len(shape) == 1
        ):
            table.assign(places, pattern=rest)
        else:
            numbers = statement.numbers(rest, math.prod(shape), self._deadline)
            if (wrong := min(numbers)) < 0 or (wrong := max(numbers)) > 1 + SUM_SLACK:
                raise statement.error(f"has the chance {wrong:g}; give one from 0 to 1")
            table.assign(places, numbers)

    def _places(self, statement: Statement) -> tuple[list[int | None], str]:
        """The places that a statement names, with None for all, and the text that follows them."""
        kinds = PLACES[statement.keyword]
        most = len(kinds) - (statement.keyword == "R" and not self._is_hidden)
        *words, rest = statement.body.split(":", len(kinds) + 1)
        # Some programs write a colon before a single number, or give an ordinary process a * for the observation.
        if len(words) < most or (len(words) < len(kinds) and rest.lstrip().startswith("*")):
            last = _WORD.match(rest)
            if last and last[1] not in self._names[kinds[len(words)]]:
                last = _PLACE_BEFORE_NUMBER.match(rest)
            if last and last[1]:
                words, rest = [*words, last[1]], rest[last.end() :]
        if not most - 2 <= len(words) <= len(kinds):
            raise statement.error(f"needs {most - 2} to {most} names parted by colons, and then its numbers")
        places = [self._place(statement, kind, word.strip()) for kind, word in zip(kinds, words, strict=False)]
        return places, rest.strip()

    def process(self, maximise: bool) -> HiddenProcess | SMDP:
        """The process that the statements describe."""
        states, actions = self._labels("states"), self._labels("actions")
        moves = self._transitions()
        observations = self._observations(moves) if self._is_hidden else None
        process = SMDP.from_pairs(
            state=np.tile(np.arange(len(states)), len(actions)),
            cost=self._expected_amounts(moves, observations),
            transition=moves,
            action=np.repeat(np.array(actions, object if self._names["actions"] else int), len(states)),
            states=states if self._names["states"] else None,
            maximise=maximise,
        )
        if observations is not None:
            readings = dict(zip(actions, observations, strict=True))
            return HiddenProcess(process, readings, start=self._start, reading_names=self._labels("observations"))
        start = int(self._start.argmax())
        if self._start_statement is not None and self._start[start] < 1:
            warn(f"a process with no observations starts in one state, so start is taken to be {states[start]!r}")
        return attrs.evolve(process, start=start)

    def _transitions(self) -> Sparse:
        """T, with a row for each action and state, action after action."""
        table = self._tables["T"]
        actions, states, _ = table.shape
        cells = table.written_cells(MAX_TRANSITION_ENTRIES)
        probabilities, columns = np.empty(len(cells)), np.empty(len(cells), np.int32)
        for block in self._blocks(len(cells)):
            action, state, columns[block] = np.unravel_index(cells[block], table.shape)
            probabilities[block] = table.at(action, state, columns[block])
        row_starts = np.searchsorted(cells, np.arange(actions * states + 1) * states).astype(np.int32)
        del cells
        moves = sparse.csr_array((probabilities, columns, row_starts), (actions * states, states))
        moves.eliminate_zeros()
        totals = moves.sum(axis=1)
        self._check_totals("T", totals.reshape(actions, states))
        moves.data /= np.repeat(totals, np.diff(moves.indptr))
        return moves

    def _observations(self, moves: Sparse) -> Array:
        """O, by action, next state and observation."""
        table = self._tables["O"]
        actions, states, count = table.shape
        probabilities = np.empty(table.shape)
        matters = np.zeros((actions, states), bool)  # only the states that an action can lead to do
        for action in range(actions):
            self._deadline.check()
            probabilities[action] = table.at(action, np.arange(states)[:, None], np.arange(count))
            matters[action, moves.indices[moves.indptr[action * states] : moves.indptr[(action + 1) * states]]] = True
        totals = probabilities.sum(axis=2)
        self._check_totals("O", np.where(matters, totals, 1))
        return np.asarray(np.divide(probabilities, totals[..., None], out=probabilities, where=probabilities > 0))

    def _check_totals(self, keyword: str, totals: Array) -> None:
        wrong = abs(totals - 1) > SUM_SLACK
        if wrong.any():
            action, state = np.unravel_index(wrong.argmax(), wrong.shape)
            place = f"{keyword}: {self._labels('actions')[action]} : {self._labels('states')[state]}"
            raise InputError(f"the chances of {place} sum to {totals[action, state]:g}; make them sum to 1")

    def _expected_amounts(self, moves: Sparse, observations: Array | None) -> Array:
        """The mean of R over the next state and the observation, for each row of `moves`."""
        table = self._tables["R"]
        actions, states, _, count = table.shape
        if not table.varies_along(3):
            observations, count = None, 1
            if not table.varies_along(2):
                return table.at(np.arange(actions)[:, None], np.arange(states), 0, 0).flatten()
        expected, rows = np.zeros(actions * states), entry_rows(moves)
        for block in self._blocks(moves.nnz, count):
            (action, state), following = np.divmod(rows[block], states), moves.indices[block]
            amounts = table.at(action[:, None], state[:, None], following[:, None], np.arange(count))
            if observations is not None:
                amounts = amounts * observations[action, following]
            np.add.at(expected, rows[block], moves.data[block] * amounts.sum(axis=1))
        return expected

    def _blocks(self, count: int, width: int = 1) -> Iterator[slice]:
        """Slices that cover this many entries, each of which stands for `width` cells."""
        length = max(1, BLOCK_CELLS // width)
        for first in range(0, count, length):
            self._deadline.check()
            yield slice(first, first + length)

    def _initial_belief(self, statement: Statement | None) -> Array:
        count = self._counts["states"]
        if statement is None or (words := statement.body.split()) == ["uniform"]:
            return np.full(count, 1 / count)
        names_one = len(words) == 1 and (count > 1 or words[0] in ("0", "*"))
        if statement.keyword != "start" or names_one or (words and words[0] in self._names["states"]):
            listed = np.zeros(count, bool)
            for word in dict.fromkeys(words):
                listed[self._place(statement, "states", word)] = True  # an index of None sets them all
            if statement.keyword == "start exclude":
                listed = ~listed
            if not listed.any():
                raise statement.error("leaves no state to start in; allow one")
            return np.asarray(listed / listed.sum())
        belief = np.array(statement.numbers(statement.body, count, self._deadline))
        if abs((total := sum(belief.tolist())) - 1) > SUM_SLACK or belief.min() < 0:
            raise statement.error(f"the chances sum to {total:g}; give numbers from 0 to 1 that sum to 1")
        return np.asarray(belief / belief.sum())

    def _place(self, statement: Statement, kind: str, word: str) -> int | None:
        names, count = self._names[kind], self._counts[kind]
        if word == "*":
            return None
        if word in names:
            return names[word]
        if _COUNT.fullmatch(word) and int(word) < count:
            return int(word)
        remedy = suggestion(word, names) if names else f"give a number from 0 to {count - 1}"
        raise statement.error(f"{brief(word)} is not one of the {kind}; {remedy}")

    def _labels(self, kind: str) -> list[str] | range:
        return list(self._names[kind]) or range(self._counts[kind])
