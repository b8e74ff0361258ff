// The time response of the recommended design: z, the control signal and the events, over one axis of time.
function drawResponse(chosen, inputs, width) {
  const { design, reference, reference_h, events, samples } = DATA.response;
  const colours = { z: [BLUE, GREEN, "#56B4E9", "#000000"], v: [VERMILION, PURPLE, ORANGE, "#8c6d31"] };
  const lines = (signal, yaxis) => design[signal].flatMap((curve, i) => {
    const name = design[signal].length > 1 ? `${signal}${i + 1}` : signal;
    const color = colours[signal][i];
    const own = { ...curve, yaxis, name, mode: "lines", line: { color, width: 2 } };
    if (!reference) return [own];
    return [own, { ...reference[signal][i], yaxis, name: `${name}, reference`, mode: "lines", line: { color, width: 1.2, dash: "dot" } }];
  });

  const labels = events.map(({ channel, count }) => `${asText(width < 600 ? DATA.channels[channel].replace(/ \(.*/, "") : DATA.channels[channel])}: ${grouped(count)}`);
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
    yaxis3: axis("", rows),
  };
  const caption = `The first run of ${DATA.recommendation.title}, with ${grouped(samples)} samples and the events of each channel${IN_SCENARIO}${reference ? `. The reference loop is sampled every ${short(reference_h)} s` : ""}`;
  return { caption, traces: [...lines("z", "y"), ...lines("v", "y2"), ...ticks], layout };
}
