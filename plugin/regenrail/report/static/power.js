// Power by the second: at all substations, or in one section, added up from power.py's pieces.

const MEAN_STEPS_S = [1, 2, 5, 10, 30, 60, 120, 300, 900];
const MOST_MEANS = 900;
const FLOWS = { supplied: "From the supply", reused: "Braking reused", wasted: "Braking wasted" };

/** Each flow's mean kW in every `step` seconds of the span, and its kWh over the span. */
function sectionFlows(pieces, section, [from, until], step, reuseFraction) {
  const [drawn, regenerated] = [0, 1].map(() => new Float64Array(until - from));
  for (let piece = pieces.firstPiece[section]; piece < pieces.firstPiece[section + 1]; piece++) {
    const [start, shape] = [pieces.start[piece], pieces.shape[piece]];
    const end = Math.min(start + pieces.shapeDuration[shape], until);
    for (let time = Math.max(start, from); time < end; time++) {
      const kw = pieces.power[pieces.shapeOffset[shape] + pieces.shapeStep[shape] * (time - start)];
      (kw > 0 ? drawn : regenerated)[time - from] += Math.abs(kw);
    }
  }
  const count = Math.ceil(drawn.length / step);
  const kw = Object.fromEntries(Object.keys(FLOWS).map((flow) => [flow, Array(count).fill(0)]));
  const kwh = { supplied: 0, reused: 0, wasted: 0 };
  const add = (flow, second, value) => {
    const bin = Math.floor(second / step);
    kw[flow][bin] += value / Math.min(step, drawn.length - bin * step);
    kwh[flow] += value / 3600;
  };
  drawn.forEach((demand, second) => {
    const reused = Math.min(demand, reuseFraction * regenerated[second]);
    add("supplied", second, demand - reused);
    add("reused", second, reused);
    add("wasted", second, regenerated[second] - (reuseFraction ? reused / reuseFraction : 0));
  });
  return { kw, kwh };
}

async function drawPower() {
  const { sections, reuseFraction, opening } = DATA.power;
  const timetables = await Promise.all(DATA.power.timetables.map(unpackAll));
  const ends = (pieces) => pieces.start.map((start, k) => start + pieces.shapeDuration[pieces.shape[k]]);
  const times = timetables.flatMap((pieces) => [pieces.start, ends(pieces)]).filter((list) => list.length);
  const day = times.length ? extent(times.flatMap(extent)) : opening.span;
  const select = fillSelect("section", sections, opening.section, () => show(), { sorted: true });

  function figure(span) {
    const step = MEAN_STEPS_S.find((each) => (span[1] - span[0]) / each <= MOST_MEANS) ?? 3600;
    const days = timetables.map((p) => sectionFlows(p, Number(select.value), span, step, reuseFraction));
    const x = days[0].kw.supplied.map((_, k) => span[0] + (k + 0.5) * step);
    return flowFigure(days, x, step, span, "power-totals");
  }

  const show = await timeline("power", day, opening.span, figure);
}

async function drawSubstationPower() {
  const { start, timetables } = DATA.substationPower;
  const days = (await Promise.all(timetables.map(unpackAll))).map((arrays) => {
    const each = (made) => Object.fromEntries(Object.keys(FLOWS).map((flow) => [flow, made(Array.from(arrays[flow]))]));
    return { kw: each((kw) => kw), kwh: each((kw) => kw.reduce((sum, value) => sum + value, 0) / 3600) };
  });
  const x = days[0].kw.supplied.map((_, second) => start + second + 0.5);
  const span = [start, start + x.length];
  const draw = () => {
    const { traces, layout } = flowFigure(days, x, 1, span, "substation-totals");
    return plot("substation-power", traces, { ...layout, xaxis: timeAxis("substation-power", span, layout.xaxis) });
  };
  await draw();
  byId("substation-power").addEventListener("refit", draw);
}

/** Both timetables' flows, one above the other, with their totals in a caption. */
function flowFigure(days, x, step, span, captionId) {
  const text = x.map((time) => clock(time - step / 2));
  const traces = days.flatMap(({ kw }, k) =>
    Object.entries(FLOWS).map(([flow, name]) => ({
      name,
      x,
      y: flow === "wasted" ? kw[flow].map((value) => -value) : kw[flow],
      text,
      yaxis: ["y", "y2"][k],
      stackgroup: flow === "wasted" ? "below" : "above",
      mode: "lines",
      line: { width: 0, color: colour(flow) },
      fillcolor: colour(flow),
      legendgroup: flow,
      showlegend: k === 0,
      hovertemplate: `%{text}<br>${name}: %{y:,.0f} kW<extra></extra>`,
    })),
  );
  const totals = Object.entries(FLOWS).map(
    ([flow, name]) => `${name.toLowerCase()} ${days.map(({ kwh }) => number(kwh[flow])).join(" → ")} kWh`,
  );
  const means = step > 1 ? ` Drawn as means over ${step} s.` : "";
  byId(captionId).textContent = `From ${clock(span[0])} to ${clock(span[1])}: ${totals.join("; ")}.${means}`;
  const layout = {
    xaxis: { anchor: "y2" },
    yaxis: axis(`<b>${DATA.names[0]}</b>, kW`, { domain: [0.53, 1] }),
    yaxis2: axis(`<b>${DATA.names[1]}</b>, kW`, { domain: [0, 0.47], matches: "y" }),
  };
  return { traces, layout };
}
