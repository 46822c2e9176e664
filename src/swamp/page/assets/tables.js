// The experiments' tables: unpacking them, putting a cell into words, and downloads. data.py describes the data.
"use strict";

const experiments = JSON.parse(document.getElementById("experiments").textContent);
const unpacked = new Map();

/** The "cells" or the "trials" of an experiment, unpacked on first use. */
function load(name, part) {
  const key = `${part} ${name}`;
  if (!unpacked.has(key)) {
    const text = atob(experiments[name][part]);
    const bytes = new Uint8Array(text.length).map((_, index) => text.charCodeAt(index));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
    unpacked.set(key, new Response(stream).json());
  }
  return unpacked.get(key);
}

/** Strings among the children become text, never markup. */
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function short(value) {
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (typeof value !== "number") return String(value ?? "");
  const size = Math.abs(value);
  if (size >= 1e6 || (size > 0 && size < 1e-3)) return value.toExponential(2);
  return String(Number.isInteger(value) ? value : Number(value.toPrecision(4)));
}

function withInterval(value, low, high) {
  return short(value) + (short(low) && short(high) ? ` [${short(low)}, ${short(high)}]` : "");
}

function cellTitle(cells, cell) {
  return [cells.summary.solver[cell], cells.titles[cell]].filter(Boolean).join(" at ");
}

/** What the summary says of a cell, a fact a line. */
function cellFacts(name, cells, cell) {
  const get = (column) => cells.summary[column]?.[cell];
  const estimate = (column) => withInterval(get(column), get(`${column}_low`), get(`${column}_high`));
  const logMse = get("log_of_mean") ? "log₁₀ of mean MSE" : "mean log₁₀ MSE";
  const mishaps = { diverged: "diverged", raised: "raised an error", timed_out: "ran out of time" };
  return [
    `success rate ${estimate("success_rate")}: ${get("successes")} of ${get("trials")} trials`,
    ...(experiments[name].by_direction ? [] : [`${logMse} ${estimate("mean_log10_mse")}`]),
    ...(get("mean_nmse") ? [`mean NMSE ${estimate("mean_nmse")}`] : []),
    ...experiments[name].metrics.map((metric) => `mean ${metric} ${estimate(`mean_${metric}`)}`),
    `mean direction error ${estimate("mean_error_db")} dB`,
    `median ${short(get("median_n_iter"))} iterations, ${short(get("median_seconds"))} s`,
    ...Object.entries(mishaps).flatMap(([column, fate]) => (get(column) ? [`${get(column)} ${fate}`] : [])),
  ];
}

/** As in the stored tables, an apostrophe keeps a spreadsheet from running a text as a formula. */
function csvField(value) {
  if (typeof value === "boolean") return value ? "True" : "False";
  if (typeof value !== "string" || value === "-inf") return String(value);
  const text = /^'*[=+\-@\t\r]/.test(value) ? `'${value}` : value;
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** Save an experiment's "summary" or "trials". */
async function download(name, table) {
  const { summary } = await load(name, "cells");
  let columns = Object.entries(summary);
  if (table === "trials") {
    const { names, own, cells } = await load(name, "trials");
    columns = names.map((column) => [column, own[column] ?? cells.map((cell) => summary[column][cell])]);
  }
  const rows = columns[0][1].map((_, row) => columns.map(([, values]) => values[row]));
  const lines = [columns.map(([column]) => column), ...rows].map((row) => `${row.map(csvField).join(",")}\n`);
  const href = URL.createObjectURL(new Blob([lines.join("")], { type: "text/csv" }));
  element("a", { href, download: `${name}-${table}.csv` }).click();
}
