drawPage({
  quarters: drawQuarters,
  journeys: () => drawHistogram("journeys", "Trains"),
  shifts: () => drawHistogram("shifts", "Departures"),
  diagram: drawDiagram,
  power: drawPower,
  run: drawRun,
  "noisy-days": drawNoisyDays,
});
