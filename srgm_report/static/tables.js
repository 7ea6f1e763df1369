// Sorting, filtering and shortening of tables in which each <tbody> is one entry.

const BY_NAME = new Intl.Collator("en", { numeric: true });

class Listing {
  constructor(table, moreButton, limit) {
    Object.assign(this, { table, moreButton, limit, expanded: false, matches: () => true });
    moreButton.onclick = () => {
      this.expanded = !this.expanded;
      this.refresh();
    };
    for (const heading of table.querySelectorAll("th[data-sorts]")) {
      const button = element("button", { type: "button" }, ...heading.childNodes);
      button.onclick = () => this.sort(heading);
      heading.append(button);
    }
    this.refresh();
  }

  /** Entries without a value come last, whichever the direction. */
  sort(heading) {
    const direction = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
    const entries = [...this.table.tBodies].map((body) => [body.rows[0].cells[heading.cellIndex].dataset.value, body]);
    const numeric = entries.every(([value]) => !Number.isNaN(Number(value)));
    const compare = numeric ? (a, b) => Math.sign(a - b) || 0 : BY_NAME.compare;
    entries.sort(([a], [b]) => (a === "" || b === "" ? (a === "") - (b === "") : direction * compare(a, b)));
    this.table.append(...entries.map(([, body]) => body));
    this.refresh();
  }

  refresh() {
    let matching = 0;
    for (const body of this.table.tBodies) {
      body.hidden = !this.matches(body);
      if (!body.hidden) matching += 1;
      body.classList.toggle("beyond", !this.expanded && matching > this.limit);
    }
    this.moreButton.hidden = matching <= this.limit;
    this.moreButton.textContent = this.expanded ? `Show only the first ${this.limit}` : `Show all ${matching}`;
  }
}

function press(buttons, chosen) {
  for (const button of buttons) button.setAttribute("aria-pressed", button === chosen);
}

function setUpOverview(section) {
  const listing = new Listing(section.querySelector("table"), section.querySelector(".more"), 12);
  const scorecard = section.querySelector("#scorecard");
  if (scorecard) new Listing(scorecard.querySelector("table"), scorecard.querySelector(".more"), 6);
  const search = section.querySelector("#filters input");
  if (!search) return;
  const buttons = section.querySelectorAll("#filters button");
  let verdict = null;
  listing.matches = (body) =>
    (verdict === null || body.dataset.verdict === verdict) &&
    body.querySelector("a").textContent.toLowerCase().includes(search.value.trim().toLowerCase());
  search.oninput = () => listing.refresh();
  for (const button of buttons) {
    button.onclick = () => {
      verdict = verdict === button.dataset.verdict ? null : button.dataset.verdict;
      press(buttons, verdict && button);
      listing.refresh();
    };
  }
}
