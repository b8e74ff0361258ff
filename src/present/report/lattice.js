// The figures that need the axes of a grid.
const LATTICE = DATA.lattice;
const AXES = LATTICE?.axes ?? [];
const isMultiple = (axis) => axis.name === "varrho" && LATTICE.varrho_is_multiple;
const withUnit = (text, unit) => (unit ? `${text} (${unit})` : text);
const AXIS_TITLES = AXES.map((it) => (it.is_vector ? `${it.symbol} (number in the grid)` : isMultiple(it) ? "ϱ over the least ϱ" : withUnit(it.title, it.unit)));
const titled = (column) => LATTICE.titles[column];

/** Part of the grid. A place is a position on each of its axes, and a cell is a place's index. */
class Subgrid {
  constructor({ indices, values, columns }) {
    Object.assign(this, { indices, values, encoded: columns, decoded: {} });
    this.shape = indices.map((kept) => kept.length);
    this.size = this.shape.reduce((a, b) => a * b);
    this.start = indices.map((kept, i) => kept.indexOf(LATTICE.through[i]));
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
    return AXES[i].is_vector ? this.indices[i].map((index) => String(index + 1)) : this.values[AXES[i].name].map((it) => String(Number(it.toPrecision(6))));
  }

  choices(i) {
    return AXES[i].is_vector ? this.values[AXES[i].name].map((vector, k) => `${this.indices[i][k] + 1}: ${vector.map((it) => short(it)).join(", ")}`) : this.ticks(i);
  }

  /** The point at a place, with its value on each axis. */
  describe(place) {
    const point = place.reduce((point, position, i) => point * LATTICE.shape[i] + this.indices[i][position], 0);
    const text = (it, i) => `${isMultiple(it) ? AXIS_TITLES[i] : it.symbol} = ${[this.values[it.name][place[i]]].flat().map((value) => short(value)).join(", ")} ${it.unit}`.trim();
    const [scalars, vectors] = [false, true].map((isVector) => AXES.map(text).filter((_, i) => AXES[i].is_vector === isVector));
    return [`point ${point}`, scalars.join(", "), ...vectors].join("<br>");
  }
}

const MAP = LATTICE && new Subgrid(LATTICE.map);
const GRID = LATTICE && new Subgrid(LATTICE.metrics);
const GROUPS = ["Means over the runs", "Other results of the runs", "Proved bounds", "Certificates", "By channel and node", "Spread over the runs"];
const METRICS = GROUPS.flatMap((group) => Object.keys(LATTICE?.titles ?? {}).filter((name) => name !== "status" && LATTICE.groups[name] === group));
const WINNER = DATA.recommended_scheme === "adpetc" ? "recommended" : "best design of ADPETC";
const star = (x, y) => ({ name: WINNER, x, y, mode: "markers", marker: RECOMMENDED, hoverinfo: "name" });
const isCertified = (cell) => DATA.statuses[GRID.column("status")[cell]] === "certified";
const neverDiverged = (cell) => GRID.column("runs")[cell] > 0 && GRID.column("runs_diverged")[cell] === 0;

