// The figures of designs and rivals, which need no grid.
const NOTHING_CERTIFIED = Number(DATA.front.length === 0);

/** Scales that suit the traces on both axes. */
function plane(traces, xTitle, yTitle) {
  const scale = (key) => scaleFor(traces.flatMap((trace) => trace[key]), 8);
  return { height: 540, showlegend: true, xaxis: axis(xTitle, scale("x")), yaxis: axis(yTitle, scale("y")) };
}

function drawPareto({ view }) {
  const scatter = (name, dots, marker) => ({
    name,
    mode: "markers",
    marker,
    x: dots.map((dot) => dot.x),
    y: dots.map((dot) => dot.y),
    text: dots.map((dot) => `${dot.text}<br>${DATA.titles.radius}: ${short(dot.radius, "up")}`),
    hovertemplate: `%{text}<br>${DATA.titles.traffic}: %{x:.5g}<br>${DATA.titles.cost}: %{y:.5g}<extra>${name}</extra>`,
  });
  const cloud = (certified) => DATA.cloud.dots.filter((dot) => dot.certified === certified && dot.meets);
  const color = DATA.front.map((dot) => (dot.radius > 0 ? Math.log10(dot.radius) : null));
  const colorbar = { title: { text: `log₁₀ ${DATA.titles.radius}`, side: "right" }, thickness: 14 };

  const leaders = DATA.leaders.filter(({ key, dot }) => key !== "recommended" && (view >= 1 || dot.certified)).map(({ key, dot }) => {
    const { name, ...marker } = LEADER_STYLES[key];
    const [error_x, error_y] = dot.errors.map((error) => ({ array: [error], color: "#000000", thickness: 1 }));
    return { ...scatter(name, [dot], { ...marker, size: 14, line: { color: "#000000", width: 1 } }), error_x, error_y };
  });
  const traces = [
    scatter("fails a condition", view === 2 ? DATA.cloud.dots.filter((dot) => !dot.meets) : [], { color: "#dddddd", size: 4 }),
    scatter("not certified", view >= 1 ? cloud(false) : [], { color: "#bbbbbb", size: 4, symbol: "x-thin-open" }),
    scatter("certified", cloud(true), { color: "#a9cfe8", size: 4 }),
    scatter("Pareto front", DATA.front, { color, colorscale: "Viridis", colorbar, size: 8, line: { color: "#ffffff", width: 0.5 } }),
    ...leaders,
  ].filter((trace) => trace.x.length > 0);

  if (traces.length === 0) return ["No certified point meets the conditions.", "No point meets the conditions.", "No point stayed bounded in its runs."][view];
  return { traces, layout: plane(traces, DATA.titles.traffic, DATA.titles.cost) };
}

function drawKinds({ height, view }) {
  const styles = {
    adpetc: [ORANGE, "star"],
    periodic: ["#000000", "square"],
    send_on_delta: [BLUE, "circle"],
    relative: [GREEN, "diamond"],
    mixed: [PURPLE, "triangle-up"],
  };
  const { title, lines } = DATA.kinds[height];
  const traces = lines.filter((line) => view === 1 || line.certified).map((line) => ({
    ...line,
    name: line.certified ? line.name : `${line.name}, not certified`,
    mode: "lines+markers",
    line: { shape: "hv", color: styles[line.scheme][0], width: line.certified ? 2 : 1, dash: line.certified ? "solid" : "dot" },
    marker: { symbol: styles[line.scheme][1] + (line.certified ? "" : "-open"), size: 7 },
    hovertemplate: `%{text}<br>${DATA.titles.traffic}: %{x:.5g}<br>${title}: %{y:.5g}<extra>${line.name}</extra>`,
  })).filter((trace) => trace.x.length > 0);

  if (traces.length === 0) return "Nothing meets the conditions.";
  return { traces, layout: plane(traces, DATA.titles.traffic, title) };
}

function drawSearch({ scheme = 0 }) {
  const { steps: tried, designs } = DATA.search[scheme];
  const side = DATA.objective.endsWith("_radius") ? "up" : "nearest";
  const dots = (name, steps, marker) => ({
    name,
    mode: "markers",
    marker,
    x: steps.map((it) => it.x),
    y: steps.map((it) => it.y),
    text: steps.map((it) => short(it.y, side)),
    hovertemplate: `design %{x}: %{text}<extra>${name}</extra>`,
  });
  const meeting = tried.filter((step) => step.meets);
  const sign = DATA.objective === "battery_life" ? -1 : 1;
  const records = [];
  for (const step of meeting) {
    if (records.length === 0 || sign * step.y < sign * records.at(-1).y) records.push(step);
  }
  if (records.length > 0) records.push({ x: designs, y: records.at(-1).y });

  const traces = [
    dots("fails a condition, or is not certified", tried.filter((step) => !step.meets), { color: "#999999", size: 5, symbol: "x-thin-open" }),
    dots("meets the conditions", meeting, { color: BLUE, size: 4 }),
    { ...dots("the best so far", records, {}), mode: "lines", line: { shape: "hv", color: ORANGE, width: 3 } },
  ].filter((trace) => trace.x.length > 0);

  if (traces.length === 0) return "No design stayed bounded in its runs.";
  // The first designs are far off. The view keeps to where the search ends, and a double click shows all.
  const best = records.at(-1)?.y;
  const range = best > 0 ? (sign > 0 ? [0.6 * best, 3 * best] : [best / 3, 1.4 * best]) : undefined;
  const yaxis = axis(DATA.titles.objective, range ? { range } : scaleFor(tried.map((it) => it.y), 8));
  return { traces, layout: { height: 420, showlegend: true, xaxis: axis("designs tried"), yaxis } };
}

function drawChannels({ quantity }) {
  const isPower = quantity > 0;
  const byNode = quantity === 2;
  const traces = DATA.leaders.map(({ key, h, channel_saving, channel_power, node_power }) => ({
    type: "bar",
    name: `${LEADER_STYLES[key].name} (h = ${short(h)} s)`,
    marker: { color: LEADER_STYLES[key].color },
    x: (byNode ? DATA.nodes : DATA.channels).map(asText),
    y: [channel_saving, channel_power, node_power][quantity ?? 0],
  }));

  if (traces.length === 0) return "No point stayed bounded in its runs.";
  const yaxis = isPower ? axis("power (W)", { exponentformat: "SI" }) : axis("transmissions saved (%)", { tickformat: ".0%", range: [0, 1] });
  return { traces, layout: { height: 380, showlegend: true, xaxis: axis(byNode ? "node" : "channel", { type: "category" }), yaxis } };
}

function drawBits() {
  if (DATA.bits.length === 0) return "No point is certified, so there is no bound.";
  const [x, y, points] = ["bound", "used", "points"].map((key) => DATA.bits.map((pair) => pair[key]));
  const top = Math.max(...x, ...y) + 1;
  const most = Math.max(...points);

  const marker = { color: BLUE, size: points.map((count) => 4 + 10 * Math.sqrt(count / most)) };
  const traces = [
    { name: "the bound", x: [0, top], y: [0, top], mode: "lines", line: { color: VERMILION, dash: "dash" }, hoverinfo: "skip" },
    { name: "certified points", x, y, mode: "markers", marker, text: points.map(grouped), hovertemplate: "%{text} points use %{y} of %{x} bits<extra></extra>" },
  ];
  return { traces, layout: { xaxis: axis("longest possible count (bit)"), yaxis: axis("longest count in any run (bit)") } };
}
