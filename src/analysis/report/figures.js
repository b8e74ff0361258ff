// The six figures.
const MAP = new Subgrid(DATA.map);
const GRID = new Subgrid(DATA.metrics);
const METRICS = Object.keys(DATA.units).filter((name) => name !== "status");
const isCertified = (cell) => DATA.statuses[GRID.column("status")[cell]] === "certified";
const neverDiverged = (cell) => GRID.column("runs")[cell] > 0 && GRID.column("runs_diverged")[cell] === 0;

function drawMap({ theta }) {
  const { h, varrho } = MAP.values;
  const size = Math.max(3, Math.min(9, 300 / Math.max(varrho.length, h.length / 2)));
  const kinds = [
    ["paper", "certified by the paper's LMI", BLUE, "square"],
    ["certified", "by the channel LMI only", ORANGE, "circle"],
    ["varrho_too_small", "ϱ too small", GREY, "circle-open"],
    ["infeasible", "infeasible", VERMILION, "x-thin-open"],
    ["assumption1_fails", "Assumption 1 fails", "#000000", "cross-thin-open"],
    ["inconclusive", "inconclusive", PURPLE, "diamond-open"],
  ];
  const places = h.flatMap((_, i) => varrho.map((_, j) => [i, theta, j, 0, 0]));
  const kindAt = (place) => (MAP.at("lmi_paper", place) === 1 ? "paper" : DATA.statuses[MAP.at("status", place)]);
  const traces = kinds.map(([kind, name, color, symbol]) => {
    const own = places.filter((place) => kindAt(place) === kind);
    const [x, y] = [own.map((place) => h[place[0]]), own.map((place) => varrho[place[2]])];
    return { name, x, y, mode: "markers", marker: { color, symbol, size }, hovertemplate: `h = %{x} s, ϱ = %{y}<extra>${name}</extra>` };
  });
  if (traces.every((trace) => trace.x.length === 0)) return "No point with this θ has been computed yet.";
  for (const [lmi, color, dash] of [["paper", BLUE, "solid"], ["channel", ORANGE, "dash"]]) {
    const y = h.map((_, i) => orNull(varrho.map((_, j) => MAP.at(`varrho_min_${lmi}`, [i, theta, j, 0, 0])).find(Number.isFinite)));
    if (y.some(Number.isFinite)) traces.push({ name: `least ϱ, ${lmi}`, x: h, y, mode: "lines+markers", line: { color, dash }, marker: { size: 6, symbol: "diamond" } });
  }
  const heights = traces.flatMap((trace) => trace.y).filter(Number.isFinite);
  const limit = DATA.h_star !== null && DATA.h_star < 100 * h.at(-1) ? [DATA.h_star] : [];
  const span = [heights.reduce((a, b) => Math.min(a, b)) / 1.3, heights.reduce((a, b) => Math.max(a, b)) * 1.3];
  for (const x of limit) traces.push({ name: `h* = ${short(x)} s`, x: [x, x], y: span, mode: "lines", line: { color: "#000000", dash: "dot" } });
  return { traces, layout: { height: 540, showlegend: true, xaxis: axis("sampling period h (s)", scaleFor([...h, ...limit], 8)), yaxis: axis("threshold ratio ϱ", scaleFor(span, 1)) } };
}

