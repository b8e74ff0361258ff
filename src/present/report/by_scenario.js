// The page of the winners in each scenario. A place is a position on each axis of the scenarios.
const AXES = DATA.axes;
const BY_NUMBER = new Map(DATA.scenarios.map((it) => [it.number, it]));
const scenarioAt = (place) => BY_NUMBER.get(place.reduce((number, position, i) => number * AXES[i].values.length + position, 0));
const valueText = (value) => (typeof value === "number" ? String(Number(value.toPrecision(6))) : String(value));
const nameOf = (scheme) => DATA.schemes.find((it) => it.scheme === scheme).name;
const fixedAxes = () => Object.fromEntries(AXES.map(({ name, values }, i) => [`at${i}`, [name, values.map(valueText), 0]]));

/** Hides the selectors of the axes that a figure runs along, and says where the others stand. */
function otherAxes(chosen, inputs, free) {
  AXES.forEach((_, i) => (inputs[`at${i}`].parentNode.hidden = free.includes(i)));
  return AXES.map(({ name, values }, i) => (free.includes(i) ? "" : `, ${name} = ${valueText(values[chosen[`at${i}`]])}`)).join("");
}

function categories(i, letters) {
  const ticktext = AXES[i].values.map((value) => wrapped(valueText(value), letters).map(asText).join("<br>"));
  return axis(asText(AXES[i].name), { tickvals: upTo(ticktext.length), ticktext, showgrid: false });
}

function drawWinners(chosen, inputs, width) {
  const { x, y } = chosen;
  const fixed = otherAxes(chosen, inputs, [x, y]);
  if (x === y) return "Choose two different axes.";
  const rows = upTo(AXES[y]?.values.length ?? 1);
  const cells = rows.map((row) => AXES[x].values.map((_, column) => scenarioAt(AXES.map((_, i) => (i === x ? column : i === y ? row : chosen[`at${i}`])))));
  const hasRoom = width / AXES[x].values.length > 110;
  const label = (own) => (own?.recommended ? `${hasRoom ? `${nameOf(own.recommended)}<br>` : ""}${own.winners[own.recommended].text}` : own ? "none" : "not yet");
  const count = DATA.schemes.length;
  const map = {
    type: "heatmap",
    z: cells.map((row) => row.map((own) => (own?.recommended ? DATA.schemes.findIndex((it) => it.scheme === own.recommended) : null))),
    zmin: -0.5,
    zmax: count - 0.5,
    colorscale: DATA.schemes.flatMap(({ scheme }, i) => [i, i + 1].map((end) => [end / count, SCHEME_STYLES[scheme].color])),
    showscale: false,
    xgap: 2,
    ygap: 2,
    text: cells.map((row) => row.map(label)),
    texttemplate: width / AXES[x].values.length > 50 ? "%{text}" : "",
    customdata: cells.map((row) => row.map((own) => asText(own?.name ?? ""))),
    hovertemplate: "%{customdata}<br>%{text}<extra></extra>",
  };
  const winning = DATA.schemes.filter(({ scheme }) => cells.flat().some((own) => own?.recommended === scheme));
  if (winning.length === 0) return "No certified design qualifies in these scenarios.";
  const keys = winning.map(({ scheme, name }) => ({ name, x: [null], y: [null], mode: "markers", marker: { color: SCHEME_STYLES[scheme].color, symbol: "square", size: 14 } }));
  const yaxis = AXES[y] ? categories(y, 18) : { visible: false };
  const layout = { height: Math.min(640, 150 + 70 * rows.length), showlegend: true, xaxis: { ...categories(x, 18), range: [-0.5, AXES[x].values.length - 0.5] }, yaxis: { ...yaxis, range: [-0.5, rows.length - 0.5] } };
  return { caption: `The recommended scheme, and its ${DATA.quantities[0].replace(/ \(.*/, "")}${fixed}`, traces: [map, ...keys], layout };
}

/** `across` is 0 for the values of the axis, and else one more than the place of a quantity. */
function drawCurves(chosen, inputs) {
  const { along, across, up } = chosen;
  const fixed = otherAxes(chosen, inputs, [along]);
  const { name: axisName, values } = AXES[along];
  const isNumeric = values.every((it) => typeof it === "number");
  const scenarios = values.map((_, position) => scenarioAt(AXES.map((_, i) => (i === along ? position : chosen[`at${i}`]))));
  const traces = DATA.schemes.map(({ scheme, name }) => {
    const own = (quantity) => scenarios.map((it) => orNull(it?.winners[scheme]?.values[quantity]));
    return {
      name,
      mode: "lines+markers",
      x: across > 0 ? own(across - 1) : isNumeric ? values : upTo(values.length),
      y: own(up),
      // Mixed triggering often has the winner of a simpler scheme, which has to show through.
      line: { dash: scheme === "mixed" ? "dot" : "solid" },
      marker: { ...SCHEME_STYLES[scheme], size: scheme === "mixed" ? 6 : 10 },
      text: scenarios.map((it) => asText(it?.name ?? "")),
      hovertemplate: `%{text}<br>%{y:.4g}<extra>${name}</extra>`,
    };
  }).filter((trace) => trace.y.some(Number.isFinite));
  if (traces.length === 0) return "No scheme has a winner in these scenarios.";
  const xaxis = across > 0 ? axis(DATA.quantities[across - 1]) : isNumeric ? axis(asText(axisName)) : categories(along, 18);
  const layout = { height: 440, showlegend: true, xaxis, yaxis: axis(DATA.quantities[up], { rangemode: "tozero" }) };
  return { caption: `The winner of each scheme as ${axisName} varies${fixed}`, traces, layout };
}

say("headline", DATA.headline || "No scenario has a result yet");
if (DATA.scenarios.length > 0) {
  const names = AXES.map((it) => it.name);
  const second = AXES.length > 1 ? { y: ["up", names, 1] } : {};
  figure("winners", { x: ["across", names, 0], ...second, ...fixedAxes() }, drawWinners);
  fillTable("comparison", DATA.table, 1);
  // Where the limit on the cost varies, the curve of traffic against cost is the one to see.
  const limits = names.indexOf("criteria_where");
  const cost = limits < 0 ? 0 : 1 + DATA.quantities.findIndex((it) => it.includes("cost"));
  figure("curves", { along: ["along", names, limits], across: ["across", ["its values", ...DATA.quantities], cost], up: ["up", DATA.quantities, 0], ...fixedAxes() }, drawCurves);

  const scenario = ["scenario", DATA.scenarios.map((it) => `${it.number}: ${it.name}`), Math.max(0, DATA.scenarios.findIndex((it) => it.recommended))];
  const section = document.getElementById("design");
  const choice = selector(Object.assign(element("div", section), { className: "controls" }), "design-scenario", scenario, showDesign);
  const decision = Object.assign(element("table", section), { id: "decision" });
  function showDesign() {
    const { recommendation } = DATA.scenarios[choice.selectedIndex];
    decision.replaceChildren();
    fillTable("decision", recommendation ? [["scheme", recommendation.title], ...recommendation.parts] : [["No certified design qualifies."]], 0);
  }
  showDesign();
  for (const [id, draw] of [["lengths", drawLengths], ["gaps", drawGaps]]) {
    figure(id, { scenario }, (chosen) => draw(DATA.scenarios[chosen.scenario].distributions, `, in scenario ${scenario[1][chosen.scenario]}`));
  }
} else {
  leaveOut("winners", "curves", "design", "lengths", "gaps");
}
