// The ranking of one data set's models, built from its compact rows.

const precise = (value) => number(value, { digits: 4 });
const fixed = (digits) => (value) =>
  value === null || Math.abs(value) >= 1e6 ? precise(value) : value.toFixed(digits);
const CRITERIA = {
  mle: [["aic", "AIC", fixed(1)], ["log_likelihood", "Log-likelihood", fixed(1)]],
  lse: [["sse", "SSE", number]],
};
const ROLES = { given: "given, not fitted", effort: "fitted to the effort" };

function intervalText(lower, upper) {
  if (lower === null || upper === null || Number(lower) === Infinity) return "";
  return Number(upper) === Infinity ? `${precise(lower)} or more` : `${precise(lower)} to ${precise(upper)}`;
}

function parameterRow(fit, columns) {
  const caveat = fit.method === "lse" ? "95%, too narrow" : "95%";
  const parameters = fit.parameters.map(([name, role, value, lower, upper]) => {
    const interval = intervalText(lower, upper);
    const detail = [interval && `${caveat}: ${interval}`, ROLES[role]].filter(Boolean).join("; ");
    return element("li", {}, element("code", {}, name), ` ${precise(value)}`, element("small", {}, detail || "no interval"));
  });
  const remarks = [fit.reason && `Status: ${fit.reason}.`, fit.note && `Release: ${fit.note}.`];
  const remark = element("p", { class: "remark" }, remarks.filter(Boolean).join(" "));
  return element("tr", { class: "parameters" }, element("td", { colspan: columns }, element("ul", {}, ...parameters), remark));
}

function rankingEntry(fit, criteria, assumed) {
  const cell = (value, ...content) => element("td", { class: "number", "data-value": value ?? "" }, ...content);
  const tag = (text, title) => element("span", { class: "tag", title }, text);
  const opener = element("button", { type: "button", class: "opener", "aria-expanded": false }, fit.model);
  const row = element(
    "tr",
    {},
    cell(fit.rank, fit.same_as ? `(${fit.rank})` : String(fit.rank)),
    element(
      "th",
      { scope: "row", "data-value": fit.model },
      opener,
      fit.reason && tag("at a limit", fit.reason),
      fit.like_first && fit.rank > 1 ? tag("like the first", "Neither the past nor as much testing again would tell them apart") : null,
      fit.fits_poorly && fit.rank === 1 ? tag("fits the past poorly", "Its information criterion is over 10 above the best") : null,
      fit.same_as && element("small", {}, `the same curve as ${fit.same_as}`),
    ),
    ...criteria.map(([key, , format]) => cell(fit[key], format(fit[key]))),
    cell(fit.total, precise(fit.total), element("small", {}, intervalText(fit.total_lower, fit.total_upper))),
    cell(
      fit.release_time,
      fit.release,
      assumed && element("abbr", { class: "assumed", title: "Rests on assumed settings" }, "*"),
      fit.effort_exhausted && element("small", {}, tag("effort runs out", fit.note)),
    ),
  );
  const entry = element("tbody", {}, row);
  opener.onclick = () => {
    if (entry.rows.length > 1) entry.deleteRow(1);
    else entry.append(parameterRow(fit, row.cells.length));
    opener.setAttribute("aria-expanded", entry.rows.length > 1);
  };
  return entry;
}

function setUpRanking(card, { ranking, targets }) {
  const fits = ranking.rows.map((row) => {
    const fit = Object.fromEntries(ranking.columns.map((column, i) => [column, row[i]]));
    return { ...fit, reason: ranking.texts[fit.reason], note: ranking.texts[fit.note] };
  });
  const buttons = card.querySelectorAll("[data-method]");
  const table = card.querySelector("table");
  const show = (button) => {
    const { method } = button.dataset;
    const criteria = [["backtest_error", "Back-test error", fixed(3)], ...CRITERIA[method], ["r2", "R²", fixed(4)], ["disagreement", "Off the forecast", fixed(2)]];
    const total = method === "lse" ? "Total, 95% (too narrow)" : "Total, 95% interval";
    const headings = ["Rank", "Model", ...criteria.map(([, title]) => title), total, "Release"].map((title) =>
      element("th", { "data-sorts": "", class: title === "Model" ? "" : "number" }, title),
    );
    headings[0].setAttribute("aria-sort", "ascending");
    const entries = fits
      .filter((fit) => fit.method === method)
      .map((fit) => rankingEntry(fit, criteria, targets.assumed.length > 0));
    table.replaceChildren(element("thead", {}, element("tr", {}, ...headings)), ...entries);
    table.querySelector(".opener").click();
    card.querySelector(".too-narrow").hidden = method !== "lse";
    press(buttons, button);
    new Listing(table, card.querySelector(".more"), 8);
  };
  for (const button of buttons) button.onclick = () => show(button);
  show(buttons[0]);
}
