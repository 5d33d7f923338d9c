"use strict";
// What every report's charts share. The page's own scripts follow this one, in the same scope.

const DATA = JSON.parse(document.getElementById("chart-data").textContent);
const byId = (id) => document.getElementById(id);
const rootStyle = getComputedStyle(document.documentElement);
const colour = (name) => rootStyle.getPropertyValue(`--${name}`).trim();
const isNarrow = () => window.innerWidth < 640;
// Pinned to the top of the chart's box, where it covers no curve when the chart changes size.
const LEGEND = { orientation: "h", x: 0, y: 1, yref: "container", yanchor: "top", bgcolor: "transparent", traceorder: "normal" };

/** Text that Plotly shows as it is. Plotly reads a subset of HTML in every label. */
function literal(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

function shortened(text, length) {
  const letters = [...text];
  return letters.length > length ? `${letters.slice(0, length - 1).join("")}…` : text;
}

function number(value, digits = 0) {
  const options = { minimumFractionDigits: digits, maximumFractionDigits: digits };
  return (Number(value.toFixed(digits)) + 0).toLocaleString("en", options).replace("-", "−");
}

function counted(count, noun) {
  return `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** The inverse of `packed` in packing.py. */
async function unpack(text) {
  const deflated = atob(text);
  const bytes = new Uint8Array(deflated.length);
  for (let k = 0; k < bytes.length; k++) bytes[k] = deflated.charCodeAt(k);
  const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const count = planes.length / 4;
  const values = new Int32Array(count);
  for (let k = 0, value = 0; k < count; k++) {
    let folded = 0;
    for (let plane = 0; plane < 4; plane++) folded |= planes[plane * count + k] << (8 * plane);
    value = (value + ((folded >>> 1) ^ -(folded & 1))) | 0;
    values[k] = value;
  }
  return values;
}

async function unpackAll(texts) {
  const entries = Object.entries(texts).map(async ([name, text]) => [name, await unpack(text)]);
  return Object.fromEntries(await Promise.all(entries));
}

/** An axis in the reports' look. It cannot be zoomed unless `more` says so. */
function axis(title, more = {}) {
  return {
    title: { text: title, standoff: 8 },
    type: "linear",
    gridcolor: "#edf1f3",
    zerolinecolor: colour("old"),
    automargin: true,
    fixedrange: true,
    separatethousands: true,
    exponentformat: "none",
    ...more,
  };
}

function plot(id, traces, layout) {
  const common = {
    font: { family: rootStyle.fontFamily, size: 12, color: colour("muted") },
    margin: { l: 8, r: 16, t: 8, b: 8 },
    legend: { ...LEGEND },
    hoverlabel: { bgcolor: "#fff", bordercolor: colour("old"), font: { color: colour("ink") } },
    // On a touch screen a drag scrolls the page, and the buttons zoom.
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
  };
  return Plotly.react(byId(id), traces, { ...common, ...layout }, {
    responsive: true,
    displaylogo: false,
    modeBarButtons: [["toImage"]],
    toImageButtonOptions: { filename: id, scale: 2 },
    showTips: false,
    showAxisDragHandles: false,
    doubleClick: false,
    typesetMath: false,
  });
}

/** Offer `labels` in a list, each with its position as its value. */
function fillSelect(id, labels, chosen, onChange, { sorted = false } = {}) {
  const select = byId(id);
  const options = labels.map((label, k) => new Option(label, k));
  const { compare } = new Intl.Collator("en", { numeric: true });
  if (sorted) options.sort((a, b) => compare(a.text, b.text));
  select.replaceChildren(...options);
  select.value = chosen;
  select.onchange = onChange;
  return select;
}

/** Stack the rows of each table that is wider than its place. */
function fitTables() {
  for (const table of document.querySelectorAll("table")) {
    table.classList.remove("stacked");
    if (table.offsetWidth <= table.parentElement.clientWidth + 1) continue;
    const headings = [...table.tHead.rows[0].cells].map((cell) => cell.textContent);
    for (const cell of table.querySelectorAll("tbody td")) cell.dataset.heading = headings[cell.cellIndex];
    table.classList.add("stacked");
  }
}

/** Paper has no lists to choose from, so it says what was chosen. */
function describeChoices() {
  for (const note of document.querySelectorAll(".chosen")) note.remove();
  for (const controls of document.querySelectorAll(".controls:not([hidden])")) {
    const choices = [...controls.querySelectorAll(":scope > label:not([hidden])")].map((label) => {
      const field = label.querySelector("select, input");
      if (field.type === "checkbox") return field.checked ? label.textContent.trim() : "";
      const value = field.selectedOptions?.[0]?.text ?? field.value;
      return value && `${label.firstChild.textContent.trim()}: ${value}`;
    });
    const textContent = choices.filter(Boolean).join(" · ");
    controls.after(Object.assign(document.createElement("p"), { className: "chosen", textContent }));
  }
}

/** Shrink the first page if long names or a wide font would take it past one sheet. */
function fitSheet(printing) {
  const SHEET_PX = 930; // of US Letter, which is shorter than A4
  const sheet = byId("first-page");
  sheet.style.zoom = "";
  if (printing && sheet.offsetHeight > SHEET_PX) sheet.style.zoom = SHEET_PX / sheet.offsetHeight - 0.01;
}

function printFirstPage() {
  document.documentElement.classList.add("first-page-only");
  addEventListener("afterprint", () => document.documentElement.classList.remove("first-page-only"), { once: true });
  print();
}

/** Draw every chart again at once, since the browser takes the page as it is on return. */
function fitToPaper(printing) {
  document.documentElement.classList.toggle("printing", printing);
  describeChoices();
  fitTables();
  fitSheet(printing);
  for (const chart of document.querySelectorAll(".js-plotly-plot")) {
    chart.dispatchEvent(new Event("refit"));
    Plotly.relayout(chart, { autosize: true });
  }
}

/** Run each drawing whose element is on the page, letting the page respond in between. */
async function drawPage(drawings) {
  for (const section of document.querySelectorAll("section[data-name]")) {
    const link = { href: `#${section.id}`, textContent: section.dataset.name };
    document.querySelector("nav").append(Object.assign(document.createElement("a"), link));
  }
  Object.assign(byId("print-first-page"), { hidden: false, onclick: printFirstPage });
  fitTables();
  addEventListener("resize", fitTables);
  for (const box of document.querySelectorAll(".unfold input")) box.addEventListener("change", fitTables);
  addEventListener("beforeprint", () => fitToPaper(true));
  addEventListener("afterprint", () => fitToPaper(false));
  for (const [id, draw] of Object.entries(drawings)) {
    await new Promise((resume) => setTimeout(resume));
    try {
      if (byId(id)) await draw();
    } catch (error) {
      byId("chart-failure").hidden = false;
      console.error(error);
    }
  }
  document.body.dataset.drawn = "";
}
