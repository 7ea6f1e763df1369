// Another target or deadline. It only looks up a grid that the run computed, and interpolates between its points.

const WEEKDAY_DATE = new Intl.DateTimeFormat("en-US", { timeZone: "UTC", weekday: "short", day: "numeric", month: "short", year: "numeric" });

/** One of the two choices: a slider over the grid's points, and a field for any value between them. */
class Choice {
  constructor(box, { values, own, scale = (value) => value, toText = String, fromText = Number, type = "number", none }) {
    Object.assign(this, { values, own, scale, toText, fromText, none, value: own });
    [this.field, this.slider] = box.querySelectorAll("input");
    this.numbers = values.filter((value) => value !== null);
    Object.assign(this.field, { type, placeholder: none, min: toText(this.numbers[0]), max: toText(this.numbers.at(-1)) });
    this.slider.max = values.length - 1;
    this.slider.oninput = () => this.set(values[this.slider.value]);
    this.field.oninput = () => this.set(this.field.value === "" ? own : fromText(this.field.value), true);
    this.set(own);
  }

  set(value, isTyped = false) {
    this.value = this.numbers.find((each) => value !== null && Math.abs(each - value) < 1e-9) ?? value;
    if (!isTyped) this.field.value = value === null ? "" : this.toText(value);
    const nearest = this.neighbours()?.reduce((best, each) => (each.weight > best.weight ? each : best));
    if (nearest) this.slider.value = nearest.index;
    this.slider.setAttribute("aria-valuetext", value === null ? this.none : this.toText(value));
  }

  /** The points around the value, with their weights; null outside the grid. */
  neighbours() {
    const { values, value, scale } = this;
    if (values.includes(value)) return [{ index: values.indexOf(value), weight: 1 }];
    const above = values.findIndex((each) => each !== null && each > value);
    if (above < 1 || values[above - 1] === null) return null;
    const weight = (scale(value) - scale(values[above - 1])) / (scale(values[above]) - scale(values[above - 1]));
    return [{ index: above - 1, weight: 1 - weight }, { index: above, weight }];
  }
}

function deadlineForms(clock, deadlines) {
  const asDay = (t) => clock.position(t - 1 / clock.unitSeconds).slice(0, 10);
  const fromDay = (day) => (Date.parse(day) / 1000 + 86400 - clock.start) / clock.unitSeconds; // it lasts until its midnight
  const areDays = clock.dated && deadlines.some((t) => t !== null && Math.abs(fromDay(asDay(t)) - t) < 1e-6);
  return areDays ? { type: "date", toText: asDay, fromText: fromDay } : {};
}

/** Between points, it is ready only if all of them are, and a figure is known only if all have it. */
function lookUp(grid, target, deadline) {
  const [columns, rows] = [target.neighbours(), deadline.neighbours()];
  if (!columns || !rows) return null;
  const corners = rows.flatMap((row) => columns.map((column) => [grid.points[row.index][column.index], row.weight * column.weight]));
  const found = { isExact: corners.length === 1 };
  grid.figures.forEach((name, i) => {
    const values = corners.map(([point]) => point[i]);
    if (name === "verdict") found.verdict = values.every((each) => each === "ready") ? "ready" : "keep_testing";
    else if (values.includes(null)) found[name] = null;
    else found[name] = corners.reduce((sum, [point, weight]) => sum + weight * point[i], 0);
  });
  const plans = corners.map(([point]) => point[grid.figures.indexOf("plan_time")]);
  return { ...found, plans: [Math.min(...plans), Math.max(...plans)] };
}

function whatIfLines(found, clock, level) {
  const about = found.isExact ? "" : "about ";
  const when = (t, about = found.isExact ? "" : "about ") => {
    if (t === null) return "no date";
    if (t <= clock.today + 1e-9) return "today";
    if (!clock.dated || clock.unitSeconds < 86400) return about + clock.label(t);
    const parts = Object.fromEntries(WEEKDAY_DATE.formatToParts(Date.parse(clock.label(t))).map(({ type, value }) => [type, value]));
    return `${about || `${parts.weekday} `}${parts.day} ${parts.month} ${parts.year}`;
  };
  const reports = (count) => count !== null && `${about}${number(Math.round(count))} field reports`;
  // The advice can jump between two points, so the date is kept within a week of both, or both are shown.
  const [[soonest, latest], week] = [found.plans, clock.dated ? (7 * 86400) / clock.unitSeconds : Infinity];
  const isWide = found.plan_time !== null && latest - soonest > 2 * week;
  const plan = isWide || found.plan_time === null ? found.plan_time : Math.min(Math.max(found.plan_time, latest - week), soonest + week);
  const odds = found.deadline_probability;
  return [
    [`Plan on (${percent(level)})`, when(plan)],
    ["The steps beside it", isWide && found.plans.map((t) => when(t, "")).join(" and ")],
    ["At 80%", found.verdict !== "ready" && when(found.plan_time_80)],
    ["At even odds", found.verdict !== "ready" && when(found.plan_time_50)],
    ["Met by the deadline", odds !== null && `${odds < 0.01 || odds > 0.99 ? "" : about}${chance(odds)} chance`],
    ["If shipped today", reports(found.field_reports)],
    ["If shipped on the deadline", reports(found.field_at_deadline)],
  ].filter(([, text]) => text);
}

function setUpWhatIf(section, { what_if: grid, clock, advice }) {
  const box = (axis) => section.querySelector(`[data-axis=${axis}]`);
  const scale = grid.isShare ? (share) => Math.log(1 - share) : (value) => Math.log(value + 1e-3 * grid.targets.at(-1));
  const target = new Choice(box("target"), { values: grid.targets, own: grid.own.target, scale, none: "not set" });
  const deadline = new Choice(box("deadline"), { values: grid.deadlines, own: grid.own.deadline, none: "none", ...deadlineForms(clock, grid.deadlines) });
  const [verdict, lines, remark, lasting] = [".verdict", ".lines", ".outcome > .remark", ".lasting"].map((part) => section.querySelector(part));
  const show = () => {
    const isStale = grid.staleAfter !== null && Date.now() > 1000 * grid.staleAfter;
    const found = isStale ? null : lookUp(grid, target, deadline);
    verdict.hidden = !found;
    verdict.className = `verdict ${found?.verdict}`;
    verdict.textContent = found?.verdict === "ready" ? "Ready" : "Keep testing";
    lines.replaceChildren(...(found ? whatIfLines(found, clock, advice.level) : []).flatMap(([label, text]) => [element("dt", {}, label), element("dd", {}, text)]));
    if (isStale) remark.textContent = "The data are stale by now, so they answer nothing.";
    else if (!found) remark.textContent = "That lies beyond the sliders. srgm advise answers for any value.";
    else remark.textContent = found.isExact ? "" : "Interpolated between the sliders' steps; srgm advise gives the exact answer.";
    const changed = [[grid.key, target], ["deadline", deadline]].filter(([, choice]) => choice.value !== choice.own);
    lasting.hidden = !changed.length;
    lasting.querySelector("pre code").textContent = [grid.table, ...changed.map(([key, choice]) => `${key} = ${choice.toText(choice.value)}`)].join("\n");
  };
  section.oninput = show;
  section.querySelector("button").onclick = () => {
    for (const choice of [target, deadline]) choice.set(choice.own);
    show();
  };
  show();
  const staleIn = 1000 * grid.staleAfter - Date.now();
  if (staleIn > 0) setTimeout(show, Math.min(staleIn + 1, 2 ** 31 - 1));
}
