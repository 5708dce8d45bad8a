// Efficiency, delivery or messages in time over the recent slots, with a mark at each event.

import { byId, count, percent, setText } from "./show.js";

const MARGIN = { left: 42, right: 8, top: 20, bottom: 20 };
const LABEL_GAP_PX = 190;
const KEYS = {
  efficiency: ["Efficiency", "ACKs, as a share of the best allocation’s"],
  delivery: ["Delivery", "ACKs, as a share of the packets"],
  in_time: ["In time", "as a share of the messages that arrived or expired"],
};
const UNITS = [["d", 86400], ["h", 3600], ["min", 60], ["s", 1]];

function shape(name, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  setText(element, text);
  return element;
}

/** Round numbers from `low` to `high`: about `wanted` of them. */
function ticks(low, high, wanted) {
  const rough = Math.max(1, (high - low) / wanted);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, n) => (first + n) * step);
}

/** What an axis of `span` slots counts, and how many slots make one. */
function unitOf(frame, span) {
  if (!frame.counts_time) return ["", 1];
  const [name, seconds] = UNITS.find(([, s]) => span * frame.slot_s >= 3 * s) ?? UNITS.at(-1);
  return [` ${name}`, seconds / frame.slot_s];
}

export function drawCurve(frame) {
  setText(byId("curve-name"), KEYS[frame.measure][0]);
  const expected = frame.measure === "efficiency" && !frame.by_acks;
  setText(byId("curve-key"), (expected ? "expected " : "") + KEYS[frame.measure][1]);
  setText(byId("lost"), frame.lost && `${frame.messages ? "Lost packets" : "Losses"} so far: ${frame.lost}`);
  const svg = byId("curve");
  const { width, height } = svg.getBoundingClientRect();
  const points = frame.curve.filter(([, value]) => value != null);
  const first = frame.curve[0]?.[0] ?? 0;
  const last = Math.max(frame.slot, first + 100);
  const [right, floor] = [width - MARGIN.right, height - MARGIN.bottom];
  const x = (slot) => MARGIN.left + ((slot - first) / (last - first)) * (right - MARGIN.left);
  const y = (share) => floor - Math.min(share, 1.05) * (floor - MARGIN.top);

  const shapes = [0, 0.5, 1].flatMap((share) => [
    shape("path", { class: "grid", d: `M${MARGIN.left},${y(share)}H${right}` }),
    shape("text", { class: "end", x: MARGIN.left - 6, y: y(share) + 4 }, percent(share)),
  ]);
  const [unit, slots] = unitOf(frame, last - first);
  for (const tick of ticks(first / slots, last / slots, width / 130)) {
    const place = { class: "middle", x: x(tick * slots), y: height - 4 };
    if (place.x < right - 36) shapes.push(shape("text", place, count(tick) + unit));
  }
  if (points.length) {
    const line = points.map(([slot, value]) => `${x(slot)},${y(value)}`).join("L");
    const [start, end] = [x(points[0][0]), x(points.at(-1)[0])];
    shapes.push(
      shape("path", { class: "under", d: `M${start},${floor}L${line}L${end},${floor}Z` }),
      shape("path", { class: "line", d: `M${line}` }),
      shape("circle", { class: "now", cx: end, cy: y(points.at(-1)[1]), r: 3.5 }),
    );
  }
  let labelledAt = Infinity;
  for (const [slot, text] of frame.events.filter(([slot]) => slot >= first).reverse()) {
    shapes.push(shape("path", { class: "event", d: `M${x(slot)},${MARGIN.top - 4}V${floor}` }));
    if (labelledAt - x(slot) > LABEL_GAP_PX) {
      labelledAt = x(slot);
      const middle = Math.min(Math.max(labelledAt, LABEL_GAP_PX / 2), width - LABEL_GAP_PX / 2);
      shapes.push(shape("text", { class: "middle event", x: middle, y: 11 }, text));
    }
  }
  svg.replaceChildren(...shapes);
}
