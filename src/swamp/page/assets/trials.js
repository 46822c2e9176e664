// The dialog with a cell's trials, and the command that reopens one.
"use strict";

const dialog = document.getElementById("trials");
const command = document.getElementById("command");
const copy = document.getElementById("copy");
const HEADINGS = {
  success: "success",
  mse: "MSE",
  nmse: "NMSE",
  error_db: "direction (dB)",
  status: "status",
  n_iter: "iterations",
  seconds: "seconds",
  method: "method",
  error: "raised",
};

async function showTrials(name, cell) {
  const [cells, trials] = await Promise.all([load(name, "cells"), load(name, "trials")]);
  const { own } = trials;
  const indices = [];
  trials.cells.forEach((owner, index) => owner === cell && indices.push(index));
  const known = [...Object.keys(HEADINGS), ...experiments[name].metrics].filter((column) => Object.hasOwn(own, column));
  const columns = known.filter((column) => indices.some((index) => own[column][index] !== ""));

  const rows = indices.map((index) => {
    const choice = element("input", { type: "radio", name: "trial" });
    const texts = columns.map((column) => short(own[column][index]));
    const onclick = () => {
      choice.checked = true;
      copy.textContent = "Copy";
      command.textContent = `${experiments[name].reopen} ${cells.arguments[cell]} --trial ${own.trial[index]} -o trial.mat`;
    };
    const first = element("label", {}, choice, ` ${own.trial[index]}`);
    return element("tr", { onclick }, ...[first, ...texts].map((content) => element("td", {}, content)));
  });
  const headings = ["trial", ...columns.map((column) => (Object.hasOwn(HEADINGS, column) ? HEADINGS[column] : column))];
  dialog.querySelector("thead").replaceChildren(element("tr", {}, ...headings.map((text) => element("th", {}, text))));
  dialog.querySelector("tbody").replaceChildren();
  rows.forEach((row) => dialog.querySelector("tbody").append(row));
  document.getElementById("trials-title").textContent = `${name}: ${cellTitle(cells, cell)}`;
  document.getElementById("trials-facts").textContent = [...cellFacts(name, cells, cell), experiments[name].success].join("; ");

  // A failure is what a reader most often wants to open.
  const chosen = rows[Math.max(0, indices.findIndex((index) => !own.success[index]))];
  chosen.click();
  if (!dialog.open) dialog.showModal();
  chosen.scrollIntoView({ block: "nearest" });
}

copy.onclick = async () => {
  try {
    await navigator.clipboard.writeText(command.textContent);
    copy.textContent = "Copied";
  } catch {
    getSelection().selectAllChildren(command); // the browser allows no more than that here
  }
};
