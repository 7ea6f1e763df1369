// Cost, reliability and risk against the time of release, and what moves that time.

const NO_CURVE = "None of the three leading models is drawn.";
const MOST_TORNADO_BARS = 8;

function releaseMarkers(view, key, describe) {
  const star = view.targets.assumed.length ? "*" : "";
  return view
    .modelsWith("release")
    .map(({ name, line, release }) => ({
      type: "scatter",
      mode: "markers",
      x: [view.clock.position(release.release_time)],
      y: [release[key]],
      marker: { symbol: "diamond", size: 11, color: line.color, line: { color: "#fff", width: 1 } },
      hovertext: hoverText(
        name,
        `releases at ${view.clock.label(release.release_time)}${star}: ${describe(release[key])}`,
        release.effort_exhausted && "only because the effort runs out",
      ),
    }));
}

function againstRelease(view, traces, y, ...marks) {
  if (!traces.length) return NO_CURVE;
  const end = view.leaders.releaseT.at(-1);
  const x = view.clock.axis(0, end, "Release time");
  return { traces, x, y, marks: [todayLine(view.clock), ...releaseLines(view, end), ...marks] };
}

function costChart(view) {
  const lines = modelLines(view, "cost", view.leaders.releaseT, number);
  const costs = lines.map((line) => line.y).filter((values) => known(values).length);
  if (!costs.length) return lines.length ? "The tool comes later than this chart reaches." : NO_CURVE;
  // The leader and the middle model set the scale; one far above them runs off the chart.
  const ceiling = (values) => Math.min(highest(values), 4 * Math.abs(lowest(values)) || Infinity);
  const top = Math.max(ceiling(costs[0]), middle(costs.map(ceiling)));
  const traces = [...lines, ...releaseMarkers(view, "expected_cost", number)];
  const chart = againstRelease(view, traces, { title: "Expected cost", range: [0, 1.08 * (top || 1)] });
  const above = lines.filter((line) => lowest(line.y) > 1.08 * top).map((line) => line.label);
  return { ...chart, remark: above.length ? `Above this chart: ${above.join(", ")}.` : "" };
}

function reliabilityChart(view) {
  const lines = modelLines(view, "reliability", view.leaders.releaseT, percent);
  if (!lines.length) return NO_CURVE;
  const target = view.targets.reliability;
  const chart = againstRelease(
    view,
    [...lines, ...releaseMarkers(view, "reliability", percent)],
    { title: "Chance of no failure", range: [-0.02, 1.04], tickformat: ".0%" },
    horizontalLine(target, `Target, ${percent(target)}`),
  );
  const exhausted = view.modelsWith("release").filter((model) => model.release.effort_exhausted);
  const names = exhausted.map((model) => model.name).join(" and ");
  return { ...chart, remark: names && `Under ${names}, the target is met only because the effort runs out.` };
}

function overrunChart(view) {
  const lines = modelLines(view, "overrun", view.leaders.overrunT, percent);
  const limit = view.targets.overrun;
  const top = 1.15 * highest([limit, ...lines.flatMap((line) => line.y)]);
  const y = { title: "Chance of an overrun", range: [-0.02 * top, top], tickformat: "~%" };
  return againstRelease(view, lines, y, horizontalLine(limit, `Limit, ${percent(limit)}`));
}

/** Each moved parameter with its effect downwards and upwards, the strongest first. */
function tornadoRows(moves, size, effect) {
  const rows = new Map();
  for (const [name, change, unreachable, ...effects] of moves) {
    if (Math.abs(change) !== size) continue;
    if (!rows.has(name)) rows.set(name, { name, reach: 0 });
    const row = rows.get(name);
    row[change] = { unreachable, effect: effects[effect] };
    row.reach = Math.max(row.reach, unreachable ? Number.MAX_VALUE : Math.abs(effects[effect]));
  }
  return [...rows.values()].sort((a, b) => b.reach - a.reach);
}

function tornadoChart(view, figure) {
  if (!view.sensitivity.length) return "No sensitivity analysis was run.";
  const [model, effect, move] = figure.querySelectorAll("select");
  const { moves } = view.sensitivity[model.selectedIndex];
  const size = Number(move.value);
  if (moves.every(([, , , ...effects]) => effects.every((value) => value === null))) {
    return `Under ${model.value} the target is out of reach, so there is no answer to move.`;
  }
  const rows = tornadoRows(moves, size, effect.selectedIndex);
  const shown = rows.filter((row) => row.reach >= 5e-4).slice(0, MOST_TORNADO_BARS);
  if (!shown.length) return `Under ${model.value}, no move of ${size}% changes the ${effect.value}.`;
  const effects = shown.flatMap((row) => [row[-size]?.effect, row[size]?.effect]);
  const reach = 1.1 * highest([0.01, ...known(effects).map(Math.abs)]);
  const side = (change, color) => ({
    type: "bar",
    orientation: "h",
    label: `Moved ${change < 0 ? "down" : "up"} by ${size}%`,
    y: shown.map((_, i) => i),
    x: shown.map((row) => (row[change]?.unreachable ? 0 : (row[change]?.effect ?? null))),
    text: shown.map((row) => (row[change]?.unreachable ? `${percent(change / 100)}: out of reach` : "")),
    textposition: "outside",
    constraintext: "none",
    textfont: { size: 10 },
    marker: { color },
    hovertext: shown.map((row) =>
      hoverText(
        `${row.name} ${change < 0 ? "down" : "up"} by ${size}%`,
        row[change]?.unreachable ? "the target is out of reach" : `${effect.value}: ${percent(row[change]?.effect ?? 0)}`,
      ),
    ),
  });
  const rest = rows.filter((row) => !shown.includes(row)).map((row) => row.name);
  return {
    traces: [side(-size, BLUE), side(size, ORANGE)],
    x: { title: `Change of the ${effect.value}`, tickformat: "~%", range: [-reach, reach], showgrid: true, zeroline: true, nticks: 6 },
    y: {
      tickvals: shown.map((_, i) => i),
      ticktext: shown.map((row) => literal(shortened(row.name, 20))),
      range: [Math.max(shown.length, 4) - 0.5, -0.5],
      showgrid: false,
    },
    layout: { barmode: "group", bargap: 0.25 },
    remark: rest.length ? `Less effect, or none: ${rest.join(", ")}.` : "",
  };
}
