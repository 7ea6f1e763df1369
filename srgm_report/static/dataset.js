// One data set on the page. Its data is parsed, and its charts are drawn, only when it is shown.

const CHARTS = {
  chance: chanceChart,
  releases: releasesChart,
  shipping: shippingChart,
  closings: closingsChart,
  backlog: backlogChart,
  replays: replaysChart,
  forecast: forecastChart,
  intensity: intensityChart,
  mtbf: mtbfChart,
  trend: trendChart,
  effort: effortChart,
  cost: costChart,
  reliability: reliabilityChart,
  overrun: overrunChart,
  tornado: tornadoChart,
  errors: errorsChart,
  uplot: uPlotChart,
  history: historyChart,
};
// In pixels, as print.css lays them out: the paper's layout cannot be measured before printing.
const PAPER_SIZES = { wide: [680, 230], half: [330, 205] };

class DatasetView {
  constructor(template, parent) {
    Object.assign(this, JSON.parse(template.nextElementSibling.textContent));
    this.clock = new Clock(this.clock);
    this.article = template.content.firstElementChild.cloneNode(true);
    this.figures = [...this.article.querySelectorAll("figure")];
    parent.append(this.article);
    this.leaders.models.forEach((model, i) => (model.line = { width: 1.6, ...MODEL_LINES[i] }));
    this.article.querySelectorAll(".picker input").forEach((box, i) => {
      box.onchange = () => {
        this.leaders.models[i].shown = box.checked;
        this.draw();
      };
    });
    this.setUpTornado();
    const whatIf = this.article.querySelector(".what-if");
    if (whatIf) setUpWhatIf(whatIf, this);
    this.article.querySelector(".single-models")?.addEventListener("toggle", () => printed || this.draw());
    const ranking = this.article.querySelector(".ranking");
    if (ranking) setUpRanking(ranking, this);
  }

  /** It starts on the first model that has an answer to move. */
  setUpTornado() {
    const figure = this.article.querySelector("[data-chart=tornado]");
    if (!figure || !this.sensitivity.length) return;
    const first = this.sensitivity.findIndex(({ moves }) => moves.some(([, , , effect]) => effect !== null));
    figure.querySelector("select").selectedIndex = Math.max(first, 0);
    figure.onchange = () => this.drawFigure(figure);
  }

  modelsWith(key) {
    return this.leaders.models.filter((model) => model.shown && model[key] && model[key].length !== 0);
  }

  drawFigure(figure, onPaper = false) {
    const size = onPaper ? PAPER_SIZES[figure.classList.contains("wide") ? "wide" : "half"] : null;
    return drawChart(figure, CHARTS[figure.dataset.chart](this, figure), size);
  }

  /** One chart at a time, so that the answer shows at once and the page stays responsive. */
  async draw() {
    const turn = (this.turn = Symbol());
    this.article.setAttribute("aria-busy", true);
    for (const figure of this.figures.filter((each) => !each.closest("details:not([open])"))) {
      this.drawFigure(figure);
      await new Promise((resume) => setTimeout(resume));
      if (this.turn !== turn) return;
    }
    this.article.setAttribute("aria-busy", false);
  }

  /** All at once: the browser does not wait before it prints. */
  drawOnPaper() {
    this.turn = null;
    for (const figure of this.figures) this.drawFigure(figure, true);
  }

  remove() {
    this.turn = null;
    for (const figure of this.figures) Plotly.purge(figure.querySelector(".plot"));
    this.article.remove();
  }
}
