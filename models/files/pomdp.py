"""Reading a partially observable Markov decision process (POMDP) from a file in Cassandra's `.pomdp` format.

A preamble gives `discount`, `values`, `states`, `actions`, `observations` and perhaps `start`. Statements follow, in
which `*` stands for all, and a later one overrides an earlier:

    T: action : state : next_state   probability
    O: action : next_state : observation   probability
    R: action : state : next_state : observation   amount

A statement that leaves out its last one or two places gives a row or a matrix in place of the number.
"""

import math
import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...mdp import SMDP, HiddenProcess, InputError
from ...mdp.errors import suggestion
from ...mdp.numerics.arrays import Array
from ...mdp.pomdp.process import check_size

# Transitions are gathered in a dense table, since any statement may override any part of it. This is 800 MB if full.
MAX_TRANSITION_ENTRIES = 100_000_000
MAX_ACTIONS = 1_000
# Published files give probabilities to as few as four digits. Rows that miss 1 by no more than this are rescaled.
SUM_SLACK = 1e-3
PREAMBLE = ("discount", "values", "states", "actions", "observations")
PLACES = {
    "T": ("actions", "states", "states"),
    "O": ("actions", "states", "observations"),
    "R": ("actions", "states", "states", "observations"),
}
KEYWORDS = (*PREAMBLE, "start", "start include", "start exclude", *PLACES)

Place = int | slice
ALL = slice(None)


class _Statement(NamedTuple):
    line: int
    keyword: str
    words: list[str]

    def error(self, problem: str) -> InputError:
        return InputError(f"line {self.line}, {self.keyword}: {problem}")


def parse_pomdp(text: str) -> tuple[HiddenProcess, float]:
    """The process in the text of a file, and its discount. An `InputError` is worded to follow the file's name."""
    statements = _statements(text)
    preamble: dict[str, _Statement] = {}
    for statement in statements:
        if statement.keyword not in PLACES and preamble.setdefault(statement.keyword[:5], statement) is not statement:
            raise statement.error("is given twice; keep one")
    preamble = {statement.keyword.split()[0]: statement for statement in preamble.values()}
    for keyword in PREAMBLE:
        if keyword not in preamble:
            remedy = "values: reward or values: cost" if keyword == "values" else f"a line that begins {keyword}:"
            raise InputError(f"{keyword} is missing; add {remedy}")
    discount = float(_numbers(preamble["discount"], preamble["discount"].words, 1)[0])
    if not 0 <= discount <= 1:
        raise preamble["discount"].error(f"is {discount:g}; give a factor from 0 to 1")
    if preamble["values"].words not in (["reward"], ["cost"]):
        raise preamble["values"].error(f"is {' '.join(preamble['values'].words)!r}; write reward or cost")
    tables = _Tables(preamble)
    for statement in statements:
        if statement.keyword in PLACES:
            tables.enter(statement)
    return tables.process(maximise=preamble["values"].words == ["reward"]), discount


def _statements(text: str) -> list[_Statement]:
    """The text cut at each keyword that a colon follows. Line ends mean nothing, except that they end comments."""
    words, lines = [], []
    for line, content in enumerate(text.split("\n"), 1):
        found = content.partition("#")[0].replace(":", " : ").split()
        words += found
        lines += [line] * len(found)
    statements: list[_Statement] = []
    place = 0
    while place < len(words):
        length = 2 if words[place] == "start" and words[place + 1 : place + 2] != [":"] else 1
        keyword = " ".join(words[place : place + length])
        has_colon = words[place + length : place + length + 1] == [":"]
        in_places = place > 0 and words[place - 1] == ":"  # where a state may be called T
        if has_colon and not in_places and keyword in KEYWORDS:
            statements.append(_Statement(lines[place], keyword, []))
            place += length + 1
        elif not statements or (has_colon and not in_places and length == 1):
            raise InputError(f"line {lines[place]}: {words[place]!r} begins no statement; use {', '.join(KEYWORDS)}")
        else:
            statements[-1].words.append(words[place])
            place += 1
    return statements


def _numbers(statement: _Statement, words: list[str], count: int) -> Array:
    numbers = []
    for word in words:
        try:
            numbers.append(float(word))
        except ValueError:
            numbers.append(math.nan)
        if not math.isfinite(numbers[-1]):
            raise statement.error(f"{word!r} is not a finite number; correct it")
    if len(numbers) != count:
        raise statement.error(f"has {len(numbers):,} numbers; give {count:,}")
    return np.array(numbers)


def _is_count(word: str) -> bool:
    return re.fullmatch(r"[0-9]{1,18}", word) is not None


