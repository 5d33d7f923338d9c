// The line along one journey: limits and a run's speed above, height, curves and substations below.

async function drawLine() {
  const { journeys } = DATA.line;
  if (!journeys.length) {
    byId("line").hidden = true;
    return;
  }
  const { first, position, speed } = await unpackAll(DATA.line.arrays);
  const labels = journeys.map(({ route, stations }) =>
    `${route ? `${route}: ` : ""}${stations[0]} → ${stations.at(-1)} (${counted(stations.length, "stop")})`);
  const select = fillSelect("line-journey", labels, 0, draw);

  function facts({ train, heights, hasGradients, hasLimits, top, substations }) {
    const end = heights.at(-1)[1];
    return [
      `The speed is that of train ${train}.`,
      hasGradients
        ? `It ends ${number(Math.abs(end), 1)} m ${end < 0 ? "lower" : "higher"} than it starts.`
        : "No gradients were given, so the line is level.",
      hasLimits
        ? `Limits are drawn up to its top speed of ${number(top)} km/h.`
        : "No limits were given, so its top speed holds throughout.",
      substations.length && DATA.line.placed ? "The substations are assumed." : "",
    ].join(" ");
  }

  function draw() {
    const chosen = Number(select.value);
    const journey = journeys[chosen];
    const { stations, at, chainage, heights, limits, curves, substations } = journey;
    const [origin, way] = chainage ?? [0, 1];
    const km = (metres) => (origin + way * metres) / 1000;
    const own = (values) => Array.from(values.subarray(first[chosen], first[chosen + 1]));
    const line = (name, points, color, more = {}) =>
      ({ name, x: points.map(([m]) => m === null ? null : km(m)), y: points.map(([, y]) => y), mode: "lines", line: { color, width: 2 }, ...more });
    const ends = (spans) => spans.flatMap(([start, end, value]) => [[start, value], [end, value]]);
    const slopes = heights.map(([m, height], k) => {
      const [next, nextHeight] = heights[k + 1] ?? [m, height];
      return next > m ? `, then ${number((1000 * (nextHeight - height)) / (next - m), 1)} ‰` : "";
    });
    const marks = (name, points, text, more) =>
      line(name, points, colour("supplied"), { yaxis: "y3", text, hovertemplate: "%{text}, km %{x:.3f}<extra></extra>", ...more });
    const speeds = own(speed);
    const traces = [
      line("Speed limit", ends(limits), colour("wasted"), { hovertemplate: "Limit %{y} km/h, km %{x:.3f}<extra></extra>" }),
      line(`${DATA.names[1]} run`, own(position).map((m, k) => [m, speeds[k] / 10]), colour("new"), { hovertemplate: "%{y:.0f} km/h, km %{x:.3f}<extra></extra>" }),
      line("Height", heights, colour("muted"), { yaxis: "y2", text: slopes, hovertemplate: "%{y:.1f} m at km %{x:.3f}%{text}<extra></extra>" }),
      marks("Curve", curves.flatMap(([start, end]) => [[start, 1], [end, 1], [null, null]]),
        curves.flatMap(([, , radius]) => Array(3).fill(`Radius ${number(radius)} m`)), { line: { color: colour("old"), width: 6 } }),
      marks("Substation", substations.map(([, m]) => [m, 0]), substations.map(([name]) => literal(name)),
        { mode: "markers", marker: { symbol: "triangle-up", size: 10, color: colour("supplied") }, cliponaxis: false }),
      { x: at.map(km), y: at.map(() => 0), xaxis: "x2", text: stations.map(literal), mode: "markers", marker: { opacity: 0 }, showlegend: false, hovertemplate: "%{text}, km %{x:.3f}<extra></extra>" },
    ];
    const whole = [km(-0.005 * at.at(-1)), km(1.005 * at.at(-1))];
    const levels = heights.map(([, height]) => height);
    const [low, high] = [Math.min(...levels), Math.max(...levels)];
    const room = Math.max(2, 0.1 * (high - low));
    // Only as many names as there is room for. Every station has its mark, and its name on pointing.
    const least = (14 * at.at(-1)) / Math.max(byId("line-profile").clientWidth - 90, 100);
    let named = -Infinity;
    const names = stations.map((name, k) => (at[k] - named < least ? "" : ((named = at[k]), literal(shortened(name, 16)))));
    const rule = (m) => ({ type: "line", x0: km(m), x1: km(m), y0: 0, y1: 1, yref: "paper", layer: "below", line: { color: colour("rule"), width: 1 } });
    byId("line-facts").textContent = facts(journey);
    return plot("line-profile", traces, {
      margin: { l: 8, r: 52, t: 8, b: 8 },
      legend: { ...LEGEND, y: 0, yanchor: "bottom" },
      hovermode: "closest",
      shapes: at.map(rule),
      xaxis: axis(chainage ? "Chainage, km" : `km from ${literal(stations[0])}`, { anchor: "y3", range: whole, fixedrange: false, showgrid: false, zeroline: false, ticks: "outside" }),
      xaxis2: axis("", { overlaying: "x", matches: "x", anchor: "y", side: "top", fixedrange: false, showgrid: false, zeroline: false, tickvals: at.map(km), ticktext: names, tickangle: -60, ticklabeloverflow: "allow", tickfont: { size: 11 } }),
      yaxis: axis("km/h", { domain: [0.48, 1], rangemode: "tozero" }),
      yaxis2: axis("Height, m", { domain: [0.12, 0.43], range: [low - room, high + room], zeroline: false }),
      yaxis3: axis("", { domain: [0, 0.1], range: [-0.6, 1.6], visible: false }),
    });
  }

  await draw();
  byId("line-profile").on("plotly_doubleclick", draw);
}
