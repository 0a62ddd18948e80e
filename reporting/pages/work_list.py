"""The work list on the page. `units.html` lays it out, and `units.js` searches and sorts it."""

import base64
import gzip
import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...advice.answer import Advice
from ...advice.planning.decisions import NOW
from ...mdp.numerics.arrays import Array
from ...models import Units
from .. import wording
from ..wording.units import GROUP, tally_of
from .sections import Listing, Section
from .unit_details import unit_details

TITLE = "Work list"
# The screen starts with the units that need action, within these numbers of rows. Paper has no upper limit.
FEWEST_SHOWN, MOST_SHOWN = 8, 40
SHORT_NAME = 11  # letters; a longer name may be broken over lines
COMPRESSION = 6  # gzip's highest level takes several times as long, for little gain


def work_section(groups: Mapping[str, Advice], units: Units) -> Section:
    """One list for all groups. Advice that has no groups goes under the name ""."""
    parts, grouped = list(groups.values()), "" not in groups
    listed = wording.joint_list(groups) if grouped else parts[0].units
    tally = tally_of(listed, parts, units)
    if listed.empty:
        return Section(TITLE, tally)
    cells = [wording.unit_cells(row, units) for row in listed.itertuples()]
    acting = wording.needs_action(listed).to_numpy()
    printed = np.flatnonzero(acting | (np.arange(len(listed)) < FEWEST_SHOWN))
    by_urgency = np.arange(len(listed))
    # The script sorts names, since it knows the reader's alphabet.
    keys = [
        *[by_urgency] * (2 + grouped),
        *(listed[name].to_numpy() for name in ("age", "failure_chance", "cost_of_waiting", "remaining_life")),
        by_urgency,
    ]
    window = units.age(parts[0].window)
    life = "time to failure" if parts[0].policy.model.repaired else "remaining life"
    listing = Listing(
        columns=wording.unit_columns(parts[0], units, grouped),
        printed=[(cells[row], bool(acting[row])) for row in printed],
        note=(
            f"Risk is the chance of failing in the next {window}, and the cost of waiting is that of replacing only "
            f"then. Risk and {life} are if the unit is "
            "not replaced."
        ),
        left_out=int(listed["count"].sum() - listed["count"].iloc[printed].sum()),
        rows={
            "columns": [_pooled(texts, key) for texts, key in zip(zip(*cells, strict=True), keys, strict=True)],
            "names": 1 + grouped,
            "now": NOW,
            "short": SHORT_NAME,
            "acting": np.flatnonzero(acting).tolist(),
            "first": min(int(printed[-1]) + 1, MOST_SHOWN),
        },
        details=_packed(_details(groups, listed, units)),
    )
    return Section(TITLE, tally, listing=listing)


def _pooled(texts: Sequence[str], keys: Array) -> dict[str, list[Any]]:
    """A column's distinct `texts` in the order of their keys, and each row's place among them, by which it sorts."""
    distinct = pd.Index(pd.unique(np.array(texts, object)[np.argsort(keys, kind="stable")]))
    return {"texts": distinct.tolist(), "places": distinct.get_indexer(texts).tolist()}


def _details(groups: Mapping[str, Advice], listed: pd.DataFrame, units: Units) -> dict[str, Any]:
    """Each group's details, and for each row of the list its `group` and its `place` among that group's units."""
    shown = {name: advice for name, advice in groups.items() if len(advice.units)}
    names = listed[GROUP].to_numpy() if GROUP in listed else np.full(len(listed), "")
    group, place = np.zeros((2, len(listed)), int)
    for number, (name, advice) in enumerate(shown.items()):
        own = names == name
        group[own], place[own] = number, _identities(advice.units).get_indexer(_identities(listed[own]))
    return {
        "groups": [unit_details(advice) for advice in shown.values()],
        "group": group.tolist(),
        "place": place.tolist(),
        "axes": {"age": units.axis("Age"), "ahead": units.axis("Time from now")},
    }


def _identities(listed: pd.DataFrame) -> pd.MultiIndex:
    """A limit on the work may split one life's units into several rows, which then stand in order of time."""
    return pd.MultiIndex.from_arrays([listed.index, listed.groupby(level=0).cumcount()])


def _packed(content: dict[str, Any]) -> str:
    """Compressed JSON as base 64. The browser unpacks it when the first row is opened."""
    text = json.dumps(content, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(gzip.compress(text.encode(), COMPRESSION, mtime=0)).decode()
