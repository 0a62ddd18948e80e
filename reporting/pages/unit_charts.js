// Draws what a unit's row opens, from the data that `unit_details.py` made.
const unitCharts = (() => {
  const WIDTH = 340;
  const HEIGHT = 190;
  const MARGIN = { left: 56, right: 22, top: 24, bottom: 38 };
  const TICKS = 4;
  const MOST_READINGS = 5;
  const MOST_FAILURES = 12;
  const BLUE = "#0072B2";
  const VERMILION = "#D55E00";
  const GREY = "#666666";
  const PALE = "#E4E4E4";
  // The parser knows SVG's namespace, so the page needs to hold no address.
  const SVG = document.createRange().createContextualFragment("<svg></svg>").firstChild.namespaceURI;
  let unpacked;

  function unpack() {
    const bytes = Uint8Array.from(atob(document.getElementById("details").textContent), (one) => one.charCodeAt(0));
    return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
  }

  function add(parent, tag, attributes, text = "") {
    const element = document.createElementNS(SVG, tag);
    Object.entries(attributes).forEach(([name, value]) => element.setAttribute(name, value));
    element.textContent = text;
    return parent.appendChild(element);
  }

  function written(value) {
    const notation = Math.abs(value) >= 1e7 ? "compact" : "standard";
    return value.toLocaleString("en", { maximumSignificantDigits: 6, notation });
  }

  // Round numbers that take in all of these values.
  function ticksFor(values) {
    const low = Math.min(...values);
    const range = Math.max(...values) - low || Math.abs(low) || 1;
    const power = 10 ** Math.floor(Math.log10(range / TICKS));
    const step = power * [1, 2, 2.5, 5, 10].find((one) => one * power * TICKS >= range);
    const start = Math.floor(low / step);
    return Array.from({ length: Math.ceil((low + range) / step) - start + 1 }, (_, place) => (start + place) * step);
  }

  // An empty chart with these ticks, and the means to draw on it in the data's own units.
  function frame(title, xLabel, xTicks, yTicks) {
    const svg = document.createElementNS(SVG, "svg");
    svg.setAttribute("viewBox", `0 0 ${WIDTH} ${HEIGHT}`);
    const scale = (ticks, from, to) => (value) => from + ((value - ticks[0]) / (ticks.at(-1) - ticks[0])) * (to - from);
    const x = scale(xTicks, MARGIN.left, WIDTH - MARGIN.right);
    const y = scale(yTicks, HEIGHT - MARGIN.bottom, MARGIN.top);
    const line = (points, stroke, more = {}) =>
      add(svg, "polyline", { points: points.map(([a, b]) => `${x(a)},${y(b)}`).join(" "), fill: "none", stroke, ...more });
    for (const tick of yTicks) {
      line([[xTicks[0], tick], [xTicks.at(-1), tick]], PALE);
      add(svg, "text", { x: MARGIN.left - 6, y: y(tick) + 4, "text-anchor": "end" }, written(tick));
    }
    for (const tick of xTicks) {
      add(svg, "text", { x: x(tick), y: y(yTicks[0]) + 16, "text-anchor": "middle" }, written(tick));
    }
    add(svg, "text", { x: 0, y: 12, "font-weight": 600 }, title);
    add(svg, "text", { x: (MARGIN.left + WIDTH - MARGIN.right) / 2, y: HEIGHT - 4, "text-anchor": "middle" }, xLabel);
    const dot = ([a, b]) => add(add(svg, "circle", { cx: x(a), cy: y(b), r: 2.2, fill: BLUE }), "title", {}, `${written(b)} at ${written(a)}`);
    return { svg, line, dot };
  }

  function figureOf(svg, notes) {
    const figure = document.createElement("figure");
    const caption = Object.assign(document.createElement("figcaption"), { textContent: notes.filter(Boolean).join(" ") });
    figure.append(...(svg ? [svg] : []), caption);
    return figure;
  }

  function historyFigure(group, unit, place, axis) {
    const reading = group.readings[place];
    const [count, ages, ...series] = unit.history;
    const points = ages.map((age, at) => [age, series[place][at]]).filter(([, value]) => value !== null);
    if (!points.length) {
      return figureOf(null, [`There is no reading of ${reading.name} to show.`]);
    }
    const xTicks = ticksFor([0, unit.age]);
    const end = xTicks.at(-1);
    const steps = (reading.alarms?.[unit.schedule] ?? []).filter((step) => step.from_age < end);
    const limits = steps.filter((step) => step.limit !== null);
    const fails = reading.fails === null ? [] : [reading.fails];
    const heights = [...points.map(([, value]) => value), ...limits.map((step) => step.limit), ...fails];
    const { svg, line, dot } = frame(reading.name, axis, xTicks, ticksFor(heights));
    for (const step of limits) {
      const across = [[step.from_age, step.limit], [Math.min(step.to_age ?? end, end), step.limit]];
      line(across, VERMILION, { "stroke-width": 2, class: "alarm" });
    }
    fails.forEach((level) => line([[0, level], [end, level]], GREY, { "stroke-dasharray": "5 3" }));
    const held = points.flatMap(([age, value], at) => [[age, value], [points[at + 1]?.[0] ?? unit.age, value]]);
    line(group.held ? held : points, BLUE);
    points.forEach(dot);
    const always = steps.find((step) => step.any_reading);
    const [latestAge, latest] = points.at(-1);
    return figureOf(svg, [
      `Latest: ${written(latest)}, at age ${written(latestAge)}.`,
      limits.length && "The orange line is the alarm limit.",
      always && `At age ${written(always.from_age)} any reading is an alarm.`,
      fails.length && "The dashed line is where units fail.",
      group.adjusted.length && `Adjusted to usual ${group.adjusted.join(", ")}.`,
      ages.length < count && `${ages.length} of ${written(count)} inspections are drawn.`,
    ]);
  }

  function forecastFigure(group, unit, life, axis) {
    if (!unit.reach) {
      return figureOf(null, ["This unit has no life left to forecast."]);
    }
    const title = `Chance of ${group.repaired ? "no further failure" : "lasting"} if not replaced (%)`;
    const { svg, line } = frame(title, axis, ticksFor([0, unit.reach]), ticksFor([0, 100]));
    const curve = group.ahead.map((share, at) => [share * unit.reach, (100 * unit.lasting[at]) / group.scale]);
    line(curve, BLUE, { "stroke-width": 2, class: "lasting" });
    const marked = unit.due !== null && unit.due > 0 && unit.due <= unit.reach;
    if (marked) {
      line([[unit.due, 0], [unit.due, 100]], VERMILION, { "stroke-width": 2 });
    }
    return figureOf(svg, [life, marked && "The orange line is the planned replacement."]);
  }

  return async (row, reason, life) => {
    const details = await (unpacked ??= unpack());
    const group = details.groups[details.group[row]];
    const unit = Object.fromEntries(Object.entries(group.units).map(([key, all]) => [key, all[details.place[row]]]));
    // Of many readings, those that the reason names come first.
    const unnamed = (place) => !reason.includes(`${group.readings[place].name} `);
    const places = group.readings.map((_, place) => place).sort((one, other) => unnamed(one) - unnamed(other));
    const charts = Object.assign(document.createElement("div"), { className: "charts" });
    charts.append(
      ...places.slice(0, MOST_READINGS).map((place) => historyFigure(group, unit, place, details.axes.age)),
      forecastFigure(group, unit, life, details.axes.ahead),
    );
    if (unit.failures.length) {
      const ages = unit.failures.slice(-MOST_FAILURES).map(written).join("; ");
      const which = unit.failures.length > MOST_FAILURES ? `The last ${MOST_FAILURES} came` : "They came";
      const text = unit.failures.length > 1 ? `${which} at ages ${ages}.` : `It came at age ${ages}.`;
      charts.append(figureOf(null, [`Failures on record in this position: ${unit.failures.length}.`, text]));
    }
    return charts;
  };
})();
