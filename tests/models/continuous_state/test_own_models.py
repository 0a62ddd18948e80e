import attrs
import numpy as np
import pytest
from scipy import optimize, stats

from sojourn.mdp import ConvergenceWarning, Effects, InputError
from sojourn.models import ContinuousStateModel, Units
from sojourn.models.conformance import check_model
from sojourn.solvers import solve
from sojourn.solvers.refinement import state_grid


@attrs.frozen(kw_only=True)
class Filter(ContinuousStateModel):
    """Exponential steps make the levels below a limit m a Poisson process: (cleaning + m^2 / 2) / (1 + m)."""

    cleaning: float = 12

    def span(self):
        return 0, 20

    def actions(self, levels, grid):
        return {
            "run": Effects(levels, 1, grid.spread(stats.expon(loc=levels[:, None]).cdf)),
            "clean": Effects(np.where(levels > 0, self.cleaning, np.inf), 0, grid.at(0)),
        }


@pytest.mark.parametrize("cleaning", [0.3, 5, 12, 40])
def test_the_bound_holds_against_a_closed_form(cleaning):
    exact = np.sqrt(1 + 2 * cleaning) - 1  # both the cost rate and the limit
    result = solve(Filter(cleaning=cleaning))
    assert result.converged and abs(result.cost_rate - exact) <= result.error_bound < 1.01e-4 * exact
    assert [action for _, _, action in result.bands] == ["run", "clean"]
    assert result.bands[0][1] == pytest.approx(exact, rel=1e-3)
    assert (result.action(-1), result.action(100)) == ("run", "clean")


def test_the_bound_holds_under_a_discount():
    factor = 0.8

    def value(limit):
        """The discounted visits to a level x have the density factor * exp(-(1 - factor) x)."""
        decay = 1 - factor
        left = np.exp(-decay * limit)
        return factor * ((1 - left * (1 + decay * limit)) / decay**2 + 12 * left) / (1 - factor * left)

    exact = optimize.minimize_scalar(value, bounds=(1, 15), options={"xatol": 1e-8}).fun
    result = solve(Filter(), discount=factor)
    assert result.converged and abs(result.to_dict()["value"] - exact) <= result.error_bound < 1.01e-4 * exact


def test_it_works_wherever_a_model_does():
    check_model(Filter(grid_tolerance=1e-2), solve)


def test_a_grid_that_may_not_grow_says_so_and_keeps_a_true_bound(monkeypatch):
    monkeypatch.setattr(state_grid, "MOST_STORED_PROBABILITIES", 5000)
    with pytest.warns(ConvergenceWarning, match="grid_tolerance"):
        result = solve(Filter(grid_tolerance=1e-8))
    assert not result.converged and abs(result.cost_rate - 4) <= result.error_bound


@pytest.mark.parametrize(
    ("span", "actions", "message"),
    [
        ((1, 2), None, "holds the start"),
        ((0, np.inf), None, "finite"),
        ((0, 1), lambda grid: [Effects(1, 1, grid.at(0))], "mapping"),
        ((0, 1), lambda grid: {"run": Effects(1, 1)}, "no transition"),
        ((0, 1), lambda grid: {"run": Effects(1, 1, grid.at(0) / 2)}, "'run' at level 0 .* add up to 0.5"),
        ((0, 1), lambda grid: {"run": Effects([1, 2], 1, grid.at(0))}, "'run' gives cost the shape"),
    ],
)
def test_a_faulty_model_is_named(span, actions, message):
    class Faulty(ContinuousStateModel):
        def span(self):
            return span

        def actions(self, levels, grid):
            return actions(grid)

    with pytest.raises(InputError, match=message):
        solve(Faulty())


@attrs.frozen(kw_only=True)
class CountedFilter(Filter):
    def actions(self, levels, grid):
        actions = super().actions(levels, grid)
        return actions | {"clean": attrs.evolve(actions["clean"], quantities={"cleanings": 1})}


def test_a_limit_moves_the_threshold():
    """Under a threshold m there is a cleaning every 1 + m weeks, so the limit gives m = 7."""
    result = solve(CountedFilter(), limits={"cleanings": 1 / 8})
    assert result.converged and abs(result.cost_rate - (12 + 7**2 / 2) / 8) <= result.error_bound
    (choice,) = result.to_dict()["random_choices"]
    assert choice["from"] <= 7 <= choice["to"]
    assert any(table.title.startswith("Chosen at random") for table in result.tables(Units()))


def test_a_duration():
    """Three weeks lose 0, X and X + Y. Cleaning saves 2 X - 12 in the second, or else X + Y - 12 in the third."""
    result = solve(Filter(), duration=3)
    assert result.converged and abs(result.total_cost - (3 - 2 * np.exp(-6) - 6 * np.exp(-12))) <= result.error_bound
