"""The plan in sentences and tables: the fleet's totals, the forecast, the spares and the crew's limit."""

from collections.abc import Sequence
from math import isclose

from ...advice.planning.forecast import Forecast, Period, Spares, Spread
from ...advice.planning.plan import Capacity
from ...advice.planning.totals import joint_totals
from ...advice.result import StudyResult
from ...models.formatting import Table, Units, number, percent
from ...models.formatting.words import in_money

ROUND_DIGITS = 3  # a simulated or predicted total deserves no more
NEGLIGIBLE = 1e-5  # of the cost over the horizon
WHOLE_COUNTS = 100  # a mean count from here on gets no decimal


def rounded(value: float) -> str:
    """A total to a few significant figures, such as 61,200."""
    return number(float(f"{value:.{ROUND_DIGITS}g}"), ROUND_DIGITS)


def _money(value: float, units: Units) -> str:
    return f"{rounded(value)} {units.money}".strip()


def _mean(spread: Spread) -> str:
    return f"{spread['mean']:.1f}" if spread["mean"] < WHOLE_COUNTS else rounded(spread["mean"])


def _with_range(spread: Spread) -> str:
    return f"{_mean(spread)} ({rounded(spread['p05'])} to {rounded(spread['p95'])})"


def _cost_with_range(spread: Spread) -> str:
    return f"{rounded(spread['mean'])} ({rounded(spread['p05'])} to {rounded(spread['p95'])})"


def fleet_sentence(parts: Sequence[StudyResult], units: Units) -> str:
    """The long-run cost and saving of all units in service. Empty if there are none."""
    totals = joint_totals([one.fleet for one in parts])
    if totals is None:
        return ""
    count, yearly, records = totals["units"], totals["per"] is not None, parts[0].records
    fleet = f"the {count:,} units" if count > 1 else "the one unit"
    cost = _money(totals["cost"], units)
    sentence = (
        f"In the long run {fleet} in service would cost {cost} {'a year' if yearly else Units(units.time).per_time}"
    )
    provisos = []
    if yearly and records.calendar is None and records.time_unit != "years":
        provisos.append("if always running")
    if parts[0].capacity:
        provisos.append("with no limit on the work")
    if provisos:
        sentence += f" ({', '.join(provisos)})"
    saving = totals["savings"]["run_to_failure"]
    if saving is not None and saving > 0:
        sentence += f", {_money(saving, units)} less than if run to failure"
    return f"{sentence}."


def _span(forecast: Forecast, units: Units) -> str:
    if forecast["end_date"]:
        return f"from {forecast['begin_date']} to {forecast['end_date']}"
    return f"over the next {units.age(forecast['horizon'])}"


def forecast_sentence(forecast: Forecast | None, units: Units) -> str:
    """What to budget. Empty if there is no forecast."""
    if forecast is None:
        return ""
    cost = forecast["cost"]
    return (
        f"Expect to spend {_money(cost['mean'], units)} {_span(forecast, units)} (90% interval {rounded(cost['p05'])} "
        f"to {rounded(cost['p95'])}), against {rounded(forecast['run_to_failure']['cost']['mean'])} if run to failure."
    )


def forecast_table(forecast: Forecast | None, units: Units) -> Table | None:
    """Planned replacements, failures and cost by period, beside running to failure."""
    if forecast is None:
        return None

    def cells(label: str, part: Period) -> tuple[str, ...]:
        never = part["run_to_failure"]
        return (
            label,
            _with_range(part["planned"]),
            _with_range(part["failures"]),
            _cost_with_range(part["cost"]),
            _mean(never["failures"]),
            rounded(never["cost"]["mean"]),
        )

    rows = [cells(part["end_date"] or number(part["end"]), part) for part in forecast["periods"]]
    rows = [*(rows if len(rows) > 1 else []), cells("In all", forecast)]
    until = "Until" if forecast["end_date"] else units.axis("Until")
    note = f"For the {forecast['units']:,} units in service and their successors: means, with 90% intervals"
    if forecast["includes_error_of_fit"]:
        note += " that allow for chance and for the error of the fit."
    else:
        note += " for chance alone. A saved fit does not say how far it may be off, so they are too narrow."
    note += f" With no plan, units run to failure, at a cost of {_cost_with_range(forecast['run_to_failure']['cost'])}."
    first, last = forecast["periods"][0], forecast["periods"][-1]
    if last["end"] - last["begin"] > first["end"] and not isclose(last["end"] - last["begin"], first["end"]):
        note += " The last period is longer than the rest, and has one more round of planned work."
    columns = until, "Planned", "Failures", in_money("Cost", units), "Failures, no plan", "Cost, no plan"
    return Table(f"Forecast {_span(forecast, units)}", rows, columns, note)


def spares_table(spares: Spares | None, units: Units, title: str = "Spares") -> Table | None:
    """The stock to hold."""
    if spares is None:
        return None
    rows = [
        ("Needed in the first lead time", f"{spares['now']:,}"),
        ("To hold for the busiest one after that", f"{spares['later']:,}"),
        ("To hold for failures alone, if planned work is ordered ahead", f"{spares['for_failures']:,}"),
    ]
    note = (
        f"Each meets all demand in a lead time of {units.age(spares['lead_time'])} with a chance of "
        f"{100 * spares['service_level']:g}%, if every spare used is reordered at once. "
        "Units are taken to share one kind of spare, unless --group-by parts them."
    )
    return Table(title, rows, note=note)


def capacity_table(capacity: Capacity | None, units: Units) -> Table | None:
    """What a limit on the work does and costs."""
    if capacity is None:
        return None
    if capacity["budget"] is None:
        limit, more = f"{capacity['replacements']:,} planned", "One more slot"
        wanted = number(capacity["wanted"], 2)
    else:
        limit, more = f"{units.cost(capacity['budget'])} of planned work", f"{units.cost(capacity['slot'])} more"
        wanted = _money(capacity["wanted"], units)
    horizon = (
        f"by {capacity['end_date']}" if capacity["end_date"] else f"over the next {units.age(capacity['horizon'])}"
    )
    first = f"{capacity['due']:,} are due, and {capacity['put_off']:,} of them must wait"
    if capacity["brought_forward"]:
        first += f"; {capacity['brought_forward']:,} others are brought forward"
    long_run = f"{wanted} is wanted in an average interval, which the limit allows"
    if capacity["price"]:
        extra = capacity["cost_rate_bound"] / capacity["unlimited_cost_rate"] - 1
        slot_price = _money(capacity["price"] * capacity["slot"], units)
        long_run = (
            f"{wanted} is wanted in an average interval. The limit adds at least {percent(extra)} to the cost, "
            f"and {more[0].lower()}{more[1:]} is worth about {slot_price} each time"
        )
    least = NEGLIGIBLE * capacity["unlimited_cost_rate"] * capacity["horizon"]
    cost, worth = (
        _money(one, units) if one > least else "nothing" for one in (capacity["cost"], capacity["worth_of_slot"])
    )
    rows = [
        ("In the first interval", first),
        ("The limit costs", f"{cost} {horizon}"),
        (f"{more} in each interval saves", f"{worth} {horizon}"),
        ("In the long run", long_run),
    ]
    note = (
        "These costs allow for the state that the fleet is left in, so they are not the gap between two forecasts. "
        "Failures are dealt with outside the limit. The order allows for each unit's rate of use, and later dates "
        "hold if the readings stay as they are."
    )
    return Table(f"A limit of {limit} every {units.age(capacity['interval'])}", rows, note=note)
