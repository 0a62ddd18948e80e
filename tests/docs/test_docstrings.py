"""The examples in docstrings run, and `help` shows real types."""

import doctest
import importlib
import inspect
import pkgutil
import re

import pytest

from sojourn.models import Model

FOLDERS = ["mdp", "solvers", "models", "records", "advice"]
PUBLIC = [*FOLDERS, "advice.plots", "advice.report"]
RIGHTLY_ANY = {
    "advice.advise_groups: settings",  # passed on to `advise`, which types them
    "models.lifetime_key: return",  # an attrs field, which must pass for the attribute's own type
    "models.Model.simulate: policy",  # each model says what it takes
}
WITH_EXAMPLES = [
    *["mdp.SMDP", "solvers.solve", "models.Model", "models.AgeReplacement", "models.ProportionalHazards"],
    *["records.read_records", "records.fit", "advice.advise"],
]


def public_objects():
    for path in PUBLIC:
        module = importlib.import_module(f"sojourn.{path}")
        yield from ((f"{path}.{name}", getattr(module, name)) for name in module.__all__)


@pytest.mark.filterwarnings("ignore::sojourn.mdp.SojournWarning")
@pytest.mark.parametrize("folder", [*FOLDERS, "reporting"])
def test_examples_print_what_they_say(folder, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    package = importlib.import_module(f"sojourn.{folder}")
    modules = [one.name for one in pkgutil.walk_packages(package.__path__, f"{package.__name__}.")]
    results = [doctest.testmod(importlib.import_module(name)) for name in modules]
    assert sum(one.failed for one in results) == 0 and sum(one.attempted for one in results) > 0


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_main_names_have_an_example(name):
    assert ">>>" in dict(public_objects())[name].__doc__


def test_no_public_argument_or_result_is_typed_any():
    vague = []
    for name, thing in public_objects():
        members = {name: thing}
        if inspect.isclass(thing):
            for one, member in inspect.getmembers(thing):
                if one[0] != "_" and (thing is Model or member is not getattr(Model, one, None)):
                    members[f"{name}.{one}"] = member
        for label, member in members.items():
            function = member.__init__ if inspect.isclass(member) else getattr(member, "fget", member)
            for argument, kind in getattr(function, "__annotations__", {}).items():
                if re.fullmatch(r"(typing\.)?Any", str(kind)):
                    vague.append(f"{label}: {argument}")
    assert not set(vague) - RIGHTLY_ANY, "give each a type, or add it to RIGHTLY_ANY with the reason"
