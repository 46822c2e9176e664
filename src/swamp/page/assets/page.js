// Brings the page to life: each panel's legend, tooltip and clicks. A chart is drawn when it comes into view.
"use strict";

const tooltip = document.getElementById("tooltip");

/** What is known of the mark or the tile under the pointer: its lines of text, and its cell if it has one. */
function pointedAt(chart, { curveNumber, pointNumber, x, y }) {
  const [mark, { map }] = [chart.marks[curveNumber], chart];
  const pick = (values) => [pointNumber].flat().reduce((part, index) => part?.[index], values);
  const { experiment, cells, remarks } = mark ?? map;
  const coordinate = (scale, value, ...ends) =>
    `${scale.title}: ${scale.ticks?.find(([place]) => place === value)?.[1] ?? withInterval(value, ...ends)}`;
  let lines = pick(remarks)?.split("\n") ?? [];
  if (mark) {
    lines = [mark.name, coordinate(chart.x, pick(mark.x)), coordinate(chart.y, pick(mark.y), ...(mark.bars?.map(pick) ?? [])), ...lines];
  } else if (!cells) {
    lines = [`${map.shades.title}: ${short(pick(map.values))}`, coordinate(chart.x, x), coordinate(chart.y, y)];
  } else {
    const [left, right] = Array.isArray(pointNumber) ? map.x.slice(pointNumber[1]) : [pick(map.x), pick(map.x)];
    lines.push(...new Set(chart.marks.flatMap((own) => own.remarks?.filter((_, k) => own.x[k] >= left && own.x[k] <= right) ?? [])));
  }
  return { experiment, cell: pick(cells) ?? -1, lines: lines.filter(Boolean), isTile: !mark };
}

function tooltipLines(chart, point, tables) {
  const { experiment, cell, lines, isTile } = pointedAt(chart, point);
  if (cell < 0) return lines.some(Boolean) && !(isTile && experiment) ? lines : ["no trials"];
  const [title, facts] = [cellTitle(tables.get(experiment), cell), cellFacts(experiment, tables.get(experiment), cell)];
  if (chart.show === "winner") return [tables.get(experiment).titles[cell], ...lines];
  return isTile ? [title, ...facts, ...lines] : [...lines, `${chart.marks[point.curveNumber].remarks ? "nearest " : ""}cell: ${title}`, ...facts];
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
  const names = new Set([...chart.marks, chart.map].map((item) => item?.experiment).filter(Boolean));
  const tables = new Map(await Promise.all([...names].map(async (name) => [name, await load(name, "cells")])));
  await Plotly.newPlot(target, tracesOf(chart, hidden), layoutOf(chart), CONFIG);
  target.on("plotly_hover", ({ points: [point], event }) => {
    showTooltip(tooltipLines(chart, point, tables), event);
    target.classList.toggle("clickable", pointedAt(chart, point).cell >= 0);
  });
  target.on("plotly_unhover", () => {
    tooltip.hidden = true;
    target.classList.remove("clickable");
  });
  target.on("plotly_click", ({ points: [point] }) => {
    const { experiment, cell } = pointedAt(chart, point);
    if (cell >= 0) showTrials(experiment, cell).then(() => (tooltip.hidden = true));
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
  const [charts, markers] = JSON.parse(section.querySelector("script").textContent);
  const [targets, legends] = [".chart", ".legend"].map((selector) => section.querySelectorAll(selector));
  const hidden = new Set();

  function onchange({ target: { value: solver, checked } }) {
    hidden[checked ? "delete" : "add"](solver);
    section.querySelectorAll("input").forEach((box) => (box.checked = !hidden.has(box.value)));
    charts.forEach((chart, index) => {
      if (targets[index].classList.contains("drawn") && chart.legend.some(([, entry]) => entry.solver === solver)) {
        Plotly.react(targets[index], tracesOf(chart, hidden), layoutOf(chart), CONFIG);
      }
    });
  }

  charts.forEach((chart, index) => {
    for (const [name, { look, solver }] of chart.legend) {
      const box = solver === null ? [] : [element("input", { type: "checkbox", checked: true, value: solver, onchange })];
      legends[index].append(element(box.length ? "label" : "span", {}, ...box, swatch(look, markers[look.marker]), name));
    }
    whenNear(targets[index], () => draw(targets[index], chart, hidden));
  });
}

document.querySelectorAll(".figure").forEach(setUpFigure);
for (const button of document.querySelectorAll("[data-download]")) {
  button.onclick = () => download(button.dataset.experiment, button.dataset.download);
}
addEventListener("scroll", () => (tooltip.hidden = true));
