"""Print every table and worked example of the five papers beside the computed values, as Markdown."""

import attrs
import numpy as np

from sojourn.models import (
    AgeReplacement,
    BlockReplacement,
    Gamma,
    NPIReplacement,
    OpportunityReplacement,
    ProportionalHazards,
    RepairLimit,
    Weibull,
)
from sojourn.solvers import solve

COSTS = {"preventive_cost": 1, "failure_cost": 10}


def show(title, header, rows):
    """A pair of cells is (printed, computed), and the computed one gets one more decimal."""

    def cell(one):
        if not isinstance(one, tuple):
            return str(one)
        printed, computed = one
        decimals = 0 if isinstance(computed, int) else len(printed.partition(".")[2]) + 1
        return f"{printed} / {computed:.{decimals}f}"

    print(f"## {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    print(*(f"| {' | '.join(map(cell, row))} |" for row in rows), "", sep="\n")


def makis_and_jardine():
    model = ProportionalHazards(
        lifetime=Weibull(2, 1),
        preventive_cost=5,
        failure_cost=7,
        inspection_interval=1,
        multipliers=[1, np.exp(0.5)],
        transitions=[[0.4, 0.6], [0, 1]],
    )
    printed = [
        "5 1.250 0.760 2 1 0.7750 0.695 8.245",
        "8.245 2.060 1.250 3 2 0.8350 0.905 8.160",
        "8.160 2.040 1.240 3 2 0.8346 0.902 8.150",
        "8.150 2.038 1.236 3 2 0.8342 0.901 8.150",
    ]
    rows = [
        zip(
            text.split(),
            [one.limit, *one.replacement_ages, *one.inspections, one.mean_cycle, one.failure_share, one.cost_rate],
            strict=True,
        )
        for text, one in zip(printed, solve(model, method="fixed-point", start=5).iterates, strict=False)
    ]
    show("Makis and Jardine, Table 1", ["x", "t0", "t1", "k0", "k1", "W", "Q", "phi"], rows)


def criteria():
    def age(shape, cycles):
        return solve(AgeReplacement(lifetime=Weibull(shape, 1), cycles=cycles, **COSTS)).replacement_age

    ones, renewals = "0.1377 0.1764 0.2357 0.3333 0.4670 0.6376", "0.6861 0.3781 0.3365 0.3825 0.4886 0.6445"
    printed = zip([1.2, 1.5, 2, 3, 5, 10], ones.split(), renewals.split(), strict=True)
    rows = [(shape, (one, age(shape, 1)), (renewal, age(shape, None))) for shape, one, renewal in printed]
    show("Coolen-Schrijner and Coolen, Table 1", ["Weibull shape", "T, one cycle", "T, renewal"], rows)
    ages = "0.2357 0.2998 0.3139 0.3200 0.3235 0.3258 0.3274 0.3285 0.3365"
    rows = [
        (cycles or "renewal", (text, age(2, cycles)))
        for cycles, text in zip([*range(1, 9), None], ages.split(), strict=True)
    ]
    show("Coolen-Schrijner and Coolen, Table 2", ["Cycles", "T"], rows)


def jhang():
    plain = OpportunityReplacement(
        lifetime=Weibull(2, 1012.2), preventive_cost=1000, failure_cost=1200, opportunity_rate=1 / 450
    )
    printed = [
        "0 0 3316.8 1.338", "1 0 749.4 1.663", "1 0.0021 2170.2 0.884", "0.377 0 844.3 1.562",
        "0.377 0.00041 3047.7 1.238", "0.3505 0 937.8 1.493", "0.3505 0.00034 3069.9 1.250", "0.3315 0 1037.7 1.441",
        "0.3315 0.0003 3087.3 1.261", "0.3 0 1270.1 1.370", "0.3 0.00022 3081.9 1.281",
    ]  # fmt: skip
    rows = []
    for share, decay, age, cost in map(str.split, printed):
        rule = RepairLimit(
            cost_mean=300, cost_sd=60, cost_per_age=0.3, limit=1000 * float(share), limit_decay=float(decay)
        )
        result = solve(attrs.evolve(plain, repair=rule))
        rows.append((share, decay, (age, result.replacement_age), (cost, result.cost_rate)))
    show("Jhang, Table 1", ["delta", "a", "T", "B"], rows)


def npi():
    printed = {
        None: "4 0.2500 4 0.7500",
        2: "2.900 0.3449 8.961 0.8947",
        5: "3.35 0.2982 3.52 0.8512",
        15: "3.70 0.2699 3.76 0.7969",
    }
    rows = []
    for rate, text in printed.items():
        result = solve(NPIReplacement(failures=[4, 6, 10, 11, 15], opportunity_rate=rate, **COSTS))
        computed = [
            value for bound in (result.lower, result.upper) for value in (bound.replacement_age, bound.cost_rate)
        ]
        rows.append((rate or "no waiting", *zip(text.split(), computed, strict=True)))
    show(
        "Coolen-Schrijner, Coolen and Shaw, section 5",
        ["Opportunity rate", "Lower T", "Lower cost", "Upper T", "Upper cost"],
        rows,
    )


def yakasai():
    result = solve(BlockReplacement(lifetime=Gamma(2, 1), preventive_cost=1, failure_cost=4, credibility=0.95))
    show("Yakasai, section 4", ["t", "C"], [[("2.37", result.replacement_age), ("2.20", result.cost_rate)]])


if __name__ == "__main__":
    for paper in (makis_and_jardine, criteria, jhang, npi, yakasai):
        paper()
