"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const switchedOn = new Set(data.shown);
const frame = { left: 62, right: 660, top: 12, bottom: 352 };
const ROWS_AT_A_TIME = 200;

// Names only ever become text nodes.
function add(parent, tag, attributes = {}, text = "") {
  const inDrawing = tag === "svg" || parent instanceof SVGElement;
  const node = inDrawing ? document.createElementNS(byId("profile").namespaceURI, tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return parent.appendChild(node);
}

function pen(variant) {
  const place = data.shown.indexOf(variant);
  const number = place >= 0 ? place : data.shown.length + variant;
  const dashes = data.dashes[number % data.dashes.length].map((length) => 2 * length);
  return { stroke: data.colours[number % data.colours.length], "stroke-dasharray": dashes.join(" "), "stroke-width": 2, fill: "none" };
}

function addSample(parent, variant) {
  add(add(parent, "svg", { width: 38, height: 10 }), "path", { d: "M0 5H38", ...pen(variant) });
  add(parent, "span", {}, data.labels[variant]);
}

function logarithmicAxis(low, high, base) {
  const [from, to] = [low, Math.max(high, base * low)].map((value) => Math.log(value) / Math.log(base));
  const ticks = [];
  for (let power = Math.ceil(from); power <= to; power += Math.ceil((to - from) / 8)) {
    const value = base ** power;
    ticks.push([value, value >= 0.01 && value < 1e5 ? String(+value.toPrecision(6)) : value.toExponential(0)]);
  }
  return { ticks, place: (value) => (Math.log(value) / Math.log(base) - from) / (to - from) };
}

function drawChart(svg, xAxis, yAxis, titles, curves) {
  const x = (value) => frame.left + xAxis.place(value) * (frame.right - frame.left);
  const y = (value) => frame.bottom - yAxis.place(value) * (frame.bottom - frame.top);
  svg.replaceChildren();
  for (const [value, text] of xAxis.ticks) {
    add(svg, "path", { d: `M${x(value)} ${frame.top}V${frame.bottom}`, stroke: "#e3e3e3" });
    add(svg, "text", { x: x(value), y: frame.bottom + 18, "text-anchor": "middle" }, text);
  }
  for (const [value, text] of yAxis.ticks) {
    add(svg, "path", { d: `M${frame.left} ${y(value)}H${frame.right}`, stroke: "#e3e3e3" });
    add(svg, "text", { x: frame.left - 6, y: y(value) + 4, "text-anchor": "end" }, text);
  }
  add(svg, "text", { x: (frame.left + frame.right) / 2, y: 392, "text-anchor": "middle" }, titles[0]);
  add(svg, "text", { transform: "translate(13 182) rotate(-90)", "text-anchor": "middle" }, titles[1]);
  for (const { variant, points } of curves) {
    const line = add(svg, "polyline", { points: points.map(([a, b]) => `${x(a)},${y(b)}`).join(" "), ...pen(variant) });
    line.dataset.start = points.length ? points[0][1] : "";
    add(line, "title", {}, data.labels[variant]);
  }
}

function drawProfile() {
  const measure = data.measures[byId("measure").selectedIndex];
  const variants = [...switchedOn].sort((a, b) => a - b);
  const raised = measure.costs.map((row) => variants.map((v) => (row[v] === null ? Infinity : Math.max(row[v], measure.floor))));
  const best = raised.map((row) => Math.min(...row));
  const ratios = variants.map((_, column) => raised.map((row, i) => row[column] / best[i]).filter(Number.isFinite).sort((a, b) => a - b));
  const end = data.tauMax ?? Math.max(2, ...ratios.map((list) => 1.15 * (list.at(-1) ?? 1)));
  const share = (count) => count / Math.max(raised.length, 1);
  const curves = variants.map((variant, column) => {
    let count = ratios[column].filter((ratio) => ratio === 1).length;
    const points = [[1, share(count)]];
    for (const ratio of ratios[column].filter((r) => r > 1 && r <= end)) points.push([ratio, share(count)], [ratio, share(++count)]);
    return { variant, points: [...points, [end, share(count)]] };
  });
  const fractions = { ticks: [0, 0.2, 0.4, 0.6, 0.8, 1].map((value) => [value, String(value)]), place: (value) => value };
  const titles = [`τ, ratio to the best ${measure.name}`, "fraction of problems within τ"];
  drawChart(byId("profile"), logarithmicAxis(1, end, end < 5000 ? 2 : 10), fractions, titles, curves);
  byId("timing").textContent = measure.note;
  byId("timing").hidden = !measure.note;
}

function drawConvergence() {
  if (!data.convergence.length) return;
  const chosen = data.convergence[byId("problem").selectedIndex];
  const curves = data.shown.map((variant, i) => ({ variant, points: chosen.curves[i] })).filter((curve) => switchedOn.has(curve.variant));
  const points = curves.flatMap((curve) => curve.points);
  const [xAxis, yAxis] = [0, 1].map((axis) => {
    const values = points.length ? points.map((point) => point[axis]) : [1];
    return logarithmicAxis(Math.min(...values), Math.max(...values), 10);
  });
  drawChart(byId("curves"), xAxis, yAxis, ["cost", "gradient norm"], curves);
  byId("key").replaceChildren();
  for (const { variant } of curves) addSample(add(byId("key"), "label"), variant);
}

function setUpCharts() {
  const boxes = data.labels.map((_, variant) => {
    const label = add(byId("switches"), "label");
    const box = add(label, "input", { type: "checkbox" });
    box.checked = switchedOn.has(variant);
    addSample(label, variant);
    return box;
  });
  const redraw = () => {
    boxes.forEach((box, variant) => (box.checked ? switchedOn.add(variant) : switchedOn.delete(variant)));
    drawProfile();
    drawConvergence();
  };
  for (const measure of data.measures) add(byId("measure"), "option", {}, measure.name);
  for (const { problem } of data.convergence) add(byId("problem"), "option", {}, problem);
  for (const id of ["switches", "measure", "problem"]) byId(id)?.addEventListener("change", redraw);
  for (const id of ["all", "none"]) {
    byId(id).addEventListener("click", () => {
      for (const box of boxes) box.checked = id === "all";
      redraw();
    });
  }
  redraw();
}

function setUpRuns() {
  const table = byId("run-table");
  const isNumber = data.columns.map((_, column) => data.runs.some((run) => typeof run[column] === "number"));
  const written = (value) => (typeof value !== "number" || (Number.isInteger(value) && Math.abs(value) < 1e9) ? (value ?? "") : value.toExponential(2));
  let limit = ROWS_AT_A_TIME;
  const show = () => {
    const words = byId("filter").value.toLowerCase().split(/\s+/);
    const runs = data.runs.filter((run) => words.every((word) => run.slice(0, 5).join(" ").toLowerCase().includes(word)));
    table.tBodies[0].replaceChildren();
    for (const run of runs.slice(0, limit)) {
      const row = add(table.tBodies[0], "tr");
      run.forEach((value, column) => add(row, "td", isNumber[column] ? { class: "number" } : {}, written(value)));
    }
    byId("count").textContent = `${Math.min(limit, runs.length)} of ${runs.length} runs`;
    byId("more").hidden = limit >= runs.length;
  };
  data.columns.forEach((name, column) => {
    const heading = add(table.tHead.rows[0], "th", isNumber[column] ? { class: "number" } : {});
    add(heading, "button", { type: "button" }, name).addEventListener("click", () => {
      const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      for (const other of table.tHead.rows[0].cells) other.removeAttribute("aria-sort");
      heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      data.runs.sort(({ [column]: a }, { [column]: b }) => (a === null) - (b === null) || sign * ((a > b) - (a < b)));
      show();
    });
  });
  byId("filter").addEventListener("input", show);
  byId("more").addEventListener("click", () => {
    limit *= 4;
    show();
  });
  show();
}

setUpCharts();
setUpRuns();
