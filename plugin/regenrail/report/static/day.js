drawPage({
  tornado: drawTornado,
  quarters: drawQuarters,
  journeys: () => drawHistogram("journeys", "Trains"),
  shifts: () => drawHistogram("shifts", "Departures"),
  "needed-dwells": drawNeededDwells,
  lateness: drawLateness,
  "line-profile": drawLine,
  diagram: drawDiagram,
  power: drawPower,
  "substation-power": drawSubstationPower,
  run: drawRun,
  "noisy-days": drawNoisyDays,
});