function drawPareto({ view }) {
  const [traffic, cost] = DATA.front_axes.map((name) => `${name}_mean`);
  const scatter = (name, rows, marker) => ({
    name,
    mode: "markers",
    marker,
    x: rows.map((row) => row[traffic]),
    y: rows.map((row) => row[cost]),
    text: rows.map((row) => `${describe(row)}<br>residual radius ${short(row.residual_radius)}`),
    hovertemplate: `%{text}<br>${traffic} %{x:.5g}, ${cost} %{y:.5g}<extra>${name}</extra>`,
  });
  const values = (cell) => Object.fromEntries([traffic, cost, "residual_radius"].map((name) => [name, GRID.column(name)[cell]]));
  const cloud = (certified) =>
    upTo(GRID.size).filter((cell) => neverDiverged(cell) && isCertified(cell) === certified).map((cell) => ({ ...GRID.row(GRID.place(cell)), ...values(cell) }));
  const color = DATA.front.map((row) => (row.residual_radius > 0 ? Math.log10(row.residual_radius) : null));
  const colorbar = { title: { text: "log₁₀ residual radius (state units)", side: "right" }, thickness: 14 };
  const leaders = DATA.leaders.filter((leader) => leader.row).map(({ key, row }) => {
    const { name, ...marker } = LEADER_STYLES[key];
    const errors = (metric) => ({ array: [row[`${metric}_se`]], color: "#000000", thickness: 1 });
    const [error_x, error_y] = DATA.front_axes.map(errors);
    return { ...scatter(name, [row], { ...marker, size: 14, line: { color: "#000000", width: 1 } }), error_x, error_y };
  });
  const traces = [
    scatter("not certified", view === 1 ? cloud(false) : [], { color: "#bbbbbb", size: 4, symbol: "x-thin-open" }),
    scatter("certified", cloud(true), { color: "#a9cfe8", size: 4 }),
    scatter("Pareto front", DATA.front, { color, colorscale: "Viridis", colorbar, size: 8, line: { color: "#ffffff", width: 0.5 } }),
    ...leaders.filter((trace) => view === 1 || trace.name !== LEADER_STYLES.best_uncertified.name),
  ].filter((trace) => trace.x.length > 0);
  if (traces.length === 0) return view === 1 ? "No point was simulated without a run diverging." : "No point is certified.";
  const scale = (key) => scaleFor(traces.flatMap((trace) => trace[key]), 8);
  return { traces, layout: { height: 540, showlegend: true, xaxis: axis(titled(traffic), scale("x")), yaxis: axis(titled(cost), scale("y")) } };
}

function drawHeat(chosen, inputs) {
  const { x, y } = chosen;
  const metric = METRICS[chosen.metric];
  AXES.forEach((name, i) => (inputs[name].parentNode.hidden = i === x || i === y));
  if (x === y) return "Choose two different knobs.";
  const place = (column, row) => AXES.map((name, i) => (i === x ? column : i === y ? row : chosen[name]));
  const table = (cell) => upTo(GRID.shape[y]).map((row) => upTo(GRID.shape[x]).map((column) => cell(place(column, row))));
  const values = table((at) => orNull(GRID.at(metric, at)));
  if (!values.flat().some(Number.isFinite)) return `No point here has a value of ${metric}: it is not certified, diverged, or not yet computed.`;
  const isLog = chosen.colours === 1;
  const status = (at) => DATA.statuses[GRID.at("status", at)];
  const crossed = table((at) => at).flat().filter((at) => status(at) && status(at) !== "certified");
  const heat = {
    type: "heatmap",
    z: isLog ? values.map((row) => row.map((value) => (value > 0 ? Math.log10(value) : null))) : values,
    text: table((at) => `${describe(GRID.row(at))}<br>${status(at)}<br>${metric} = ${short(GRID.at(metric, at))}`),
    hovertemplate: "%{text}<extra></extra>",
    hoverongaps: false,
    colorscale: "Viridis",
    colorbar: { title: { text: (isLog ? "log₁₀ " : "") + titled(metric), side: "right" }, thickness: 14 },
  };
  const marker = { symbol: "x", size: Math.min(8, 250 / GRID.shape[y]), color: "#ffffff", line: { color: "#000000", width: 1 } };
  const crosses = { name: "not certified", mode: "markers", marker, hoverinfo: "skip", x: crossed.map((at) => at[x]), y: crossed.map((at) => at[y]) };
  return { traces: [heat, crosses], layout: { showlegend: true, xaxis: knobAxis(x, 20), yaxis: knobAxis(y, 20) } };
}

/** The values of a knob at equal distances, with at most so many labelled. */
function knobAxis(i, labels) {
  const tickvals = upTo(GRID.shape[i]).filter((position) => position % Math.ceil(GRID.shape[i] / labels) === 0);
  return axis(AXIS_TITLES[i], { tickvals, ticktext: tickvals.map((at) => short(Number(GRID.ticks(i)[at]))), range: [-0.5, GRID.shape[i] - 0.5], showgrid: false });
}

