// The time response of the recommended design: z, the control signal and the events, over one axis of time.
function drawResponse() {
  const { design, reference, reference_h, events, samples } = DATA.response;
  const colours = [BLUE, ORANGE, GREEN, PURPLE];
  const lines = (signal, yaxis) => design[signal].flatMap((curve, i) => {
    const name = design[signal].length > 1 ? `${signal}${i + 1}` : signal;
    const own = { ...curve, yaxis, name, mode: "lines", line: { color: colours[i], width: 2 } };
    if (!reference) return [own];
    const line = { color: "#000000", width: 1, dash: "dot" };
    const shown = { name: `reference, sampled every ${short(reference_h)} s`, legendgroup: "reference", showlegend: signal === "z" && i === 0 };
    return [own, { ...reference[signal][i], yaxis, mode: "lines", line, ...shown }];
  });

  const labels = events.map(({ channel, count }) => `${asText(DATA.channels[channel])}: ${grouped(count)}`);
  const ticks = events.map(({ x }, row) => ({
    x,
    y: x.map(() => labels[row]),
    yaxis: "y3",
    mode: "markers",
    marker: { symbol: "line-ns-open", size: Math.min(12, 80 / events.length), color: GREY },
    showlegend: false,
    hovertemplate: "%{x} s<extra></extra>",
  }));

  const rows = { type: "category", categoryarray: labels, range: [labels.length - 0.5, -0.5], domain: [0, 0.2] };
  const layout = {
    height: 720,
    showlegend: true,
    xaxis: axis("time (s)", { anchor: "y3" }),
    yaxis: axis("output z", { domain: [0.63, 1] }),
    yaxis2: axis("applied control v", { domain: [0.24, 0.59] }),
    yaxis3: axis(`events in ${grouped(samples)} samples`, rows),
  };
  return { traces: [...lines("z", "y"), ...lines("v", "y2"), ...ticks], layout };
}
