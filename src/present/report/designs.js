// The figures of designs and rivals, which need no grid.
const CONDITIONS = DATA.filters.join(" and ");
const DOTS = DATA.clouds.flatMap((it) => it.dots);
const NOTHING_CERTIFIED = Number(DATA.fronts[0].lines.every((line) => !line.certified || line.size === 0));
const IN_SCENARIO = DATA.scenario ? `, in ${DATA.scenario}` : "";
/** How a caption ends, where the figure has each design's row. */
const OF_SCENARIOS = DATA.scenarios > 1 ? `, over all ${DATA.scenarios} scenarios as they are judged` : IN_SCENARIO;
const WHERE = CONDITIONS && `, where ${CONDITIONS}`;
const whyNothing = () => (DOTS.length === 0 ? "No point stayed bounded in its runs." : `No design that stayed bounded meets the conditions${WHERE}.`);

/** Scales that suit the traces on both axes. */
function plane(traces, xTitle, yTitle) {
  const scale = (key) => scaleFor(traces.flatMap((trace) => trace[key]), 8);
  return { height: 540, showlegend: true, xaxis: axis(xTitle, scale("x")), yaxis: axis(yTitle, scale("y")) };
}

function scatter(name, dots, marker, [xTitle, yTitle]) {
  const [x, y, text] = ["x", "y", "text"].map((key) => dots.map((dot) => dot[key]));
  return { name, mode: "markers", marker, x, y, text, hovertemplate: `%{text}<br>${xTitle}: %{x:.5g}<br>${yTitle}: %{y:.5g}<extra>${name}</extra>` };
}

function recommendedDot({ recommended, titles }) {
  const [error_x, error_y] = (recommended?.errors ?? []).map((error) => ({ array: [error], color: "#000000", thickness: 1 }));
  return { ...scatter("recommended", recommended ? [recommended] : [], RECOMMENDED, titles), error_x, error_y };
}

function drawPareto({ scheme: chosen, view }) {
  const { scheme, name } = DATA.schemes[chosen];
  const { titles, lines } = DATA.fronts[0];
  const own = DOTS.filter((dot) => dot.scheme === scheme);
  const cloud = (certified) => own.filter((dot) => dot.certified === certified && dot.meets);
  const { x, y, text } = lines.find((line) => line.scheme === scheme && line.certified);
  const leaders = DATA.leaders.filter(({ key, dot }) => scheme === "adpetc" && key !== "recommended" && (view >= 1 || dot.certified)).map(({ key, dot }) => {
    const { name, ...marker } = LEADER_STYLES[key];
    return scatter(name, [dot], { ...marker, size: 13, line: { color: "#000000", width: 1 } }, titles);
  });
  const traces = [
    scatter("fails a condition", view === 2 ? own.filter((dot) => !dot.meets) : [], { color: "#cccccc", size: 4 }, titles),
    scatter("not certified", view >= 1 ? cloud(false) : [], { color: "#aaaaaa", size: 4, symbol: "x-thin-open" }, titles),
    scatter("certified", cloud(true), { color: "#a9cfe8", size: 4 }, titles),
    { ...scatter("Pareto front", [], { color: "#003f63", size: 7 }, titles), x, y, text },
    ...leaders,
    ...(scheme === DATA.recommended_scheme ? [recommendedDot(DATA.fronts[0])] : []),
  ].filter((trace) => trace.x.length > 0);

  if (traces.length === 0) return view === 0 && own.length > 0 ? `No certified design of ${name} qualifies${WHERE}.` : whyNothing();
  return { caption: `The designs of ${name}${view === 2 ? "" : WHERE}${OF_SCENARIOS}`, traces, layout: plane(traces, ...titles) };
}

function drawKinds({ height, view }) {
  const { titles, lines } = DATA.fronts[height];
  const fronts = lines.filter((line) => view === 1 || line.certified).map(({ scheme, name, certified, x, y, text }) => ({
    ...scatter(certified ? name : `${name}, not certified`, [], { symbol: SCHEME_STYLES[scheme].symbol + (certified ? "" : "-open"), size: 7 }, titles),
    x,
    y,
    text,
    mode: "lines+markers",
    line: { shape: "hv", color: SCHEME_STYLES[scheme].color, width: certified ? 2 : 1, dash: certified ? "solid" : "dot" },
  }));
  const traces = [...fronts, recommendedDot(DATA.fronts[height])].filter((trace) => trace.x.length > 0);

  if (traces.length === 0) return whyNothing();
  return { caption: `The front of each scheme${WHERE}${OF_SCENARIOS}`, traces, layout: plane(traces, ...titles) };
}

function drawSearch({ scheme = 0 }) {
  const { name, steps: tried, designs } = DATA.search[scheme];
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
    dots("recommended", tried.filter((step) => step.is_recommended), RECOMMENDED),
  ].filter((trace) => trace.x.length > 0);

  if (traces.length === 0) return "No design stayed bounded in its runs.";
  // The first designs are far off. The view keeps to where the search ends, and a double click shows all.
  const best = records.at(-1)?.y;
  const range = best > 0 ? (sign > 0 ? [0.6 * best, 3 * best] : [best / 3, 1.4 * best]) : undefined;
  const yaxis = axis(DATA.objective_title, range ? { range } : scaleFor(tried.map((it) => it.y), 8));
  return { caption: `The search within ${name}${WHERE}${OF_SCENARIOS}`, traces, layout: { height: 420, showlegend: true, xaxis: axis("designs tried"), yaxis } };
}

function drawChannels({ quantity }) {
  const isPower = quantity > 0;
  const byNode = quantity === 2;
  const traces = DATA.leaders.map(({ key, h, channel_saving, channel_power, node_power }) => ({
    type: "bar",
    name: `${LEADER_STYLES[key].name}${key === "best_certified" && DATA.recommended_scheme === "adpetc" ? ", recommended" : ""} (h = ${short(h)} s)`,
    marker: { color: LEADER_STYLES[key].color },
    x: (byNode ? DATA.nodes : DATA.channels).map(asText),
    y: [channel_saving, channel_power, node_power][quantity ?? 0].map((value) => (isPower && value !== null ? 1e3 * value : value)),
  }));

  if (traces.length === 0) return whyNothing();
  const yaxis = isPower ? axis("power (mW)") : axis("transmissions saved (%)", { tickformat: ".0%", range: [0, 1] });
  return { caption: `The best designs of ADPETC and the recommended design${WHERE}${OF_SCENARIOS}`, traces, layout: { height: 380, showlegend: true, xaxis: axis(byNode ? "node" : "channel", { type: "category" }), yaxis } };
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
  return { caption: `The counts of every certified design of ADPETC${DATA.scenarios > 1 ? ", in each scenario" : IN_SCENARIO}`, traces, layout: { xaxis: axis("longest possible count (bit)"), yaxis: axis("longest count in any run (bit)") } };
}
