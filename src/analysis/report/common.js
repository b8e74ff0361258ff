// The data, and the parts that every figure is made of. Users' text is only ever set as textContent.
"use strict";
const DATA = JSON.parse(document.getElementById("data").textContent);
const AXES = ["h", "theta", "varrho", "mu", "eta_min"];
const AXIS_TITLES = ["h (s)", "θ (number in the grid)", "ϱ", "μ", "η_min"];
// Okabe and Ito's palette, which colour-blind readers can tell apart.
const [BLUE, ORANGE, GREEN, VERMILION, PURPLE, GREY] = ["#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#888888"];
const LEADER_STYLES = {
  best_paper: { color: BLUE, symbol: "square", name: "best by the paper's LMI" },
  best_certified: { color: ORANGE, symbol: "star", name: "best by either LMI" },
  best_uncertified: { color: GREY, symbol: "x", name: "best, NOT CERTIFIED" },
};

function short(value) {
  if (!Number.isFinite(value)) return "–";
  const rounded = Number(value.toPrecision(4));
  return rounded !== 0 && (Math.abs(rounded) < 1e-4 || Math.abs(rounded) >= 1e6) ? rounded.toExponential() : String(rounded);
}

/** The mean to the second digit of its error. */
function withError(mean, error) {
  if (!(error >= 1e-6 && mean < 1e6)) return short(mean) + (error > 0 ? ` ± ${error.toExponential(1)}` : "");
  const decimals = Math.max(0, 1 - Math.floor(Math.log10(error)));
  return `${mean.toFixed(decimals)} ± ${error.toFixed(decimals)}`;
}

const grouped = (count) => count.toLocaleString("en-US");
const titled = (column) => (DATA.units[column] ? `${column} (${DATA.units[column]})` : column);
const upTo = (count) => [...Array(count).keys()];
const orNull = (value) => (Number.isFinite(value) ? value : null);
const axis = (text, more) => ({ title: { text }, automargin: true, zeroline: false, exponentformat: "power", ...more });

/** A logarithmic axis for positive values that span more than this factor. */
function scaleFor(values, factor = 20) {
  const known = values.filter(Number.isFinite);
  const [low, high] = [known.reduce((a, b) => Math.min(a, b), Infinity), known.reduce((a, b) => Math.max(a, b), 0)];
  if (!(low > 0 && high > factor * low)) return { type: "linear" };
  if (high > 1000 * low) return { type: "log", dtick: Math.ceil(Math.log10(high / low) / 8) };
  const tickvals = upTo(5).flatMap((decade) => [1, 2, 5].map((digit) => digit * 10 ** (Math.floor(Math.log10(low)) + decade)));
  return { type: "log", tickvals, ticktext: tickvals.map(short) };
}

function element(tag, parent, text = "") {
  const child = parent.appendChild(document.createElement(tag));
  child.textContent = text;
  return child;
}

/** Part of the grid. A place is five positions, one on each of its axes, and a cell is a place's index. */
class Subgrid {
  constructor({ indices, values, columns }) {
    Object.assign(this, { indices, values, encoded: columns, decoded: {} });
    this.shape = indices.map((kept) => kept.length);
    this.size = this.shape.reduce((a, b) => a * b);
    this.start = indices.map((kept, i) => kept.indexOf(DATA.through[i]));
  }

  column(name) {
    const bytes = () => Uint8Array.from(atob(this.encoded[name]), (letter) => letter.charCodeAt(0));
    return (this.decoded[name] ??= new Float64Array(bytes().buffer));
  }

  at(name, place) {
    return this.column(name)[place.reduce((cell, position, i) => cell * this.shape[i] + position, 0)];
  }

  place(cell) {
    return this.shape.map((size, i) => Math.floor(cell / this.shape.slice(i + 1).reduce((a, b) => a * b, 1)) % size);
  }

  ticks(i) {
    return i === 1 ? this.indices[1].map((index) => String(index + 1)) : this.values[AXES[i]].map((it) => String(Number(it.toPrecision(6))));
  }

  choices(i) {
    return i === 1 ? this.values.theta.map((theta, k) => `${this.indices[1][k] + 1}: ${theta.map(short).join(", ")}`) : this.ticks(i);
  }

  /** The knobs at a place, under the names of the table. */
  row(place) {
    const row = { point: place.reduce((point, position, i) => point * DATA.shape[i] + this.indices[i][position], 0) };
    AXES.forEach((name, i) => (row[name] = this.values[name][place[i]]));
    row.theta.forEach((share, i) => (row[`theta_${i + 1}`] = share));
    return row;
  }
}

const thetaOf = (row) => Object.keys(row).filter((key) => key.startsWith("theta_")).map((key) => short(row[key])).join(", ");
const describe = (row) =>
  `point ${row.point}<br>h = ${short(row.h)} s, ϱ = ${short(row.varrho)}, μ = ${short(row.mu)}, η_min = ${short(row.eta_min)}<br>θ = ${thetaOf(row)}`;

/** Fills a section. `draw` takes the chosen index of each selector, and gives {traces, layout} or why it cannot. */
function figure(id, selectors, draw) {
  const section = document.getElementById(id);
  const controls = Object.assign(element("div", section), { className: "controls" });
  const plot = Object.assign(element("div", section), { id: `${id}-plot` });
  const empty = Object.assign(element("p", section), { className: "empty" });
  const inputs = {};
  for (const [key, [label, options, chosen]] of Object.entries(selectors)) {
    inputs[key] = Object.assign(element("select", element("label", controls, label)), { id: `${id}-${key}`, onchange: update });
    options.forEach((option) => element("option", inputs[key], option));
    inputs[key].selectedIndex = Math.max(chosen, 0);
  }
  const save = element("button", controls, "Save as SVG");
  save.onclick = () => Plotly.downloadImage(plot, { format: "svg", filename: id, width: 960, height: plot.layout.height });

  function update() {
    const chosen = Object.fromEntries(Object.entries(inputs).map(([key, input]) => [key, input.selectedIndex]));
    const drawn = draw(chosen, inputs);
    empty.hidden = typeof drawn !== "string";
    plot.hidden = save.hidden = !empty.hidden;
    if (plot.hidden) return void (empty.textContent = drawn);
    const layout = {
      height: 480,
      margin: { t: 40, r: 20, b: 50, l: 60 },
      font: { family: "Helvetica, Arial, sans-serif", size: 13, color: "#1a1a1a" },
      legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom" },
      hovermode: "closest",
      ...drawn.layout,
    };
    const config = { responsive: true, displaylogo: false, toImageButtonOptions: { format: "svg", filename: id } };
    Plotly.react(plot, drawn.traces, layout, config);
  }
  update();
}
