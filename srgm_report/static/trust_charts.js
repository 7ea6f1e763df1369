// How well the models predicted, and how steady the advice has been.

const NO_BACKTEST = "None of the chosen models has a back-test.";

function errorsChart(view) {
  const models = view.modelsWith("origins");
  if (!models.length) return NO_BACKTEST;
  const errors = models.flatMap((model) => model.errors);
  const reach = Math.min(1, 1.15 * highest([0.1, ...errors.map(Math.abs)]));
  const first = lowest(models.flatMap((model) => model.origins));
  const { clock } = view;
  return {
    traces: models.map(({ name, origins, errors, line }) =>
      overTime(clock, name, origins, errors, percent, { mode: "lines+markers", line, marker: { size: 5 } }),
    ),
    x: clock.axis(first - 0.03 * clock.today, clock.today, "Data used up to"),
    y: { title: "Relative error", range: [-reach, reach], tickformat: "~%" },
    marks: [horizontalLine(0)],
    remark: highest(errors) > reach ? `Errors run off the chart, up to +${percent(highest(errors))}.` : "",
  };
}

function uPlotChart(view) {
  const models = view.modelsWith("u");
  if (!models.length) return NO_BACKTEST;
  const traces = models.map(({ name, u, line }) => {
    const [x, y] = [[0, ...u, 1], [0, ...u.map((_, i) => (i + 1) / u.length), 1]];
    const hovertext = x.map((value, i) => hoverText(name, `${percent(y[i])} at or below ${number(value)}`));
    return { type: "scatter", mode: "lines", label: name, x, y, hovertext, line: { ...line, shape: "hv" } };
  });
  // u ranks a count, or the wait for a failure; a low count and a short wait point opposite ways.
  const [above, below] = view.failures.timed ? ["few", "many"] : ["many", "few"];
  return {
    traces,
    x: { title: "u: where the outcome fell in the prediction", range: [-0.01, 1.01] },
    y: { title: "Share of outcomes", range: [-0.01, 1.02], tickformat: ".0%" },
    marks: [{ type: "line", x0: 0, y0: 0, x1: 1, y1: 1, line: { color: GREY, width: 1 }, layer: "below" }],
    remark: `Above the diagonal, a model expected too ${above} failures; below it, too ${below}.`,
  };
}

function historyChart({ clock, history }) {
  const runs = history.map((run, place) => ({ ...run, place }));
  const dated = runs.filter((run) => run.time !== null);
  const undated = runs.filter((run) => run.time === null);
  const likely = runs.flatMap((run) => [run.end, run.time]);
  const [bottom, top] = [lowest(likely), 1.1 * highest(likely)];
  const describe = (run) =>
    hoverText(
      `Run ${run.run}, ${run.started}`,
      `${run.verdict}; data up to ${clock.label(run.end)}`,
      `Plan on: ${run.missing ?? clock.label(run.time) + (run.assumed ? "*" : "")}`,
    );
  const points = (label, chosen, key, style) => ({
    type: "scatter",
    label,
    x: chosen.map((run) => run.place),
    y: chosen.map((run) => clock.position(run[key])),
    hovertext: chosen.map(describe),
    ...style,
  });
  const release = { mode: "lines+markers", line: { color: BLUE, width: 2 }, marker: { size: 7 } };
  const labelled = runs.filter((run) => (runs.length - 1 - run.place) % Math.ceil(runs.length / 8) === 0);
  return {
    traces: [
      ...(dated.length ? [points("Date to plan on", runs, "time", release)] : []),
      points("End of the data", runs, "end", { mode: "lines", line: { color: GREY, width: 1.5, dash: "4px,3px" } }),
      ...(undated.length
        ? [points("No date", undated, "end", { mode: "markers", marker: { symbol: "x", size: 9, color: INK } })]
        : []),
    ],
    x: {
      title: "Run",
      range: [-0.5, runs.length - 0.5],
      tickvals: labelled.map((run) => run.place),
      ticktext: labelled.map((run) => String(run.run)),
    },
    y: clock.axis(bottom - 0.1 * (top - bottom), top, "Plan on"),
  };
}