function drawMap({ theta }) {
  const { h, varrho } = MAP.values;
  const size = Math.max(3, Math.min(9, 300 / Math.max(varrho.length, h.length / 2)));
  const kinds = [
    ["paper", "certified by the paper's LMI", BLUE, "square"],
    ["channel", "by the channel LMI", ORANGE, "circle"],
    ["certified", "by the held LMI only", GREEN, "triangle-up"],
    ["varrho_too_small", "ϱ too small", GREY, "circle-open"],
    ["infeasible", "infeasible", VERMILION, "x-thin-open"],
    ["assumption1_fails", "Assumption 1 fails", "#000000", "cross-thin-open"],
    ["inconclusive", "inconclusive", PURPLE, "diamond-open"],
  ];
  const placeOf = (i, j) => AXES.map(({ name }) => ({ h: i, theta, varrho: j })[name] ?? 0);
  const places = h.flatMap((_, i) => varrho.map((_, j) => placeOf(i, j)));
  const kindAt = (place) => ["paper", "channel"].find((lmi) => MAP.at(`lmi_${lmi}`, place) === 1) ?? DATA.statuses[MAP.at("status", place)];
  const traces = kinds.map(([kind, name, color, symbol]) => {
    const own = places.filter((place) => kindAt(place) === kind && Number.isFinite(MAP.at("varrho", place)));
    const [x, y] = [own.map((place) => h[place[0]]), own.map((place) => MAP.at("varrho", place))];
    return { name, x, y, mode: "markers", marker: { color, symbol, size }, hovertemplate: `h = %{x} s, ϱ = %{y}<extra>${name}</extra>` };
  });
  if (traces.every((trace) => trace.x.length === 0)) return "No point with this θ has a ϱ and a verdict yet.";
  for (const [lmi, color, dash] of [["paper", BLUE, "solid"], ["channel", ORANGE, "dash"], ["held", GREEN, "dot"]]) {
    const y = h.map((_, i) => orNull(varrho.map((_, j) => MAP.at(`varrho_min_${lmi}`, placeOf(i, j))).find(Number.isFinite)));
    const hover = { text: y.map((least) => short(least, "up")), hovertemplate: `h = %{x} s, ϱ = %{text}<extra>least ϱ, ${lmi}</extra>` };
    if (y.some(Number.isFinite)) traces.push({ name: `least ϱ, ${lmi}`, x: h, y, ...hover, mode: "lines+markers", line: { color, dash }, marker: { size: 6, symbol: "diamond" } });
  }
  const heights = traces.flatMap((trace) => trace.y).filter(Number.isFinite);
  const limit = DATA.h_star !== null && DATA.h_star < 1.5 * h.at(-1) ? [DATA.h_star] : [];
  const span = [heights.reduce((a, b) => Math.min(a, b)) / 1.3, heights.reduce((a, b) => Math.max(a, b)) * 1.3];
  for (const x of limit) traces.push({ name: `h* = ${short(x, "down")} s`, x: [x, x], y: span, hoverinfo: "name", mode: "lines", line: { color: "#000000", dash: "dot" } });
  if (LATTICE.is_through_winner && theta === MAP.start[1]) traces.push(star([h[MAP.start[0]]], [MAP.at("varrho", MAP.start)]));
  return { caption: `The certificates of ADPETC at θ ${MAP.choices(1)[theta]}${OF_SCENARIOS}`, traces, layout: { height: 540, showlegend: true, xaxis: axis("sampling period h (s)", scaleFor([...h, ...limit], 8)), yaxis: axis("threshold ratio ϱ", scaleFor(span, 1)) } };
}

function drawHeat(chosen, inputs, width) {
  const { x, y } = chosen;
  const metric = METRICS[chosen.metric];
  AXES.forEach(({ name }, i) => (inputs[name].parentNode.hidden = i === x || i === y));
  if (x === y) return "Choose two different parameters.";
  const place = (column, row) => AXES.map(({ name }, i) => (i === x ? column : i === y ? row : chosen[name]));
  const table = (cell) => upTo(GRID.shape[y]).map((row) => upTo(GRID.shape[x]).map((column) => cell(place(column, row))));
  const values = table((at) => orNull(GRID.at(metric, at)));
  if (!values.flat().some(Number.isFinite)) return `No point here has a value of ${titled(metric)}: it is not certified, diverged, or not yet computed.`;
  const isLog = chosen.colours === 1;
  const status = (at) => DATA.statuses[GRID.at("status", at)];
  const crossed = table((at) => at).flat().filter((at) => status(at) && status(at) !== "certified");
  const heat = {
    type: "heatmap",
    z: isLog ? values.map((row) => row.map((value) => (value > 0 ? Math.log10(value) : null))) : values,
    text: table((at) => `${GRID.describe(at)}<br>${status(at)}<br>${titled(metric)}: ${short(GRID.at(metric, at), LATTICE.roundings[metric])}`),
    hovertemplate: "%{text}<extra></extra>",
    hoverongaps: false,
    colorscale: "Viridis",
    colorbar: { title: { text: (isLog ? "log₁₀ " : "") + titled(metric), side: "right" }, thickness: 14 },
  };
  const marker = { symbol: "x", size: Math.min(8, 250 / GRID.shape[y]), color: "#ffffff", line: { color: "#000000", width: 1 } };
  const crosses = { name: "not certified", mode: "markers", marker, hoverinfo: "skip", x: crossed.map((at) => at[x]), y: crossed.map((at) => at[y]) };
  const failing = table((at) => at).flat().filter((at) => status(at) === "certified" && GRID.at("meets", at) === 0);
  const bars = { ...crosses, name: "fails a condition", marker: { ...marker, symbol: "line-ew", line: { color: "#ff5555", width: 2 } }, x: failing.map((at) => at[x]), y: failing.map((at) => at[y]) };
  const isThroughWinner = LATTICE.is_through_winner && AXES.every(({ name }, i) => i === x || i === y || chosen[name] === GRID.start[i]);
  const traces = [heat, crosses, bars, ...(isThroughWinner ? [star([GRID.start[x]], [GRID.start[y]])] : [])];
  const fixed = AXES.map((it, i) => (i === x || i === y ? "" : `, ${isMultiple(it) ? AXIS_TITLES[i] : it.symbol} ${it.is_vector ? "" : "= "}${GRID.choices(i)[chosen[it.name]]}`)).join("");
  return { caption: `ADPETC${fixed}${WHERE && `. The conditions are ${CONDITIONS}`}${OF_SCENARIOS}`, traces, layout: { showlegend: true, xaxis: tickedAxis(x, width < 600 ? 6 : 20), yaxis: tickedAxis(y, 20) } };
}

