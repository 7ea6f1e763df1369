// The date to plan on, the earlier releases, the open bugs, and how the forecast has done so far.

function chanceChart(view) {
  const { clock, chances, advice } = view;
  const end = clock.today + 1.4 * (highest([advice.time ?? chances.t.at(-1), advice.deadline, clock.today * 1.1]) - clock.today);
  const curve = overTime(clock, "Chance by then", chances.t, chances.p, percent, { line: { color: BLUE, width: 2.5 } });
  return {
    traces: [curve],
    x: { ...clock.axis(clock.today, end), nticks: 4 },
    y: { title: "Chance that the target is met", range: [0, 1.02], tickformat: ".0%" },
    marks: [horizontalLine(advice.level, `Needed, ${percent(advice.level)}`), ...releaseLines(view, end)],
  };
}

function releasesChart({ clock, releases }) {
  const [current, ...earlier] = releases;
  const byAge = new Clock({ ...clock, start: null });
  const describe = (value) => `${number(value)} failures`;
  const lines = earlier.map(({ name, t, y }, i) =>
    overTime(byAge, name, t, y, describe, { line: { ...MODEL_LINES[i % MODEL_LINES.length], width: 1.3 } }),
  );
  const own = overTime(byAge, current.name, current.t, current.y, describe, { line: { color: INK, width: 3 } });
  return {
    traces: [...lines, own],
    legend: [own, ...lines],
    x: byAge.axis(0, highest(releases.map(({ t }) => t.at(-1))), "Age"),
    y: { title: "Failures in all", range: [0, 1.05 * highest(releases.map(({ y }) => y.at(-1)))] },
  };
}

function shippingChart({ shipping: { releases, fieldWeeks } }) {
  const weeks = new Clock({ unit: "week", units: "weeks", start: null });
  const line = ({ name, t, y }, style) => overTime(weeks, name, t, y, (value) => `${number(value)} a week`, { line: style });
  const own = line(releases[0], { color: INK, width: 3 });
  const lines = releases.slice(1).map((release, i) => line(release, { ...MODEL_LINES[i % MODEL_LINES.length], width: 1.3 }));
  const field = { type: "rect", x0: 0, x1: fieldWeeks, yref: "paper", y0: 0, y1: 1, layer: "below", line: { width: 0 } };
  return {
    traces: [...lines, own],
    legend: [own, ...lines],
    x: { title: "Weeks from the ship date" },
    y: { title: "Reports a week", rangemode: "tozero" },
    marks: [{ ...field, fillcolor: "rgba(0, 114, 178, 0.1)", label: "Field reports" }],
  };
}

function closingsChart({ clock, backlog }) {
  const line = (label, values, style) => overTime(clock, label, backlog.t, values, number, { line: style });
  return {
    traces: [
      line("Opened", backlog.opened, { color: INK, width: 2 }),
      line("Closed", backlog.closed, { color: "#009e73", width: 2, dash: "7px,3px" }),
    ],
    x: clock.axis(0, 1.02 * clock.today),
    y: { title: "Bugs in all", range: [0, 1.05 * (backlog.opened.at(-1) || 1)] },
  };
}

function backlogChart({ clock, backlog }) {
  const open = backlog.opened.map((opened, i) => opened - backlog.closed[i]);
  const seen = overTime(clock, "Open", backlog.t, open, number, { line: { color: INK, width: 2 } });
  const forecast = fanTraces({ clock, fan: backlog.fan }, open.at(-1), 0);
  const [{ until, median, upper }] = backlog.fan;
  const top = Math.min(highest([...open, ...upper]), 2 * highest([...open, ...median]));
  return {
    traces: [...forecast.slice(1), forecast[0], seen],
    legend: [seen, ...forecast],
    x: clock.axis(0, until.at(-1)),
    y: { title: "Open bugs", range: [0, 1.08 * Math.max(top, backlog.limit ?? 0, 1)] },
    marks: [todayLine(clock), ...(backlog.limit === null ? [] : [horizontalLine(backlog.limit, "Limit")])],
  };
}

function replaysChart({ clock, replays }) {
  const hovertext = replays.map(({ origin, verdict, plan, median, lower, upper, actual }) =>
    hoverText(
      `On ${clock.label(origin)}: ${verdict}${plan ? `, plan on ${plan}` : ""}`,
      `Forecast ${number(median)} (${number(lower)} to ${number(upper)}); came ${number(actual)}`,
    ),
  );
  const x = replays.map(({ origin }) => clock.position(origin));
  const points = (label, key, marker) => ({ type: "scatter", mode: "markers", label, x, y: replays.map((r) => r[key]), marker, hovertext });
  const intervals = {
    type: "scatter",
    mode: "lines",
    label: `${percent(replays[0].level)} interval`,
    x: x.flatMap((at) => [at, at, null]),
    y: replays.flatMap(({ lower, upper }) => [lower, upper, null]),
    line: { color: "rgba(0, 114, 178, 0.25)", width: 9 },
    hoverinfo: "skip",
  };
  const margin = replays[0].until - replays[0].origin;
  return {
    traces: [
      intervals,
      points("Forecast", "median", { color: BLUE, size: 7 }),
      points("Came", "actual", { color: INK, size: 8, symbol: "x" }),
    ],
    x: clock.axis(replays[0].origin - margin, clock.today, "Data used up to"),
    y: { title: "Failures in the next span", rangemode: "tozero" },
  };
}
