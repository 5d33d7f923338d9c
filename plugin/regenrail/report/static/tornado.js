// The saving at both ends of each uncertain input's range, the widest first.

function drawTornado() {
  const { headline, inputs } = DATA.tornado;
  const ROW_PX = 44;
  byId("tornado").style.height = `${ROW_PX * inputs.length + 70}px`;
  // Each end has half of its row, since both may lie on one side of the headline.
  const traces = [0, 1].map((side) => {
    const ends = inputs.map((input) => input.ends[side]);
    return {
      type: "bar",
      orientation: "h",
      base: headline,
      x: ends.map(([, percent]) => percent - headline),
      y: inputs.map((input) => literal(input.words)),
      text: ends.map(([value, percent]) => `${literal(value)}: ${number(percent, 1)}%`),
      textposition: isNarrow() ? "none" : "outside",
      constraintext: "none",
      cliponaxis: false,
      marker: { color: ends.map(([, percent]) => colour(percent < headline ? "wasted" : "new")) },
      hovertemplate: "%{text}<extra></extra>",
    };
  });
  const [least, most] = extent([headline, ...inputs.flatMap((input) => input.ends.map((end) => end[1]))]);
  const forLabels = Math.max(most - least, 1) * (isNarrow() ? 0.05 : 0.25);
  const line = { color: colour("ink"), width: 1 };
  return plot("tornado", traces, {
    barmode: "group",
    bargap: 0.25,
    showlegend: false,
    xaxis: axis("", { ticksuffix: "%", range: [least - forLabels, most + forLabels] }),
    yaxis: axis("", { type: "category", autorange: "reversed", showgrid: false, ticksuffix: "  " }),
    shapes: [{ type: "line", x0: headline, x1: headline, yref: "paper", y0: 0, y1: 1, line }],
  });
}
