// The meter's readings beside the simulation's, or beside a trial's adjusted baseline.

const MOST_MARKED_DAYS = 130;
const dateAxis = () => axis("", { type: "date", showgrid: false });

function series(name, x, y, shade, more = {}) {
  const line = { width: 2, color: colour(shade), ...more.line };
  return { name, x, y, mode: "lines", marker: { size: 6, color: colour(shade) }, ...more, line };
}

function fitTraces(x, table, unit, measuredMode) {
  const suffix = unit.toLowerCase();
  const hovertemplate = `%{y:,.0f} ${unit}`;
  return [
    series("Simulated as assumed", x, table[`assumed_${suffix}`], "old", { hovertemplate, line: { dash: "dot" } }),
    series("Simulated as fitted, with other load", x, table[`fitted_${suffix}`], "new", { hovertemplate }),
    series("Measured", x, table[`measured_${suffix}`], "wasted", { hovertemplate, mode: measuredMode, line: { width: 1 } }),
  ];
}

function drawFitDays() {
  const { date } = DATA.by_day;
  const from = DATA.held_out_from;
  const heldOut = {
    type: "rect", x0: from, x1: date.at(-1), yref: "paper", y0: 0, y1: 1, layer: "below",
    fillcolor: colour("wash"), line: { width: 0 },
    label: { text: "Held out", textposition: "bottom center" },
  };
  const traces = fitTraces(date, DATA.by_day, "kWh", date.length <= MOST_MARKED_DAYS ? "markers" : "lines");
  return plot("fit-days", traces, {
    hovermode: "x unified",
    shapes: from ? [heldOut] : [],
    xaxis: dateAxis(),
    yaxis: axis("kWh", { rangemode: "tozero" }),
  });
}

function drawFitProfile() {
  const hours = DATA.by_time_of_day.time_s.map((time) => time / 3600);
  const tickvals = [0, 3, 6, 9, 12, 15, 18, 21, 24].filter((hour) => !isNarrow() || hour % 6 === 0);
  const ticktext = tickvals.map((hour) => `${String(hour).padStart(2, "0")}:00`);
  return plot("fit-profile", fitTraces(hours, DATA.by_time_of_day, "kW", "markers"), {
    xaxis: axis("", { range: [0, 24], tickvals, ticktext }),
    yaxis: axis("kW", { rangemode: "tozero" }),
  });
}

function drawTrialDays() {
  const { date, is_new: isNew, measured_kwh: measured, adjusted_baseline_kwh: baseline } = DATA.by_day;
  const hovertemplate = "%{x}: %{y:,.0f} kWh";
  const side = (name, wanted, shade) => {
    const own = (values) => values.filter((_, k) => isNew[k] === wanted);
    return series(name, own(date), own(measured), shade, { mode: "markers", hovertemplate });
  };
  const traces = [
    series("Adjusted baseline", date, baseline, "old", { hovertemplate, line: { width: 1.5 } }),
    side("Measured, old timetable", false, "supplied"),
    side("Measured, new timetable", true, "wasted"),
  ];
  return plot("trial-days", traces.filter(({ x }) => x.length), { xaxis: dateAxis(), yaxis: axis("kWh a day") });
}

drawPage({ "fit-days": drawFitDays, "fit-profile": drawFitProfile, "trial-days": drawTrialDays });
