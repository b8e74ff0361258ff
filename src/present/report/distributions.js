// The bits of a message and the time between events. `winners` has the histograms of each scheme's winner.
function shares(counts) {
  const total = counts.reduce((sum, [, count]) => sum + count, 0);
  return counts.map(([, count]) => count / total);
}

function drawLengths(winners, place) {
  // The rivals all send words of one length, so one bar stands for them.
  const sending = winners.filter(({ bits }) => bits.length > 0);
  const rival = sending.find((it) => it.scheme !== "adpetc");
  const shown = [...(rival ? [{ ...rival, scheme: "periodic", name: "every rival" }] : []), ...sending.filter((it) => it.scheme === "adpetc")];
  const traces = shown.map(({ scheme, name, bits }) => ({
    type: "bar",
    name,
    x: bits.map(([value]) => value),
    y: shares(bits),
    width: 0.8,
    marker: { color: SCHEME_STYLES[scheme].color },
    hovertemplate: `%{x} bits: %{y:.2%}<extra>${name}</extra>`,
  }));
  if (traces.length === 0) return "No scheme has a winner that sends anything.";
  const layout = { height: 360, showlegend: true, barmode: "overlay", xaxis: axis("length of a count or a word (bit)", { rangemode: "tozero" }), yaxis: axis("share of the messages", { tickformat: ".0%" }) };
  return { caption: `The bits of a message under each scheme's winner${place}`, traces, layout };
}

function drawGaps(winners, place) {
  const traces = winners.filter(({ gaps }) => gaps.length > 0).map(({ scheme, name, gaps, h }) => ({
    name: `${name} (h = ${short(h)} s)`,
    mode: "lines+markers",
    x: gaps.map(([samples]) => samples * h),
    y: shares(gaps),
    line: { width: 1 },
    marker: { ...SCHEME_STYLES[scheme], size: 7 },
    hovertemplate: `%{x:.4g} s: %{y:.2%}<extra>${name}</extra>`,
  }));
  if (traces.length === 0) return "No scheme has a winner that sends twice on a channel.";
  const xaxis = axis("time between events (s)", scaleFor(traces.flatMap((it) => it.x), 8));
  const layout = { height: 380, showlegend: true, xaxis, yaxis: axis("share of the intervals", { tickformat: ".0%", rangemode: "tozero" }) };
  return { caption: `The time between events under each scheme's winner${place}`, traces, layout };
}
