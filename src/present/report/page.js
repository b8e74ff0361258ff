// The text and the tables of the page, and which figures it has.
const say = (id, text) => (document.getElementById(id).textContent = text);
const list = (id, tag, texts) => texts.forEach((text) => element(tag, document.getElementById(id), text));
const leaveOut = (...ids) => ids.forEach((id) => document.getElementById(id).remove());

/** The first cell of each row is a heading, and so is all of the first `headRows` rows. */
function fillTable(id, rows, headRows) {
  rows.forEach((cells, index) => {
    const row = element("tr", document.getElementById(id));
    cells.forEach((cell, column) => element(column === 0 || index < headRows ? "th" : "td", row, cell));
  });
}

function reduction() {
  const sentences = [];
  if (LATTICE && GRID.size < LATTICE.shape.reduce((a, b) => a * b)) {
    const kept = AXES.map(({ name }, i) => `${GRID.shape[i]} of ${LATTICE.shape[i]} values of ${name}`).join(", ");
    sentences.push(`To keep the page small, the heat map and the effects use ${grouped(GRID.size)} points: ${kept}, evenly spread and through the best design. Nothing is averaged.`);
  }
  if (LATTICE && MAP.size < LATTICE.shape[0] * LATTICE.shape[1] * LATTICE.shape[2]) {
    sentences.push(`The map has ${MAP.shape.slice(0, 3).join(" × ")} values of h, θ and ϱ.`);
  }
  if (DATA.cloud.stride > 1) sentences.push(`The cloud behind the front has one point in ${grouped(DATA.cloud.stride)}.`);
  if (DATA.front.length < DATA.front_size) sentences.push(`${grouped(DATA.front.length)} of the ${grouped(DATA.front_size)} points of the front are drawn.`);

  if (sentences.length === 0) return "";
  return `${sentences.join(" ")} The counts, the best designs, the front and the bits come from every point.`;
}

document.title = `${DATA.name}: adpetc report`;
say("title", document.title);
say("counts", `${DATA.counts}.`);
if (DATA.violations > 0) {
  say("warning", `At ${grouped(DATA.violations)} certified designs a run passed a proved bound. Do not rely on these verdicts.`);
}

say("criteria", DATA.heading);
fillTable("leaders", DATA.leaders_table.length > 0 ? DATA.leaders_table : [["No point qualifies."]], 1);
list("findings", "p", DATA.findings);
list("remarks", "p", DATA.search_remarks);
list("caveats", "li", DATA.warnings.map((text) => text[0].toUpperCase() + text.slice(1)));
say("reduction", reduction());

const CONDITIONS = DATA.filters.join(" and ");
say("filtered", CONDITIONS && `It shows the points where ${CONDITIONS}.`);
say("sweep", DATA.sweep);
fillTable("provenance", Object.entries(DATA.provenance), 0);

say("recommendation", DATA.recommendation ? `Recommended: ${DATA.recommendation.title}` : "No certified design qualifies");
fillTable("decision", DATA.recommendation?.parts ?? [], 0);
if (DATA.response) figure("response", {}, drawResponse);
else leaveOut("response");

if (DATA.kinds) {
  fillTable("schemes", DATA.schemes_table, 2);
  list("against", "p", DATA.against_rivals);
  say("kinds-filtered", CONDITIONS && `It shows what meets ${CONDITIONS}.`);
  const view = ["show", ["certified designs", "also the uncertified that stayed bounded"], Number(DATA.recommendation === null)];
  figure("kinds", { height: ["against", DATA.kinds.map((it) => it.words), 0], view }, drawKinds);
} else {
  leaveOut("kinds");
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
if (DATA.points > 0) {
  figure("pareto", { view: ["show", ["certified points", "also the uncertified that stayed bounded", "also those that fail a condition"], NOTHING_CERTIFIED] }, drawPareto);
  figure("bits", {}, drawBits);
} else {
  leaveOut("adpetc", "pareto", "bits");
}