function drawEffects({ metric, among }) {
  const values = GRID.column(METRICS[metric]);
  const cells = upTo(GRID.size).filter((cell) => Number.isFinite(values[cell]) && [isCertified, neverDiverged][among](cell));
  const varied = upTo(5).filter((i) => GRID.shape[i] > 1);
  if (varied.length === 0) return "The sweep has a single point, so no knob varies.";
  if (cells.length === 0) return "None of these points has a value of this metric.";
  const percentile = (sorted, share) => {
    const position = share * (sorted.length - 1);
    return orNull(sorted[Math.floor(position)] + (position % 1) * (sorted[Math.ceil(position)] - sorted[Math.floor(position)]));
  };
  const layout = { height: 400, showlegend: false, yaxis: axis(titled(METRICS[metric]), scaleFor(cells.map((cell) => values[cell]))) };
  const traces = varied.map((i, panel) => {
    const groups = upTo(GRID.shape[i]).map(() => []);
    cells.forEach((cell) => groups[GRID.place(cell)[i]].push(values[cell]));
    groups.forEach((group) => group.sort((a, b) => a - b));
    const [low, y, high] = [0.05, 0.5, 0.95].map((share) => groups.map((group) => percentile(group, share)));
    const suffix = panel === 0 ? "" : panel + 1;
    layout[`xaxis${suffix}`] = { ...knobAxis(i, 8), tickangle: -60, showline: true, domain: [panel / varied.length + 0.01, (panel + 1) / varied.length - 0.01] };
    return {
      x: upTo(GRID.shape[i]),
      y,
      xaxis: `x${suffix}`,
      mode: i === 1 ? "markers" : "lines+markers",
      marker: { color: BLUE },
      error_y: { array: high.map((it, k) => it - y[k]), arrayminus: low.map((it, k) => y[k] - it), color: GREY, thickness: 1, width: 2 },
      text: groups.map((group, k) => `${AXES[i]} = ${GRID.choices(i)[k]}<br>median ${short(y[k])} (${short(low[k])} to ${short(high[k])})<br>${group.length} points`),
      hovertemplate: "%{text}<extra></extra>",
    };
  });
  return { traces, layout };
}

function drawChannels() {
  const name = (_, i) => (i < DATA.sensors ? `sensor ${i + 1}` : `actuator ${i + 1 - DATA.sensors}`);
  const traces = DATA.leaders.filter((leader) => leader.row).map(({ key, row, channel_saving }) => ({
    type: "bar",
    name: `${LEADER_STYLES[key].name} (h = ${short(row.h)} s)`,
    marker: { color: LEADER_STYLES[key].color },
    x: channel_saving.map(name),
    y: channel_saving,
  }));
  if (traces.length === 0) return "No point was simulated without a run diverging.";
  return { traces, layout: { height: 380, showlegend: true, xaxis: axis("channel"), yaxis: axis("transmissions saved (%)", { tickformat: ".0%", range: [0, 1] }) } };
}

function drawBits() {
  if (DATA.bits.length === 0) return "No point is certified, so there is no bound.";
  const [x, y, points] = ["bound", "used", "points"].map((key) => DATA.bits.map((pair) => pair[key]));
  const [top, most] = [Math.max(...x, ...y) + 1, Math.max(...points)];
  const marker = { color: BLUE, size: points.map((count) => 4 + 10 * Math.sqrt(count / most)) };
  const traces = [
    { name: "the bound", x: [0, top], y: [0, top], mode: "lines", line: { color: VERMILION, dash: "dash" }, hoverinfo: "skip" },
    { name: "certified points", x, y, mode: "markers", marker, text: points.map(grouped), hovertemplate: "%{text} points use %{y} of %{x} bits<extra></extra>" },
  ];
  return { traces, layout: { xaxis: axis("guaranteed longest message, m_bound_bits (bit)"), yaxis: axis("longest message in any run (bit)") } };
}
