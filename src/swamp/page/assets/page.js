// Brings the page to life: each panel's legend, tooltip and clicks. A chart is drawn when it comes into view.
"use strict";

const tooltip = document.getElementById("tooltip");
const INTERVALS = { seconds: "median [quartiles]", traces: "median [range]", lines: "50% success", scaling: "50% success" };

/** The place in the summary of the cell under the pointer, if a cell is there. */
function cellAt(chart, { curveNumber, pointNumber }) {
  if (curveNumber < chart.marks.length) return chart.marks[curveNumber].cells?.[pointNumber];
  const { tiles, x, cells } = chart.shading;
  return cells[tiles ? pointNumber[0] * (x.length - 1) + pointNumber[1] : pointNumber];
}

function coordinate(scale, value, low, high) {
  const name = scale.ticks?.find(([place]) => place === value)?.[1];
  return `${scale.title}: ${name ?? withInterval(value, low, high)}`;
}

/** What a line's point says of itself. */
function pointFacts(chart, mark, index) {
  const meaning = mark.solver && INTERVALS[chart.show];
  const height = coordinate(chart.y, mark.y[index], mark.low?.[index], mark.high?.[index]);
  return [coordinate(chart.x, mark.x[index]), meaning ? `${height}, ${meaning}` : height];
}

/** Where a map's line crosses the column under the pointer. */
function crossing(chart, { pointNumber }) {
  const { tiles, x } = chart.shading;
  const [left, right] = tiles ? x.slice(pointNumber[1]) : [x[pointNumber], x[pointNumber]];
  const line = chart.marks.find((mark) => mark.low);
  const index = line?.x.findIndex((place) => (place - left) * (place - right) <= 0);
  if (typeof line?.y[index] !== "number") return [];
  return [`50% success in this column at ${withInterval(line.y[index], line.low[index], line.high[index])}`];
}

function tooltipLines(chart, cells, point) {
  const [cell, mark] = [cellAt(chart, point), chart.marks[point.curveNumber]];
  if (cell === undefined) return [mark.name, ...pointFacts(chart, mark, point.pointNumber)];
  const ofCell = [cellTitle(cells, cell), ...cellFacts(chart.experiment, cells, cell)];
  if (!mark) return [...ofCell, ...crossing(chart, point)];
  if (!Object.hasOwn(INTERVALS, chart.show)) return ofCell;
  const [title, ...facts] = ofCell;
  const which = chart.show === "lines" || chart.show === "scaling" ? "nearest cell" : "cell";
  return [mark.name, ...pointFacts(chart, mark, point.pointNumber), `${which}: ${title}`, ...facts];
}

/** Beside the pointer, and inside the window. */
function showTooltip(lines, { clientX, clientY }) {
  tooltip.replaceChildren(...lines.map((line) => element("div", {}, line)));
  tooltip.hidden = false;
  const { offsetWidth: width, offsetHeight: height } = tooltip;
  tooltip.style.left = `${Math.max(0, Math.min(clientX + 16, document.documentElement.clientWidth - width - 4))}px`;
  tooltip.style.top = `${clientY + 20 + height < innerHeight ? clientY + 16 : clientY - height - 16}px`;
}

async function draw(target, chart, hidden) {
  const cells = await load(chart.experiment, "cells");
  await Plotly.newPlot(target, tracesOf(chart, hidden), layoutOf(chart), CONFIG);
  target.on("plotly_hover", ({ points: [point], event }) => {
    showTooltip(tooltipLines(chart, cells, point), event);
    target.classList.toggle("clickable", cellAt(chart, point) >= 0);
  });
  target.on("plotly_unhover", () => {
    tooltip.hidden = true;
    target.classList.remove("clickable");
  });
  target.on("plotly_click", ({ points: [point] }) => {
    const cell = cellAt(chart, point);
    if (cell >= 0) showTrials(chart.experiment, cell).then(() => (tooltip.hidden = true));
  });
  target.classList.add("drawn");
}

function whenNear(target, act) {
  const observer = new IntersectionObserver(
    (changes) => {
      if (!changes.some((change) => change.isIntersecting)) return;
      observer.disconnect();
      act();
    },
    { rootMargin: "300px" },
  );
  observer.observe(target);
}

/** A solver's switch acts on all of the figure's panels. */
function setUpFigure(section) {
  const charts = JSON.parse(section.querySelector("script")?.textContent ?? "[]");
  const [targets, legends] = [".chart", ".legend"].map((selector) => section.querySelectorAll(selector));
  const hidden = new Set();

  function onchange({ target: { value: solver, checked } }) {
    hidden[checked ? "delete" : "add"](solver);
    section.querySelectorAll("input").forEach((box) => (box.checked = !hidden.has(box.value)));
    charts.forEach((chart, index) => {
      if (targets[index].classList.contains("drawn") && chart.legend.some((entry) => entry.solver === solver)) {
        Plotly.react(targets[index], tracesOf(chart, hidden), layoutOf(chart), CONFIG);
      }
    });
  }

  charts.forEach((chart, index) => {
    for (const { name, look, solver } of chart.legend) {
      const box = solver === null ? [] : [element("input", { type: "checkbox", checked: true, value: solver, onchange })];
      legends[index].append(element(box.length ? "label" : "span", {}, ...box, swatch(look), name));
    }
    whenNear(targets[index], () => draw(targets[index], chart, hidden));
  });
}

document.querySelectorAll(".figure").forEach(setUpFigure);
for (const button of document.querySelectorAll("[data-download]")) {
  button.onclick = () => download(button.dataset.experiment, button.dataset.download);
}
addEventListener("scroll", () => (tooltip.hidden = true));
