"""Random files in Cassandra's format, against dense tables that are filled in the order of the statements."""

from contextlib import suppress

import numpy as np
import pytest

from sojourn.mdp import InputError
from sojourn.models.files.pomdp.parser import parse_pomdp

AXES = {"T": "ass", "O": "aso", "R": "asso"}
NAMES = ["T", "O", "R", "start", "worn-2", "é", "a_b", "states"]
DEBRIS = [*":*+-#\n\x00é", *NAMES, "T:", "O:", "R:", "start:", "start exclude:", "uniform", "identity", "reset"]
DEBRIS += ["nan", "1e999", "1e308", "-1e308", "0", "1", "2", "0.5", "9" * 30, "4000", "²", "observations:"]


class RandomFile:
    def __init__(self, seed):
        self.random = random = np.random.default_rng(seed)
        self.is_hidden = seed % 4 > 0
        self.counts = dict(zip("aso", random.integers(1, 5, 3).tolist(), strict=True))
        self.axes = AXES if self.is_hidden else {"T": "ass", "R": "ass"}
        self.names = {
            kind: random.permutation(NAMES)[:count].tolist() if random.random() < 0.5 else []
            for kind, count in self.counts.items()
        }
        self.tables = {key: np.zeros([self.counts[kind] for kind in kinds]) for key, kinds in self.axes.items()}
        self.start = random.dirichlet(np.ones(self.counts["s"])) if self.is_hidden else np.eye(self.counts["s"])[-1]
        lines = ["discount: 0.9", "values: cost", f"start: {self.numbers(self.start)}"]
        for kind, keyword in zip("aso", ["actions", "states", "observations"][: 2 + self.is_hidden], strict=False):
            lines.append(f"{keyword}: {' '.join(self.names[kind]) or self.counts[kind]}")
        self.lines = random.permutation(lines).tolist()
        for key in random.choice(list(self.axes), 14):
            self.add_any(key)
        for key in [key for key in self.axes if key != "R"]:
            for row in np.argwhere(abs(self.tables[key].sum(axis=2) - 1) > 1e-12).tolist():
                self.complete(key, row)

    def numbers(self, values):
        signs = [["", "+", "+ "], ["-", "- ", "-\n"]]
        return " ".join(f"{self.random.choice(signs[one < 0])}{abs(one)!r}" for one in np.ravel(values).tolist())

    def add_any(self, key):
        random, table = self.random, self.tables[key]
        given = random.integers(table.ndim - 2, table.ndim + 1)
        places = [slice(None) if random.random() < 0.4 else random.integers(size) for size in table.shape[:given]]
        shape = table.shape[given:]
        if key == "R" or not shape:
            return self.add(key, places, random.integers(-3 * (key == "R"), 4, shape) / 8)
        named = {"": random.multinomial(4, np.full(shape[-1], 1 / shape[-1]), shape[:-1]) / 4, "uniform": 1 / shape[-1]}
        if len(shape) == 2 and shape[0] == shape[1]:
            named["identity"] = np.eye(shape[0])
        if key == "T" and len(shape) == 1:
            named["reset"] = self.start
        word = random.choice(list(named))
        return self.add(key, places, named[word], word)

    def complete(self, key, row):
        """Make a row sum to 1, by one entry if that can do it."""
        rest = self.tables[key][(*row, slice(1, None))]
        if rest.sum() <= 1:
            self.add(key, [*row, 0], 1 - rest.sum())
        else:
            self.add(key, row, self.random.dirichlet(np.ones(len(rest) + 1)))

    def add(self, key, places, values, word=""):
        random = self.random
        self.tables[key][tuple(places)] = values
        words = [key]
        for kind, place in zip(self.axes[key], places, strict=False):
            names = self.names[kind] if random.random() < 0.7 else []
            words.append("*" if isinstance(place, slice) else names[place] if names else str(place))
        gap = random.choice([" ", "\n", " # T: 1\n", " : "][: 3 + (len(places) == len(self.axes[key]))])
        self.lines.append(random.choice([":", " : ", "\t:\n"]).join(words) + gap + (word or self.numbers(values)))

    def text(self):
        return self.random.choice([" ", "\n"]).join(self.lines)


def check_reads_back(seed):
    file = RandomFile(seed)
    found, _ = parse_pomdp(file.text())
    process = found.process if file.is_hidden else found
    moves, amounts = file.tables["T"], file.tables["R"]
    if file.is_hidden:
        amounts = np.einsum("ajo,asjo->asj", file.tables["O"], amounts)
        reached = moves.any(axis=1)
        assert found.reading_chances.transpose(0, 2, 1)[reached] == pytest.approx(file.tables["O"][reached])
        assert found.start == pytest.approx(file.start)
    assert process.transition.toarray() == pytest.approx(moves.transpose(1, 0, 2).reshape(process.pair_count, -1))
    assert process.cost == pytest.approx((moves * amounts).sum(axis=2).T.ravel())


def read_damaged(seed):
    """How many of ten damaged copies of a file are refused. Any error but an InputError escapes."""
    file, refused = RandomFile(seed), 10
    for _ in range(10):
        text = file.text()
        for place in file.random.integers(len(text), size=file.random.integers(1, 3)):
            debris = file.random.choice(["", " "]).join(["", file.random.choice([*DEBRIS, ""]), ""])
            text = text[:place] + debris + text[place + file.random.choice([0, 1, 5, 10_000]) :]
        with suppress(InputError):
            parse_pomdp(text)
            refused -= 1
    return refused


@pytest.mark.parametrize("piece", [3, 1_000_000])
def test_random_files_read_back_as_themselves(monkeypatch, piece):
    monkeypatch.setattr("sojourn.models.files.pomdp.statements.PIECE_LENGTH", piece)
    monkeypatch.setattr("sojourn.models.files.pomdp.parser.BLOCK_CELLS", piece)
    for seed in range(80):
        check_reads_back(seed)


@pytest.mark.filterwarnings("ignore:a process with no observations")
def test_any_text_gives_a_model_or_an_input_error():
    assert 0 < sum(map(read_damaged, range(100))) < 1000
