import tomllib
from pathlib import Path

import attrs
import families
import numpy as np
import pytest

from sojourn.mdp import SMDP, InputError, Simulation
from sojourn.models import AgeReplacement, MultiComponent, Weibull
from sojourn.models.base import MODELS
from sojourn.models.conformance import check_model
from sojourn.models.files.reading import parse_model, template
from sojourn.solvers import solve

PROJECT = tomllib.loads((Path(__file__).parents[3] / "pyproject.toml").read_text())["project"]
BUILT_IN = list(PROJECT["entry-points"]["sojourn.models"])


@pytest.mark.parametrize("name", BUILT_IN)
def test_built_in_models_conform(name):
    assert name in MODELS.installed(), "install the project again, so that its new entry points are known"
    check_model(name, solve)


def test_conformance_catches_a_simulator_that_disagrees():
    @attrs.frozen(kw_only=True, slots=False)
    class Wrong(AgeReplacement):
        def simulate(self, policy, **run):
            return Simulation(1.0, 0.01, 1.0, {})

    with pytest.raises(AssertionError, match="simulation gives 1 "):
        check_model(Wrong(lifetime=Weibull(2, 1), preventive_cost=1, failure_cost=10), solve)


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("preventive =", "preventative =", "'costs.preventative'; did you mean 'costs.preventive'"),
        ("shape =", "shap =", "did you mean 'lifetime.shape'"),
        ("[costs]", "[cost]", "did you mean 'costs'"),
        ('"weibull"', '"weibul"', "did you mean 'weibull'"),
        ('"age"', '"aeg"', "did you mean 'age'"),
        ("failure = 10", "failure = 10\ncycles = 2", "belongs above the first"),
        ("failure = 10", 'failure = "10"', "costs.failure is '10'"),
        ("failure = 10", "failure = true", "costs.failure is True"),
        ("failure = 10", "failure = nan", "costs.failure is nan"),
        ("failure = 10", "", "costs.failure is missing"),
        ("failure = 10", "failure = 1,5", "not valid TOML"),
        ('model = "age"', 'model = "age"\nformat = 2', "upgrade"),
    ],
)
def test_mistakes_get_the_key_and_the_remedy(old, new, message):
    with pytest.raises(InputError, match=message):
        parse_model(template("age").replace(old, new))


def test_the_component_model_is_the_benchmark_family():
    model = MultiComponent(
        wear_chances=[0.1, 0.15, 0.2, 0.25],
        levels=6,
        setup_cost=20,
        replacement_cost=5,
        failure_cost=50,
        wear_cost=0.2,
        discount=0.99,
    )
    listed = solve(SMDP.from_pairs(*families.components(4, 6)), discount=0.99)
    assert np.allclose(solve(model).solution.values, listed.values, rtol=1e-8)
