// The small charts of the whole day.

function drawQuarters() {
  const QUARTER_S = 900;
  const traces = DATA.quarters.map((quarters, k) => {
    const steps = [...quarters, [quarters.at(-1)[0] + QUARTER_S, 0]];
    return {
      name: DATA.names[k],
      x: steps.map(([time]) => time),
      y: steps.map(([, kw]) => kw / 1000),
      text: steps.map(([time]) => clock(time, false)),
      mode: "lines",
      line: { shape: "hv", width: 2, color: colour(["old", "new"][k]) },
      fill: "tozeroy",
      fillcolor: ["rgba(147, 160, 170, 0.2)", "rgba(8, 127, 107, 0.1)"][k],
      hovertemplate: "%{text}: %{y:,.2f} MW",
    };
  });
  return plot("quarters", traces, {
    xaxis: timeAxis("quarters", extent(traces.flatMap((trace) => trace.x))),
    yaxis: axis("MW", { rangemode: "tozero" }),
  });
}

function drawHistogram(id, noun) {
  const [x, y] = DATA[id];
  const [least, greatest] = extent(x);
  const bars = {
    type: "bar",
    x,
    y,
    width: Math.max(0.85, (greatest - least) / 200),
    marker: { color: colour("new") },
    hovertemplate: `%{x:+d} s: %{y:,} ${noun.toLowerCase()}<extra></extra>`,
  };
  const margin = Math.max(1, (greatest - least) / 50);
  const range = [Math.min(least, -2) - margin, Math.max(greatest, 2) + margin];
  return plot(id, [bars], { xaxis: axis("Seconds", { range, showgrid: false }), yaxis: axis(noun) });
}

function drawNoisyDays() {
  const [before, after] = DATA.noisyDays;
  const y = before.map((kwh, day) => (kwh > 0 ? (100 * (kwh - after[day])) / kwh : 0));
  const bars = {
    type: "bar",
    x0: 1,
    y,
    marker: { color: colour("new") },
    hovertemplate: "Day %{x}: %{y:.2f}%<extra></extra>",
  };
  return plot("noisy-days", [bars], {
    xaxis: axis("Simulated day", { showgrid: false, dtick: Math.ceil(y.length / 10) }),
    yaxis: axis("", { ticksuffix: "%" }),
  });
}
