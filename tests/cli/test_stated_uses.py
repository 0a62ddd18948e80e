"""The command says what it did with each column, and with a solver that a limit left no work for."""

import numpy as np
import pandas as pd
import pytest

from sojourn.cli import main


@pytest.mark.parametrize(
    "command, said",
    [
        ("fit --covariates log(vib)", ["Used as covariates: vib.", "Used only if chosen as covariates: site."]),
        ("fit --covariates auto --exclude vib", ["Excluded: vib."]),
        (
            "advise --group-by site --covariates vib --preventive-cost 1 --failure-cost 5",
            ["Used as covariates: vib.", "Grouped by: site."],
        ),
    ],
)
def test_the_statement_says_what_was_done_with_each_reading(command, said, tmp_path, capsys):
    random = np.random.default_rng(0)
    lives = {"age": 100 * random.weibull(3, 40), "event": "failed", "vib": random.uniform(1, 2, 40)}
    pd.DataFrame(lives | {"site": ["north", "south"] * 20}).to_csv(tmp_path / "lives.csv", index=False)
    assert main([*command.split(), str(tmp_path / "lives.csv")]) == 0
    output = " ".join(capsys.readouterr().out.split())
    assert all(sentence in output for sentence in said)


@pytest.mark.parametrize("option", ["--solver value-iteration", "--start 3"])
@pytest.mark.parametrize("limit, binds", [(0.1, True), (10, False)])
def test_a_limit_that_binds_is_said_to_override_the_solver(option, limit, binds, tmp_path, capsys):
    main(["new", "age"])
    (tmp_path / "age.toml").write_text(capsys.readouterr().out, encoding="utf-8")
    assert main(["solve", str(tmp_path / "age.toml"), "--limit", f"failures={limit}", *option.split()]) == 0
    assert ("a limit binds" in " ".join(capsys.readouterr().err.split())) == binds
