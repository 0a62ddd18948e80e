"""The sections of a page on several groups: one plan for them all, and then each group's own advice."""

from collections.abc import Mapping, Sequence

import attrs

from ...advice.answer import Advice
from ...mdp import InputError
from ...models import Units
from ...models.formatting import Table
from .. import wording
from ..wording.plans import fleet_sentence
from .advice_sections import policy_sections
from .plan_sections import plan_sections
from .sections import Section

Groups = Mapping[str, Advice | InputError]


def advised_groups(groups: Groups) -> dict[str, Advice]:
    """Those that have advice. It is an error if none has."""
    advised = {name: answer for name, answer in groups.items() if isinstance(answer, Advice)}
    if not advised:
        raise InputError("no group has advice, so there is nothing to report")
    return advised


def groups_headline(groups: Groups, units: Units) -> str:
    """What the groups cost together, and which are left out of that."""
    advised = advised_groups(groups)
    sentences = ["Each group has a policy of its own.", wording.joint_headline(advised, units)]
    if missing := [name for name in groups if name not in advised]:
        sentences.append(f"There is no advice for {', '.join(missing)}, whose units are left out of these figures.")
    return " ".join(filter(None, sentences))


def group_warnings(groups: Groups, given: Sequence[str]) -> list[str]:
    """The warnings given, and any of a group's own that they do not hold already under its name."""
    own = [f"{name}: {warning}" for name, advice in advised_groups(groups).items() for warning in advice.warnings]
    return [*(warning for warning in own if not any(one.endswith(warning) for one in given)), *given]


def group_sections(groups: Groups, units: Units) -> list[Section]:
    """Every heading within a group bears its name, so that a printed sheet cannot be taken for another group's."""
    advised = advised_groups(groups)
    sections = plan_sections(advised, units)
    for name, answer in groups.items():
        if not isinstance(answer, Advice):
            sections.append(
                Section(
                    f"Advice for {name}", f"There is none: {answer}.", tables=[wording.no_advice_table(answer, units)]
                )
            )
            continue
        verdict = " ".join(filter(None, [wording.verdict(answer, units), fleet_sentence([answer], units)]))
        sections.append(Section(f"Advice for {name}", verdict))
        sections += [_named(name, section) for section in policy_sections(answer, units, brief=True)]
        sections.append(Section(f"{name}: How the files were read", tables=[_untitled(answer.records.table())]))
    return sections


def _named(name: str, section: Section) -> Section:
    if not section.title:
        return section
    tables = [_untitled(table) if table and table.title == section.title else table for table in section.tables]
    return attrs.evolve(section, title=f"{name}: {section.title}", tables=tables)


def _untitled(table: Table) -> Table:
    return attrs.evolve(table, title="")
