// Numbers, times and users' text, made safe to show. A test holds the first two equal to formatting.py.

const GROUPED = new Intl.NumberFormat("en-US", { maximumFractionDigits: 20 });
const LAST_DATE = Date.UTC(9999, 0, 1);

function number(value, { digits = 3 } = {}) {
  if (value === null || value === undefined || Number.isNaN(value)) return "–";
  const [sign, size] = [value < 0 ? "-" : "", Math.abs(value)];
  if (size === Infinity) return `${sign}unbounded`;
  const plain = size === 0 || (size >= 1e-4 && size < 1e12);
  const kept = plain ? Math.max(digits, String(Math.trunc(size)).length) : digits;
  const rounded = Number(size.toPrecision(kept));
  return sign + (plain ? GROUPED.format(rounded) : rounded.toExponential());
}

function percent(share) {
  return `${number(100 * share, { digits: share < 0.999 || share > 1 ? 3 : 9 })}%`;
}

function chance(probability) {
  if (probability < 0.01) return "under 1%";
  return probability >= 0.991 ? "over 99%" : `${Math.floor(100 * probability + 1e-9)}%`;
}

/** Plotly reads tags, entities and %{...} in every label. */
function literal(text) {
  return String(text).replace(/[&<>%$]/g, (character) => `&#${character.charCodeAt(0)};`);
}

function shortened(text, most) {
  const characters = [...text];
  return characters.length > most ? `${characters.slice(0, most - 1).join("")}…` : text;
}

/** Strings among the children become text nodes, never markup. */
function element(tag, attributes, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children.filter(Boolean));
  return made;
}

/** A data set's time axis: dates where it has them, else its own unit. */
class Clock {
  constructor(facts) {
    Object.assign(this, facts);
    this.dated = this.start !== null;
  }

  position(t) {
    if (t === null || !this.dated) return t;
    const instant = Math.min(1000 * Math.round(this.start + t * this.unitSeconds), LAST_DATE);
    return new Date(instant).toISOString().slice(0, 19).replace("T", " ");
  }

  positions(times) {
    return times.map((t) => this.position(t));
  }

  /** A length of time in the axis's own measure, which for dates is milliseconds. */
  length(span) {
    return this.dated ? 1000 * span * this.unitSeconds : span;
  }

  label(t) {
    if (!this.dated) return `${this.unit ?? "time"} ${number(t)}`;
    return this.position(t).slice(0, this.unitSeconds < 86400 ? 16 : 10);
  }

  axis(from, to, title = "Time") {
    const range = this.positions([from, to]);
    if (this.dated) return { type: "date", range };
    return { type: "linear", range, title: this.unit ? `${title} (${this.units})` : title };
  }
}
