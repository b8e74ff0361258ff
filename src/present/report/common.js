// The data, and the parts that every figure is made of. Users' text is only ever set as textContent, or escaped.
"use strict";
const DATA = JSON.parse(document.getElementById("data").textContent);
// Okabe and Ito's palette, which colour-blind readers can tell apart.
const [BLUE, ORANGE, GREEN, VERMILION, PURPLE, GREY] = ["#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#888888"];
const LEADER_STYLES = {
  recommended: { color: PURPLE, symbol: "triangle-up", name: "the recommended rival" },
  best_paper: { color: BLUE, symbol: "square", name: "best by the paper's LMI" },
  best_certified: { color: ORANGE, symbol: "star", name: "best by any LMI" },
  best_uncertified: { color: GREY, symbol: "x", name: "best, NOT CERTIFIED" },
};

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
