"""A file that is broken or ambiguous is refused with its row and the remedy."""

import gzip

import pytest
from reading import CLEAN, workbook

from sojourn.mdp import InputError


@pytest.mark.parametrize(
    "contents, message",
    [
        (["installed,date,event\n03/04/2024,05/04/2024,F\n"], "row 2.*day or month first.*--dates"),
        (["age;event\n1,234;1\n"], "row 2.*'1,234'.*--decimal"),
        (["age,event\n5,1\n\n12O,1\n"], "row 4: age is '12O'"),
        (["age,event\n5,1\ninf,1\n"], "row 3: age is 'inf'"),
        (["age,event\n5,1\n6,5,1\n"], "row 3.*no header"),
        (['age,event\n5,1\n"6,1\n'], "row 3.*quotation"),
        (["age,age,event\n5,1,1\n"], "two columns"),
        ([""], "empty"),
        (["age,event\n"], "no rows"),
        ([b"PK\x03\x04 broken"], "not a readable xlsx"),
        ([gzip.compress(CLEAN.encode())[:-9]], "cannot be read"),
        ([workbook(A=[["age", "event"], ["=1+1", 1]])], "row 2.*never calculated"),
    ],
)
def test_refusals_name_the_place_and_the_remedy(read, contents, message):
    with pytest.raises(InputError, match=message):
        read(*contents)
