"""Printed commands can be pasted into the user's shell."""

import shlex
import sys

import pytest

from sojourn.mdp.errors import command_text


def test_a_posix_shell_reads_back_the_words(monkeypatch):
    monkeypatch.setattr(sys, "platform", "linux")
    words = ["fit", "my pumps/it's.csv", "--failure-limit", "crack>=9", "--where", 'size=3" $x', ""]
    assert shlex.split(command_text(words)) == words


@pytest.mark.parametrize(
    ("word", "quoted"),
    [
        (r"C:\data\pumps.csv", r"C:\data\pumps.csv"),
        ("age=Stunden", "age=Stunden"),
        (r"C:\my pumps\a.csv", r'"C:\my pumps\a.csv"'),
        ("C:\\my pumps\\", '"C:\\my pumps\\\\"'),
        ("crack>=9", '"crack>=9"'),
        ("R&D", '"R&D"'),
        ("log(iron),lead", '"log(iron),lead"'),
        ('size=3"', '"size=3"""'),
        ("", '""'),
    ],
)
def test_windows_gets_double_quotes_around_all_that_its_shells_would_act_on(monkeypatch, word, quoted):
    monkeypatch.setattr(sys, "platform", "win32")
    assert command_text([word]) == quoted
