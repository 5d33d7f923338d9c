// One run's speed and power, with the main accelerating and braking phases of the new run.

function rectangle(name, [start, end, peak], sign, base, fillcolor) {
  const top = base + sign * peak;
  return {
    name,
    x: [start, start, end, end],
    y: [base, top, top, base],
    yaxis: "y2",
    mode: "none",
    fill: "toself",
    fillcolor,
    text: `${name}: ${number(start, 1)} to ${number(end, 1)} s`,
    hoverinfo: "text",
    visible: end > start,
  };
}

async function drawRun() {
  const { tracks, opening } = DATA.runs;
  if (!tracks.length) {
    byId("one-run").hidden = true;
    return;
  }
  const { first, power, speed } = await unpackAll(DATA.runs.arrays);
  const names = tracks.map(({ ends }) => ends.join(" → "));
  const isShared = (name) => names.indexOf(name) !== names.lastIndexOf(name);
  const labels = names.map((name, k) => (isShared(name) ? `${name} (${tracks[k].id})` : name));
  const select = fillSelect("track", labels, opening, draw, { sorted: true });

  function curves(curve, k) {
    const own = (values) => Array.from(values.subarray(first[curve], first[curve + 1]));
    const seconds = first[curve + 1] - first[curve];
    const common = {
      name: DATA.names[k],
      legendgroup: `timetable ${k}`,
      x: [0, ...own(power).map((_, second) => second + 0.5), seconds],
      mode: "lines",
      line: { color: colour(["old", "new"][k]), width: 2 },
    };
    const kmh = own(speed).map((tenths) => tenths / 10);
    return [
      { ...common, y: [0, ...kmh, 0], hovertemplate: "%{y:.1f} km/h" },
      { ...common, y: [0, ...own(power), 0], yaxis: "y2", showlegend: false, hovertemplate: "%{y:,} kW" },
    ];
  }

  function draw() {
    const chosen = Number(select.value);
    const { count, disturbed, total, auxiliary, drives } = tracks[chosen];
    const seconds = [0, 1].map((k) => first[2 * chosen + k + 1] - first[2 * chosen + k]);
    byId("run-facts").textContent =
      `The most common ${disturbed ? "slowed run" : "case"} on this track (` +
      `${number(count)} of ${counted(total, "run")}): ` +
      `${seconds.join(" → ")} s in motion, drawing ${drives.map((d) => number(d.drawn, 1)).join(" → ")} kWh.`;
    const traces = [
      rectangle("Main acceleration", drives[1].accelerating, 1, auxiliary, "rgba(53, 96, 138, 0.2)"),
      rectangle("Main braking", drives[1].braking, -1, auxiliary, "rgba(224, 129, 47, 0.25)"),
      ...[0, 1].flatMap((k) => curves(2 * chosen + k, k)),
    ];
    return plot("run", traces, {
      xaxis: axis("Seconds from departure", { anchor: "y2", zeroline: false }),
      yaxis: axis("Speed, km/h", { domain: [0.62, 1], rangemode: "tozero" }),
      yaxis2: axis("At the pantograph, kW", { domain: [0, 0.56] }),
    });
  }

  await draw();
}
