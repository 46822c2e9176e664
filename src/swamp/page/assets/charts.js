// From a chart to Plotly's traces and layout, and its legend's swatches. plots/chart.py describes the data.
"use strict";

const PIXELS_PER_POINT = 1.7;
const MOST_MARKERS = 300; // on a line; more would hide it, and slow the page
const CONFIG = { responsive: true, displaylogo: false, modeBarButtons: [["zoom2d", "pan2d", "resetScale2d"]] };
const SYMBOLS = {
  o: "circle", ".": "circle", s: "square", D: "diamond", d: "diamond-tall", p: "pentagon", h: "hexagon", H: "hexagon2",
  "^": "triangle-up", v: "triangle-down", "<": "triangle-left", ">": "triangle-right", 8: "octagon", "*": "star",
  P: "cross", X: "x", "+": "cross-thin", x: "x-thin", 1: "y-down", 2: "y-up", 3: "y-left", 4: "y-right",
  "|": "line-ns", _: "line-ew", hourglass: "hourglass",
};

/** Plotly reads tags in its titles and ticks. */
function asText(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

/** Plotly's logarithmic axis has no 0, so the values from there to the least positive one get stand-ins below that. */
function placed({ spacing: { least, gap } }, values) {
  if (!least) return values;
  return values.map((value) => (value === null || value >= least ? value : least * Math.exp(gap * (value / least - 1))));
}

function dashesOf({ dashes, width }) {
  return dashes.map((length) => `${length * width * PIXELS_PER_POINT}px`).join(",");
}

/** On a map only the cells answer the pointer, so that a line never hides one. */
function markTrace(chart, { look, x, y, name, cells, first_marker }) {
  const { colour, dashes, marker, filled, width, size, opacity, area } = look;
  const hoverinfo = (name || cells) && !area && !chart.map ? "none" : "skip";
  const trace = { x: placed(chart.x, x), y: placed(chart.y, y), opacity, mode: "lines", hoverinfo };
  if (area) return { ...trace, fill: "toself", fillcolor: area, line: { width: 0, simplify: false } };
  const few = dashes && (first_marker !== null || x.length > MOST_MARKERS);
  return {
    ...trace,
    mode: [dashes && "lines", marker && "markers"].filter(Boolean).join("+") || "none",
    line: { color: colour, width: width * PIXELS_PER_POINT, dash: (dashes && dashesOf(look)) || "solid" },
    marker: {
      symbol: `${SYMBOLS[marker] ?? "circle"}${filled ? "" : "-open"}`,
      size: size * PIXELS_PER_POINT,
      color: colour,
      line: { color: colour, width: Math.min(size / 3, 1.3) },
      maxdisplayed: few ? 8 : 0,
    },
  };
}

function mapTrace(chart) {
  const { x, y, values, shades: { colours, low, high, title } } = chart.map;
  const trace = { x: placed(chart.x, x), y: placed(chart.y, y), hoverinfo: "none" };
  const scale = {
    colorscale: colours.map((colour, k) => [k / (colours.length - 1), colour]),
    colorbar: { title: { text: title, side: "right" }, thickness: 10, outlinewidth: 0 },
    showscale: Boolean(title),
  };
  if (Array.isArray(values[0])) return { ...trace, ...scale, type: "heatmap", z: values, zmin: low, zmax: high, hoverongaps: false };
  return { ...trace, mode: "markers", marker: { ...scale, color: values, cmin: low, cmax: high, size: 7, line: { color: "#555", width: 0.5 } } };
}

/** A trace for each mark, in their order, and last the map. */
function tracesOf(chart, hidden) {
  const traces = chart.marks.map((mark) => ({ ...markTrace(chart, mark), visible: !hidden.has(mark.solver) }));
  return chart.map ? [...traces, { ...mapTrace(chart), visible: !hidden.has(chart.map.solver) }] : traces;
}

/** Plotly's own choice crowds the labels between powers of ten. */
function logTicks(decades) {
  if (decades > 2.5) return { dtick: Math.ceil(decades / 7) };
  return { tickformat: "~g", ...(decades > 0.8 && { dtick: "D2" }) };
}

function axisOf(scale, showgrid) {
  const { title, ticks, spacing: { log } } = scale;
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
    xaxis: axisOf(chart.x, !chart.map),
    yaxis: axisOf(chart.y, !chart.map),
    margin: { l: 55, r: 12, t: 24, b: 45 },
    font: { family: "system-ui, sans-serif", size: 12, color: "#1c2127" },
    showlegend: false,
    hovermode: "closest",
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom", // a finger must still scroll the page
    uirevision: "kept", // a switch keeps the zoom
  };
}

function swatch(look, outline) {
  const { colour, opacity, width, dashes, filled, area, striped } = look;
  const shape = (tag, attributes) => {
    const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
    Object.entries(attributes).forEach(([name, value]) => made.setAttribute(name, value));
    return made;
  };
  const paths = [
    area && { d: "M-15,-6h30v12h-30z", fill: area, stroke: "#d9dee3" },
    striped && { d: "M-14,6l12,-12m-3,12l12,-12m-3,12l12,-12", stroke: "white", "stroke-width": 3 },
    dashes && { d: "M-15,0h30", "stroke-width": width * PIXELS_PER_POINT, "stroke-dasharray": dashesOf(look) },
    outline && { d: outline, transform: "scale(0.4)", "stroke-width": 3.2, fill: filled ? colour : "none" },
  ];
  const picture = shape("svg", { width: 30, height: 14, viewBox: "-15 -7 30 14", stroke: colour, opacity });
  picture.append(...paths.filter(Boolean).map((attributes) => shape("path", attributes)));
  return picture;
}
