// From a chart's data to Plotly's traces and layout, and its legend's swatches. records.py describes the data.
"use strict";

const PIXELS_PER_POINT = 1.7;
const MOST_MARKERS = 300; // on a line; more would hide it, and slow the page
const SWATCH_DASHES = { solid: "", dash: "6 4", dot: "2 3", dashdot: "7 3 2 3" };
const CONFIG = { responsive: true, displaylogo: false, modeBarButtons: [["zoom2d", "pan2d", "resetScale2d"]] };

/** Plotly reads tags in its titles and ticks. */
function asText(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

/** On a map only the cells answer the pointer, so that a line never hides one. */
function markTrace(mark, onMap) {
  const { kind, colour, opacity, width, dash, symbol, filled } = mark.look;
  const trace = { x: mark.x, y: mark.y, opacity, mode: "lines", hoverinfo: mark.name && !onMap ? "none" : "skip" };
  if (kind === "area") return { ...trace, fill: "toself", fillcolor: colour, line: { width: 0 } };
  if (kind === "bars") return { ...trace, line: { color: colour, width: 1 } };
  const markers = symbol && (!dash || mark.x.length <= MOST_MARKERS);
  return {
    ...trace,
    mode: [dash && "lines", markers && "markers"].filter(Boolean).join("+") || "none",
    line: { color: colour, width: width * PIXELS_PER_POINT, dash: dash ?? "solid" },
    marker: {
      symbol: `${symbol ?? "circle"}${filled ? "" : "-open"}`,
      size: dash ? 7 : 10,
      color: colour,
      line: { color: colour, width: 1.3 },
      maxdisplayed: dash && mark.x.length > 40 ? 12 : 0,
    },
  };
}

function shadingTrace({ tiles, x, y, rates, colours }) {
  const scale = {
    colorscale: colours.map((colour, end) => [end, colour]),
    colorbar: { title: { text: "success rate", side: "right" }, thickness: 10, tickvals: [0, 0.5, 1], outlinewidth: 0 },
  };
  if (!tiles) {
    const marker = { ...scale, color: rates, cmin: 0, cmax: 1, size: 8, line: { color: "#555", width: 0.5 } };
    return { x, y, mode: "markers", hoverinfo: "none", marker };
  }
  const z = y.slice(1).map((_, row) => rates.slice(row * (x.length - 1), (row + 1) * (x.length - 1)));
  return { ...scale, type: "heatmap", x, y, z, zmin: 0, zmax: 1, hoverinfo: "none", hoverongaps: false };
}

/** Plotly's logarithmic axis has no 0, so the values from there to the least positive one get stand-ins below that. */
function placed({ zero }, values) {
  if (!zero) return values;
  const [least, gap] = zero;
  return values.map((value) => (value === null || value >= least ? value : least * Math.exp(gap * (value / least - 1))));
}

/** A trace for each mark, in their order, and last the shading. */
function tracesOf(chart, hidden) {
  const moved = (item) => ({ ...item, x: placed(chart.x, item.x), y: placed(chart.y, item.y) });
  const traces = chart.marks.map((mark) => ({ ...markTrace(moved(mark), chart.shading), visible: !hidden.has(mark.solver) }));
  const { shading } = chart;
  return shading ? [...traces, { ...shadingTrace(moved(shading)), visible: !hidden.has(shading.solver) }] : traces;
}

/** Plotly's own choice crowds the labels between powers of ten. */
function logTicks(decades) {
  if (decades > 2.5) return { dtick: Math.ceil(decades / 7) };
  return { tickformat: "~g", ...(decades > 0.8 && { dtick: "D2" }) };
}

function axisOf(scale, showgrid) {
  const { title, log, ticks } = scale;
  const limits = placed(scale, scale.limits);
  return {
    title: { text: asText(title), standoff: 8 },
    type: log ? "log" : "linear",
    range: log ? limits.map(Math.log10) : [...limits],
    ...(ticks && { tickvals: placed(scale, ticks.map(([place]) => place)), ticktext: ticks.map(([, text]) => asText(text)) }),
    ...(log && !ticks && logTicks(Math.abs(Math.log10(limits[1] / limits[0])))),
    exponentformat: "power",
    automargin: true,
    ticklabeloverflow: "allow",
    showgrid,
    gridcolor: "#eceff1",
    zeroline: false,
    linecolor: "#59636e",
    ticks: "outside",
  };
}

function layoutOf(chart) {
  return {
    xaxis: axisOf(chart.x, !chart.shading),
    yaxis: axisOf(chart.y, !chart.shading),
    margin: { l: 55, r: 12, t: 24, b: 45 },
    font: { family: "system-ui, sans-serif", size: 12, color: "#1c2127" },
    showlegend: false,
    hovermode: "closest",
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom", // a finger must still scroll the page
    uirevision: "kept", // a switch keeps the zoom
  };
}

function swatch({ kind, colour, opacity, width, dash, outline, filled }) {
  const shape = (tag, attributes) => {
    const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
    Object.entries(attributes).forEach(([name, value]) => made.setAttribute(name, value));
    return made;
  };
  const picture = shape("svg", { width: 30, height: 14, viewBox: "-15 -7 30 14", stroke: colour, opacity });
  if (kind === "area") picture.append(shape("path", { d: "M-15,-6h30v12h-30z", fill: colour }));
  if (dash) {
    const pen = { "stroke-width": width * PIXELS_PER_POINT, "stroke-dasharray": SWATCH_DASHES[dash] };
    picture.append(shape("path", { d: "M-15,0h30", ...pen }));
  }
  if (outline) {
    picture.append(shape("path", { d: outline, transform: "scale(8)", "stroke-width": 0.16, fill: filled ? colour : "none" }));
  }
  return picture;
}
