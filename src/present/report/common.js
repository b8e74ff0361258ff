// The data, and the parts that every figure is made of. Users' text is only ever set as textContent, or escaped.
"use strict";
const DATA = JSON.parse(document.getElementById("data").textContent);
// Okabe and Ito's palette, which colour-blind readers can tell apart.
const [BLUE, ORANGE, GREEN, VERMILION, PURPLE, GREY] = ["#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#888888"];
const LEADER_STYLES = {
  recommended: { color: PURPLE, symbol: "triangle-up", name: "the recommended rival" },
  best_paper: { color: BLUE, symbol: "square", name: "best by the paper's LMI" },
  best_certified: { color: ORANGE, symbol: "hexagon", name: "best by any LMI" },
  best_uncertified: { color: GREY, symbol: "x", name: "best, NOT CERTIFIED" },
};

const SCHEME_STYLES = {
  adpetc: { color: ORANGE, symbol: "hexagon" },
  periodic: { color: "#555555", symbol: "square" },
  send_on_delta: { color: BLUE, symbol: "circle" },
  relative: { color: GREEN, symbol: "diamond" },
  mixed: { color: PURPLE, symbol: "triangle-up" },
};
const RECOMMENDED = { symbol: "star", size: 17, color: VERMILION, line: { color: "#000000", width: 1 } };
const SAVED_WIDTH = 960;

/** Four digits. A bound, which is never negative, is rounded "up" or "down" to its safe side. */
function short(value, side) {
  if (!Number.isFinite(value)) return "–";
  const [mantissa, exponent] = value.toExponential(3).split("e").map(Number);
  let rounded = Number(`${mantissa}e${exponent}`);
  if (side === "up" && rounded < value) rounded = Number(`${(mantissa + 1e-3).toFixed(3)}e${exponent}`);
  if (side === "down" && rounded > value) rounded = Number(`${(mantissa - (mantissa === 1 ? 1e-4 : 1e-3)).toFixed(4)}e${exponent}`);
  return rounded !== 0 && (Math.abs(rounded) < 1e-4 || Math.abs(rounded) >= 1e6) ? rounded.toExponential() : String(rounded);
}

const grouped = (count) => count.toLocaleString("en-US");
// Plotly reads tags and entities in a label.
const asText = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const upTo = (count) => [...Array(count).keys()];
const orNull = (value) => (Number.isFinite(value) ? value : null);
const axis = (text, more) => ({ title: { text }, automargin: true, zeroline: false, exponentformat: "power", minexponent: 5, ...more });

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

const say = (id, text) => (document.getElementById(id).textContent = text);
const list = (id, tag, texts) => texts.forEach((text) => element(tag, document.getElementById(id), text));
const leaveOut = (...ids) => ids.forEach((id) => document.getElementById(id).remove());

/** The first cell of each row is a heading, and so is all of the first `headRows` rows. A remark may wrap, and a number may not. */
function fillTable(id, rows, headRows) {
  rows.forEach((cells, index) => {
    const row = element("tr", document.getElementById(id));
    cells.forEach((cell, column) => element(column === 0 || index < headRows ? "th" : "td", row, cell).classList.toggle("words", !/\d/.test(cell) && cell.length > 19));
  });
}

/** Plotly does not wrap text. */
function wrapped(text, letters) {
  const lines = [""];
  for (const word of text.split(" ")) {
    if (lines.at(-1) && lines.at(-1).length + word.length >= letters) lines.push("");
    lines[lines.length - 1] += (lines.at(-1) ? " " : "") + word;
  }
  return lines;
}

/** A labelled list. `groups` has a heading for each option. */
function selector(parent, id, [label, options, chosen, groups], onchange) {
  const input = Object.assign(element("select", element("label", parent, label)), { id, onchange });
  const headings = {};
  options.forEach((option, index) => {
    const group = groups?.[index];
    element("option", group ? (headings[group] ??= Object.assign(element("optgroup", input), { label: group })) : input, option);
  });
  input.selectedIndex = Math.max(chosen, 0);
  return input;
}

/** The caption stands above the plot and the legend below it, so that a saved figure says what it shows. */
function fullLayout({ caption, layout }, width) {
  const lines = wrapped(caption, width / 7.4).map(asText);
  const top = 24 + 18 * lines.length;
  return {
    width,
    margin: { t: top, r: 16, b: 50, l: 50 },
    title: { text: lines.join("<br>"), x: 0, xanchor: "left", y: 1, yanchor: "top", pad: { t: 18, l: 4 }, font: { size: 13 } },
    font: { family: "Helvetica, Arial, sans-serif", size: width < 600 ? 11 : 13, color: "#1a1a1a" },
    legend: { orientation: "h", x: 0, xref: "container", y: 0, yref: "container", yanchor: "bottom" },
    hovermode: "closest",
    ...layout,
    height: (layout.height ?? 480) + top + (width < 600 ? 70 : 0),
  };
}

/** Fills a section. `draw` takes the chosen index of each selector, the selectors and the width. It gives {caption, traces, layout}, or why it cannot. */
function figure(id, selectors, draw) {
  const section = document.getElementById(id);
  const controls = Object.assign(element("div", section), { className: "controls" });
  const plot = Object.assign(element("div", section), { id: `${id}-plot` });
  const empty = Object.assign(element("p", section), { className: "empty" });
  const inputs = Object.fromEntries(Object.entries(selectors).map(([key, own]) => [key, selector(controls, `${id}-${key}`, own, update)]));
  const drawAt = (width) => draw(Object.fromEntries(Object.entries(inputs).map(([key, input]) => [key, input.selectedIndex])), inputs, width);
  const save = element("button", controls, "Save as SVG");
  save.onclick = () => {
    const drawn = drawAt(SAVED_WIDTH);
    const layout = fullLayout(drawn, SAVED_WIDTH);
    Plotly.downloadImage({ data: drawn.traces, layout }, { format: "svg", filename: id, width: SAVED_WIDTH, height: layout.height });
  };

  let width;
  function update() {
    width = section.clientWidth;
    const drawn = drawAt(width);
    empty.hidden = typeof drawn !== "string";
    plot.hidden = save.hidden = !empty.hidden;
    if (plot.hidden) return void (empty.textContent = drawn);
    // A new plot forgets the ranges to which a double click would return.
    Plotly.newPlot(plot, drawn.traces, fullLayout(drawn, width), { displayModeBar: false });
  }
  addEventListener("resize", () => section.clientWidth !== width && update());
  update();
}

document.title = `${DATA.name}: adpetc report`;
say("title", document.title);
if (DATA.violations > 0) {
  say("warning", `At ${grouped(DATA.violations)} certified designs a run passed a proved bound. Do not rely on these verdicts.`);
}
say("criteria", DATA.heading);
list("caveats", "li", DATA.warnings.map((text) => text[0].toUpperCase() + text.slice(1)));
say("sweep", DATA.sweep);
fillTable("provenance", Object.entries(DATA.provenance), 0);
