// @ts-check
"use strict";

const HISTORY_SECONDS = 120;
const PALETTE = ["#5ba3f5", "#f2a541", "#4fc39b", "#e884b8", "#a893f0", "#d4c94e", "#ef8373", "#62c6dc"];

/** @param {number} index */
function colourOf(index) {
  return PALETTE[index] ?? `hsl(${(index * 137.5) % 360} 60% 66%)`;
}

/**
 * Strings among the children become text, never markup.
 * @param {string} name
 * @param {Record<string, string | number>} attributes
 * @param {(Node | string)[]} children
 */
function shape(name, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  Object.entries(attributes).forEach(([key, value]) => element.setAttribute(key, String(value)));
  element.append(...children);
  return element;
}

/**
 * @param {number} radius
 * @param {number} turn from 0 to 1, clockwise from the top
 */
function pointAt(radius, turn) {
  return [radius * Math.sin(2 * Math.PI * turn), -radius * Math.cos(2 * Math.PI * turn)];
}

/**
 * In two halves, since one arc cannot be a whole circle.
 * @param {number} radius
 * @param {number} from
 * @param {number} to
 */
function arc(radius, from, to) {
  const onTo = (/** @type {number} */ turn) => `A${radius},${radius} 0 0 1 ${pointAt(radius, turn)}`;
  return `M${pointAt(radius, from)}${onTo((from + to) / 2)}${onTo(to)}`;
}

/**
 * @typedef {{labels: string[], shares: number[], owners: number[]}} Ring
 * @param {Ring} ring
 * @param {string} total
 */
function drawRing(ring, total) {
  const svg = shape("svg", { viewBox: "-145 -145 290 290", role: "img", "aria-label": "The ring, with each shard's share" });
  const slices = ring.owners.length;
  const owned = ring.labels.map(() => "");
  ring.owners.forEach((owner, slice) => (owned[owner] += arc(134, slice / slices, (slice + 1.1) / slices)));
  let turn = 0;
  ring.labels.forEach((label, index) => {
    const share = ring.shares[index];
    const stroke = colourOf(index);
    const gap = ring.labels.length > 1 ? Math.min(0.002, share / 4) : 0;
    svg.append(
      shape("path", { d: owned[index], stroke, "stroke-width": 16 }),
      shape("path", { d: arc(93, turn + gap, turn + share - gap), stroke, "stroke-width": 54 }, shape("title", {}, label)),
    );
    if (share > 0.07) {
      const [x, y] = pointAt(93, turn + share / 2);
      const text = { class: "label", x, "text-anchor": "middle" };
      const letters = [...label];
      svg.append(
        shape("text", { ...text, y: y - 2 }, letters.length > 6 ? `${letters.slice(0, 5).join("")}…` : label),
        shape("text", { ...text, y: y + 13 }, `${Math.round(100 * share)}%`),
      );
    }
    turn += share;
  });
  svg.append(
    shape("text", { class: "total", y: 3, "text-anchor": "middle" }, total),
    shape("text", { y: 21, "text-anchor": "middle" }, "keys"),
  );
  return svg;
}

/**
 * A null value leaves a gap.
 * @param {HTMLElement} box
 * @param {{age: number, value: number | null}[]} points with their ages in seconds, oldest first
 * @param {number} top
 * @param {(value: number) => string} format
 */
function drawChart(box, points, top, format) {
  const [width, height, left] = [box.clientWidth, box.clientHeight, 44];
  const span = points.length && points[0].age > 30 ? HISTORY_SECONDS : 30;
  const xOf = (/** @type {number} */ age) => width - 2 - ((width - 2 - left) * age) / span;
  const yOf = (/** @type {number} */ value) => 8 + (height - 28) * (1 - value / top);
  const svg = shape("svg", { width, height, role: "img", "aria-label": `The last ${span} seconds` });
  for (const value of [0, top / 2, top]) {
    svg.append(
      shape("line", { class: "grid", x1: left, x2: width, y1: yOf(value), y2: yOf(value) }),
      shape("text", { x: left - 6, y: yOf(value) + 4, "text-anchor": "end" }, format(value)),
    );
  }
  svg.append(
    shape("text", { x: left, y: height - 3 }, `${span} s ago`),
    shape("text", { x: width, y: height - 3, "text-anchor": "end" }, "now"),
  );
  /** @type {number[][][]} */
  const runs = [[]];
  points.forEach(({ age, value }) => (value === null ? runs.push([]) : runs[runs.length - 1].push([xOf(age), yOf(value)])));
  for (const run of runs.filter((each) => each.length)) {
    const line = `M${run[0]}L${run.join("L")}`;
    svg.append(shape("path", { class: "area", d: `${line}V${yOf(0)}H${run[0][0]}Z` }), shape("path", { class: "curve", d: line }));
  }
  box.replaceChildren(svg);
}
