"""Any bytes give a table or an InputError, and never another exception."""

import contextlib
import random

import pytest

from sojourn.mdp import InputError
from sojourn.records import read_records

SAMPLES = [
    b"Serial,Hours,Status,Count\nA,100,F,1\nB,250.5,S,2\nC,300,F,1\n",
    b'Title\n\nunit;"Age\n(h)";event\nA;1.250,5;1\nB;"2";0\n',
    b"Lower\tUpper\tEvent\n5\t5\tLeft\n5\t10\tInterval\n20\tinf\tRight\n",
    b"time time2 status\n5 NA 2\n5 10 3\n20\tNA 0\n",
    b"Hours,Failures,Survivors\n10,1,5\n20,2,3\n30,1,2\n",
    b"Month,Shipped,Feb,Mar\nJan,16,2,5\nFeb,9,,1\n",
    b"Unit,Days,Count,Event\nA,20,2,F\nA,60,0,S\nB,30,3,F\n",
    b"unit,date,event\nA,2020-01-01,B\nA,2021-03-04,F\nB,2020-02-01,B\n",
    b"10,F\n20,S\n30,F\n",
    b"Hours to failure\n10\n20\n",
]
PIECES = [bytes([byte]) for byte in b",;\t| \n\r\"'#*-.0\x00\x1a\xff\xe9"]
PIECES += [b"\xef\xbb\xbf", b"\xff\xfe", b"sep=;\n", b"1e999", b"nan", b"age", b"Total", b"\n\n", b"9" * 30]


def damaged(generator):
    if generator.random() < 0.1:
        return b"".join(generator.choices([*PIECES, generator.randbytes(3)], k=generator.randrange(30)))
    data = bytearray(generator.choice(SAMPLES))
    for _ in range(generator.randint(1, 4)):
        place = generator.randrange(len(data) + 1)
        data[place : place + generator.choice([0, 0, 1, 3, 12])] = generator.choice([*PIECES, b"", b""])
    return bytes(data)


@pytest.mark.filterwarnings("ignore::sojourn.mdp.SojournWarning")
@pytest.mark.parametrize("seed", range(4))
def test_damaged_text_is_read_or_refused(tmp_path, seed):
    generator, path, read = random.Random(seed), tmp_path / "lives.csv", 0
    for _ in range(60):
        path.write_bytes(damaged(generator))
        with contextlib.suppress(InputError):
            records = read_records(path, repair=generator.choice([None, None, "minimal"]))
            assert (records.entry <= records.age).all() and records.to_dict()["lives"] > 0
            read += 1
    assert read
