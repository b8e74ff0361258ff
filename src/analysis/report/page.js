// The text and the tables of the page, and the selectors of its figures.
const say = (id, text) => (document.getElementById(id).textContent = text);

function fillTable(id, rows) {
  for (const [heading, ...cells] of rows) {
    const row = element("tr", document.getElementById(id));
    element("th", row, heading);
    cells.forEach((cell) => element(heading ? "td" : "th", row, cell));
  }
}

function reduction() {
  const sentences = [];
  if (GRID.size < DATA.points) {
    const kept = AXES.map((name, i) => `${GRID.shape[i]} of ${DATA.shape[i]} values of ${name}`).join(", ");
    sentences.push(`To keep the page small, the heat map, the effects and the cloud behind the front use ${grouped(GRID.size)} points: ${kept}, evenly spread and through the best design. Nothing is averaged.`);
  }
  if (MAP.size < DATA.shape[0] * DATA.shape[1] * DATA.shape[2]) sentences.push(`The map has ${MAP.shape.slice(0, 3).join(" × ")} values of h, θ and ϱ.`);
  if (DATA.front.length < DATA.front_size) sentences.push(`${grouped(DATA.front.length)} of the ${grouped(DATA.front_size)} points of the front are drawn.`);
  if (sentences.length === 0) return "The figures use every point.";
  return `${sentences.join(" ")} The counts, the best designs, the front and the bits come from every point.`;
}

function leaderRows() {
  const line = (heading, cell) => [heading, ...DATA.leaders.map(({ row }) => (row ? cell(row) : heading === "point" ? "none" : ""))];
  const estimate = (name) => (row) => withError(row[`${name}_mean`], row[`${name}_se`]);
  return [
    ["", ...DATA.leaders.map((leader) => leader.title)],
    line("point", (row) => row.point),
    ...[0, 2, 3, 4].map((i) => line(AXIS_TITLES[i], (row) => short(row[AXES[i]]))),
    line("θ", thetaOf),
    ...["bits_per_s", "transmissions_per_s", "z_l2", "z_ratio"].map((name) => line(titled(`${name}_mean`), estimate(name))),
    ...["residual_radius", "m_bound_bits"].map((name) => line(titled(name), (row) => short(row[name]))),
  ];
}

document.title = `${DATA.name}: adpetc report`;
say("title", document.title);
say("counts", `${grouped(DATA.done)} of ${grouped(DATA.points)} points: ${DATA.counts}.`);
say("warning", [
  DATA.done < DATA.points ? "The sweep is not finished." : "",
  DATA.violations > 0 ? `At ${grouped(DATA.violations)} certified points a run diverged or passed a bound. Do not rely on these verdicts.` : "",
].join(" "));
say("reduction", reduction());
say("criteria", [
  `The least ${DATA.objective}${DATA.filters.length ? ` where ${DATA.filters.join(" and ")}` : ""}, among points at which no run diverged. ± is one standard error.`,
  DATA.ties > 0 ? `The runs cannot tell the best certified design from ${grouped(DATA.ties)} more.` : "",
].join(" "));
say("limit", DATA.h_star === null ? "No period was found at which Assumption 1 fails." : `Assumption 1 holds below h* = ${short(DATA.h_star)} s.`);
say("filtered", DATA.filters.length ? `The front is of the points where ${DATA.filters.join(" and ")}; the cloud has all.` : "");
say("sweep", DATA.sweep);
fillTable("leaders", DATA.leaders.some((leader) => leader.row) ? leaderRows() : [["No point qualifies."]]);
fillTable("provenance", Object.entries(DATA.provenance));

const METRIC_CHOICE = ["metric", METRICS, METRICS.indexOf(DATA.objective)];
const NOTHING_CERTIFIED = Number(DATA.front.length === 0);
// The first two knobs that vary.
const [HEAT_X, HEAT_Y] = [0, 2, 3, 4, 1].sort((a, b) => (GRID.shape[b] > 1) - (GRID.shape[a] > 1));
figure("map", { theta: ["θ", MAP.choices(1), MAP.start[1]] }, drawMap);
figure("pareto", { view: ["show", ["certified points", "also the uncertified that never diverged"], NOTHING_CERTIFIED] }, drawPareto);
figure("heat", {
  metric: METRIC_CHOICE,
  x: ["across", AXES, HEAT_X],
  y: ["up", AXES, HEAT_Y],
  colours: ["colours", ["linear", "logarithmic"], 0],
  ...Object.fromEntries(AXES.map((name, i) => [name, [i === 1 ? "θ" : AXIS_TITLES[i], GRID.choices(i), GRID.start[i]]])),
}, drawHeat);
figure("effects", { metric: METRIC_CHOICE, among: ["among", ["certified points", "points that never diverged"], NOTHING_CERTIFIED] }, drawEffects);
figure("channels", {}, drawChannels);
figure("bits", {}, drawBits);
