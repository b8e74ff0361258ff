// The text and the tables of the page, and which figures it has.
function reduction() {
  const sentences = [];
  if (LATTICE && GRID.size < LATTICE.shape.reduce((a, b) => a * b)) {
    const kept = AXES.map(({ name }, i) => `${GRID.shape[i]} of ${LATTICE.shape[i]} values of ${name}`).join(", ");
    sentences.push(`To keep the page small, the heat map and the effects use ${grouped(GRID.size)} points: ${kept}, evenly spread and through the best design. Nothing is averaged.`);
  }
  if (LATTICE && MAP.size < LATTICE.shape[0] * LATTICE.shape[1] * LATTICE.shape[2]) {
    sentences.push(`The map has ${MAP.shape.slice(0, 3).join(" × ")} values of h, θ and ϱ.`);
  }
  const stride = Math.max(...DATA.clouds.map((it) => it.stride));
  if (stride > 1) sentences.push(`The cloud behind a front has as few as one design in ${grouped(stride)}.`);
  if (DATA.fronts[0].lines.some((line) => line.x.length < line.size)) sentences.push("A long front is drawn by an evenly spread part of its designs.");

  if (sentences.length === 0) return "";
  return `${sentences.join(" ")} The counts, the best designs, the front and the bits come from every point.`;
}

say("counts", `${DATA.counts}.`);
fillTable("leaders", DATA.leaders_table.length > 0 ? DATA.leaders_table : [["No point qualifies."]], 1);
list("findings", "p", DATA.findings);
list("remarks", "p", DATA.search_remarks);
say("reduction", reduction());

say("filtered", CONDITIONS && `It shows the points where ${CONDITIONS}.`);

say("recommendation", DATA.recommendation ? `Recommended: ${DATA.recommendation.title}` : "No certified design qualifies");
fillTable("decision", DATA.recommendation?.parts ?? [], 0);
fillTable("scenarios", DATA.scenarios_table ?? [], 1);
if (DATA.response) figure("response", {}, drawResponse);
else leaveOut("response");

if (DATA.schemes.length > 1) {
  fillTable("schemes", DATA.schemes_table, 2);
  list("against", "p", DATA.against_rivals);
  say("kinds-filtered", CONDITIONS && `It shows what meets ${CONDITIONS}.`);
  const view = ["show", ["certified designs", "also the uncertified that stayed bounded"], Number(DATA.recommendation === null)];
  figure("kinds", { height: ["against", DATA.fronts.map((it) => it.words), 0], view }, drawKinds);
} else {
  leaveOut("kinds");
}

if (DATA.distributions.length > 0) {
  figure("lengths", {}, () => drawLengths(DATA.distributions, IN_SCENARIO));
  figure("gaps", {}, () => drawGaps(DATA.distributions, IN_SCENARIO));
} else {
  leaveOut("lengths", "gaps");
}

if (DATA.search) figure("search", DATA.search.length > 1 ? { scheme: ["scheme", DATA.search.map((it) => it.name), DATA.search.findIndex((it) => DATA.recommendation?.title.startsWith(it.name))] } : {}, drawSearch);
else leaveOut("search");

if (LATTICE) {
  say("limit", DATA.h_star === null ? "No period was found at which Assumption 1 fails." : `Assumption 1 holds below h* = ${short(DATA.h_star, "down")} s.`);
  drawLattice();
} else {
  leaveOut("map", "heat", "effects");
}

if (DATA.nodes_table.length > 0) fillTable("nodes", DATA.nodes_table, 1);
else leaveOut("nodes-note");
figure("channels", DATA.has_energy ? { quantity: ["show", ["transmissions saved", "power by channel, at both ends", "power of each node"], 2] } : {}, drawChannels);
if (DATA.has_fresh_runs) {
  const note = "The figure shows the search's runs. The recommendation, and the tables of schemes and of nodes, are from fresh runs.";
  for (const id of ["kinds", "pareto", "channels"]) {
    const section = document.getElementById(id);
    if (section) element("p", section, note).className = "note";
  }
}
const scheme = ["scheme", DATA.schemes.map((it) => it.name), DATA.schemes.findIndex((it) => it.scheme === DATA.recommended_scheme)];
const firstView = NOTHING_CERTIFIED ? (CONDITIONS ? 2 : 1) : 0;
figure("pareto", { scheme, view: ["show", ["certified designs", "also the uncertified that stayed bounded", "also those that fail a condition"], firstView] }, drawPareto);
if (DATA.points > 0) figure("bits", {}, drawBits);
else leaveOut("adpetc", "bits");