/** The values of an axis at equal distances, with at most so many labelled. */
function tickedAxis(i, labels) {
  const tickvals = upTo(GRID.shape[i]).filter((position) => position % Math.ceil(GRID.shape[i] / labels) === 0);
  return axis(AXIS_TITLES[i], { tickvals, ticktext: tickvals.map((at) => short(Number(GRID.ticks(i)[at]))), range: [-0.5, GRID.shape[i] - 0.5], showgrid: false });
}

function drawEffects({ metric, among }, inputs, width) {
  const values = GRID.column(METRICS[metric]);
  const cells = upTo(GRID.size).filter((cell) => Number.isFinite(values[cell]) && [isCertified, neverDiverged][among](cell));
  const varied = upTo(AXES.length).filter((i) => GRID.shape[i] > 1);
  if (varied.length === 0) return "The sweep has a single point, so no parameter varies.";
  if (cells.length === 0) return "None of these points has a value of this metric.";
  const percentile = (sorted, share) => {
    const position = share * (sorted.length - 1);
    return orNull(sorted[Math.floor(position)] + (position % 1) * (sorted[Math.ceil(position)] - sorted[Math.floor(position)]));
  };
  const shown = (value) => short(value, LATTICE.roundings[METRICS[metric]]);
  // On a narrow page the panels stand one above another.
  const isStacked = width / varied.length < 170;
  const grid = { rows: isStacked ? varied.length : 1, columns: isStacked ? 1 : varied.length, pattern: isStacked ? "independent" : "coupled", xgap: 0.08, ygap: 0.45 };
  const scale = scaleFor(cells.map((cell) => values[cell]));
  const layout = { height: isStacked ? 220 * varied.length : 400, showlegend: false, grid, yaxis: axis(isStacked ? "" : titled(METRICS[metric]), scale) };
  const traces = varied.map((i, panel) => {
    const groups = upTo(GRID.shape[i]).map(() => []);
    cells.forEach((cell) => groups[GRID.place(cell)[i]].push(values[cell]));
    groups.forEach((group) => group.sort((a, b) => a - b));
    const [low, y, high] = [0.05, 0.5, 0.95].map((share) => groups.map((group) => percentile(group, share)));
    const suffix = panel === 0 ? "" : panel + 1;
    layout[`xaxis${suffix}`] = { ...tickedAxis(i, 8), tickangle: isStacked ? -30 : -60, showline: true };
    if (isStacked && panel > 0) layout[`yaxis${suffix}`] = axis("", { ...scale, matches: "y" });
    return {
      x: upTo(GRID.shape[i]),
      y,
      xaxis: `x${suffix}`,
      yaxis: isStacked ? `y${suffix}` : "y",
      mode: AXES[i].is_vector ? "markers" : "lines+markers",
      marker: { color: BLUE },
      error_y: { array: high.map((it, k) => it - y[k]), arrayminus: low.map((it, k) => y[k] - it), color: GREY, thickness: 1, width: 2 },
      text: groups.map((group, k) => `${AXES[i].name} = ${GRID.choices(i)[k]}<br>median ${shown(y[k])} (${shown(low[k])} to ${shown(high[k])})<br>${group.length} points`),
      hovertemplate: "%{text}<extra></extra>",
    };
  });
  return { caption: `ADPETC: ${titled(METRICS[metric])}, among the ${["certified points", "points that never diverged"][among]}${OF_SCENARIOS}`, traces, layout };
}

function drawLattice() {
  const metric = ["metric", METRICS.map(titled), METRICS.indexOf(DATA.objective), METRICS.map((name) => LATTICE.groups[name])];
  // The first two axes that vary.
  const [x, y] = upTo(AXES.length).sort((a, b) => (GRID.shape[b] > 1) - (GRID.shape[a] > 1) || AXES[a].is_vector - AXES[b].is_vector);
  const others = AXES.map(({ name, symbol, is_vector }, i) => [name, [is_vector ? symbol : AXIS_TITLES[i], GRID.choices(i), GRID.start[i]]]);

  figure("map", { theta: ["θ", MAP.choices(1), MAP.start[1]] }, drawMap);
  figure("heat", {
    metric,
    x: ["across", AXIS_TITLES, x],
    y: ["up", AXIS_TITLES, y],
    colours: ["colours", ["linear", "logarithmic"], 0],
    ...Object.fromEntries(others),
  }, drawHeat);
  figure("effects", { metric, among: ["among", ["certified points", "points that never diverged"], NOTHING_CERTIFIED] }, drawEffects);
}