class _Tables:
    """The names in a file, and the tables that its statements fill."""

    def __init__(self, preamble: dict[str, _Statement]) -> None:
        self._names: dict[str, dict[str, int]] = {}
        self._counts: dict[str, int] = {}
        for kind in ("states", "actions", "observations"):
            words = preamble[kind].words
            counted = len(words) == 1 and _is_count(words[0])
            self._names[kind] = {} if counted else {word: number for number, word in enumerate(words)}
            self._counts[kind] = int(words[0]) if counted else len(words)
            if not self._counts[kind] or not (counted or len(self._names[kind]) == len(words)):
                raise preamble[kind].error("needs a count above zero, or a list of different names")
        states, actions, observations = self._counts.values()
        check_size(states, actions, observations)
        if actions > MAX_ACTIONS or actions * states**2 > MAX_TRANSITION_ENTRIES:
            raise InputError(
                f"has {actions:,} actions and {states:,} states, and the limits for a file are {MAX_ACTIONS:,} actions "
                f"and {MAX_TRANSITION_ENTRIES:,} for actions x states x states; build so large a model in Python"
            )
        self._probabilities = {"T": np.zeros((actions, states, states)), "O": np.zeros((actions, states, observations))}
        self._amounts: list[tuple[tuple[Place, ...], Array]] = []
        self._start = self._initial_belief(preamble.get("start"))

    def enter(self, statement: _Statement) -> None:
        """Apply a T, O or R statement."""
        words, kinds = statement.words, PLACES[statement.keyword]
        given = words.count(":") + 1
        fewest = len(kinds) - 2
        if not fewest <= given <= len(kinds) or len(words) < 2 * given or set(words[1 : 2 * given - 1 : 2]) - {":"}:
            raise statement.error(f"needs {fewest} to {len(kinds)} names parted by colons, and then its numbers")
        places = tuple(self._place(statement, kinds[index], words[2 * index]) for index in range(given))
        shape = tuple(self._counts[kind] for kind in kinds[given:])
        rest = words[2 * given - 1 :]
        if statement.keyword == "R":
            self._amounts.append((places, _numbers(statement, rest, math.prod(shape)).reshape(shape)))
            return
        probabilities: Array
        if rest == ["uniform"] and shape:
            probabilities = np.full(shape[-1], 1 / shape[-1])
        elif rest == ["identity"] and len(shape) == 2 and shape[0] == shape[1]:
            probabilities = np.eye(shape[0])
        elif rest == ["reset"] and statement.keyword == "T" and len(shape) == 1:
            probabilities = self._start
        else:
            probabilities = _numbers(statement, rest, math.prod(shape)).reshape(shape)
            if probabilities.min() < 0 or probabilities.max() > 1 + SUM_SLACK:
                wrong = probabilities.min() if probabilities.min() < 0 else probabilities.max()
                raise statement.error(f"has the chance {wrong:g}; give one from 0 to 1")
        self._probabilities[statement.keyword][places] = probabilities

    def process(self, maximise: bool) -> HiddenProcess:
        """The process that the statements describe."""
        states, actions = self._labels("states"), self._labels("actions")
        for keyword, table in self._probabilities.items():
            totals = table.sum(axis=2)
            wrong = abs(totals - 1) > SUM_SLACK
            if keyword == "O":  # observations matter only in the states that an action can lead to
                wrong &= self._probabilities["T"].any(axis=1)
            for action, state in np.argwhere(wrong)[:1]:
                raise InputError(
                    f"the chances of {keyword}: {actions[action]} : {states[state]} sum to {totals[action, state]:g}; "
                    "make them sum to 1"
                )
            np.divide(table, totals[..., None], out=table, where=table > 0)
        process = SMDP.from_pairs(
            state=np.tile(np.arange(len(states)), len(actions)),
            cost=self._expected_amounts().ravel(),
            transition=sparse.csr_array(self._probabilities["T"].reshape(-1, len(states))),
            action=[action for action in actions for _ in states],
            states=states if self._names["states"] else None,
            maximise=maximise,
        )
        observations = dict(zip(actions, self._probabilities["O"], strict=True))
        return HiddenProcess(process, observations, start=self._start, reading_names=self._labels("observations"))

    def _expected_amounts(self) -> Array:
        """The mean of R over the next state and the observation, for each action and state."""
        moves, observations = self._probabilities["T"], self._probabilities["O"]
        actions, states, _ = moves.shape
        # Each pair's statements, in order, from the last that covers all its outcomes.
        by_pair: dict[tuple[Place, Place], list[tuple[tuple[Place, ...], Array]]] = defaultdict(list)
        for (action, state, *outcome), amounts in self._amounts:
            covers_all = all(place == ALL for place in outcome)
            for one_action in range(actions) if action == ALL else [action]:
                for one_state in range(states) if state == ALL else [state]:
                    if covers_all:
                        by_pair[one_action, one_state].clear()
                    by_pair[one_action, one_state].append((tuple(outcome), amounts))
        expected = np.zeros((actions, states))
        for (action, state), entries in by_pair.items():
            if len(entries) == 1 and entries[0][0] == (ALL, ALL):
                expected[action, state] = entries[0][1]
                continue
            table = np.zeros(observations.shape[1:])
            for places, amounts in entries:
                table[places] = amounts
            expected[action, state] = moves[action, state] @ (observations[action] * table).sum(axis=1)
        return expected

    def _initial_belief(self, statement: _Statement | None) -> Array:
        count = self._counts["states"]
        if statement is None or statement.words == ["uniform"]:
            return np.full(count, 1 / count)
        words = statement.words
        names_one = len(words) == 1 and (count > 1 or words[0] == "0")
        if statement.keyword != "start" or names_one or (words and words[0] in self._names["states"]):
            listed = np.zeros(count, bool)
            for word in words:
                listed[self._place(statement, "states", word)] = True
            if statement.keyword == "start exclude":
                listed = ~listed
            if not listed.any():
                raise statement.error("leaves no state to start in; allow one")
            return np.asarray(listed / listed.sum())
        belief = _numbers(statement, words, count)
        if belief.min() < 0 or abs(belief.sum() - 1) > SUM_SLACK:
            raise statement.error(f"the chances sum to {belief.sum():g}; give numbers from 0 to 1 that sum to 1")
        return np.asarray(belief / belief.sum())

    def _place(self, statement: _Statement, kind: str, word: str) -> Place:
        names, count = self._names[kind], self._counts[kind]
        if word == "*":
            return ALL
        if word in names:
            return names[word]
        if _is_count(word) and int(word) < count:
            return int(word)
        remedy = suggestion(word, names) if names else f"give a number from 0 to {count - 1}"
        raise statement.error(f"{word!r} is not one of the {kind}; {remedy}")

    def _labels(self, kind: str) -> list[str] | list[int]:
        return list(self._names[kind]) or list(range(self._counts[kind]))
