"""One refusal gives the whole command, and its options can be kept."""

import pytest
from commands import sojourn

ORDERS = (
    "Equipment;Order Type;Actual Finish;System status\n"
    "1;PM01;01/02/2019;TECO\n1;PM01;03/04/2020;TECO\n1;PM02;05/06/2021;TECO\n1;PM01;05/09/2022;TECO\n"
    "2;PM02;02/03/2019;TECO\n2;PM01;04/01/2020;TECO\n2;PM01;06/07/2022;TECO\n"
)


@pytest.fixture(autouse=True)
def orders(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my orders.csv").write_text(ORDERS)


def test_the_command_in_a_refusal_works_and_its_options_can_be_kept():
    refusal = sojourn("fit 'my orders.csv' --json")
    assert refusal.status == 2 and "Order Type event PM01, PM02" in " ".join(refusal.err.split())
    command = refusal.err.splitlines()[-1].strip().removeprefix("sojourn ")
    assert all(option in command for option in ("--dates ORDER", "PM01=failure", "PM02=removed"))
    assert sojourn(command).status == 2  # the order of the dates is the user's to fill in
    first = sojourn(command.replace("ORDER", "day-first"), "--save-options", "plant.toml").json
    assert first["records"]["failures"] == 4
    assert sojourn("fit 'my orders.csv' --json --options plant.toml").json == first
    assert (
        sojourn("fit 'my orders.csv' --json --options plant.toml --event PM02=failure").json["records"]["failures"] == 5
    )


@pytest.mark.parametrize(
    "text, message",
    [("colums = {}", "did you mean 'columns'"), ("where = 'a=b'", "a list of words"), ("dates =", "not TOML")],
)
def test_a_bad_file_of_options_is_refused_with_its_cause(tmp_path, text, message):
    (tmp_path / "plant.toml").write_text(text)
    run = sojourn("fit 'my orders.csv' --options plant.toml")
    assert run.status == 2 and message in run.err
