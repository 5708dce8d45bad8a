// Each node's phase and ACK rate. Its card is also the switch of its radio.

import {
  byId, childrenOf, colour, copyOf, count, percent, setAttribute, setMeter, setText, tag,
} from "./show.js";

const MANY_NODES = 24;
const MOST_PHASES = 8;
const phaseColours = new Map();

function phaseOf(node) {
  if (!node.on) return "switched off";
  return node.cut_off ? "cut off" : (node.phase ?? "playing");
}

function colourOf(phase) {
  if (phase === "switched off") return "var(--quiet)";
  if (phase === "cut off") return "var(--bad)";
  if (phaseColours.size > 100) phaseColours.clear();
  if (!phaseColours.has(phase)) phaseColours.set(phase, colour(phaseColours.size));
  return phaseColours.get(phase);
}

export function drawNodes(frame, send) {
  const many = frame.nodes.length > MANY_NODES;
  const some = frame.nodes.length < frame.node_count;
  const shown = some ? `the first ${frame.nodes.length} of ${count(frame.node_count)}; ` : "";
  document.body.classList.toggle("many-nodes", many);
  const ofMessages = frame.measure === "in_time";
  const bar = ofMessages ? "share in time" : "ACK rate";
  setText(byId("nodes-key"), `${shown}the bar is the ${bar}; click to switch a node off or on`);

  const cards = childrenOf(byId("nodes"), frame.nodes.length, (node) => {
    const card = copyOf("node-card");
    setText(card.querySelector(".number"), String(node));
    setAttribute(card, "aria-label", `Node ${node}`);
    card.onclick = () => send({ type: "power", node, on: card.ariaChecked !== "true" });
    return card;
  });
  cards.forEach((card, index) => {
    const node = frame.nodes[index];
    const where = node.on && node.channel >= 0 ? `channel ${node.channel}` : "silent";
    const share = ofMessages ? node.in_time : node.ack_rate;
    const unit = ofMessages ? " in time" : "";
    const rate = `${where} · ${count(node.acks)} ACKs · ${percent(share)}${unit}`;
    card.style.setProperty("--colour", many ? colourOf(phaseOf(node)) : colour(index));
    setAttribute(card, "aria-checked", node.on);
    setAttribute(card, "title", `Node ${index}: ${phaseOf(node)}\n${rate}`);
    setMeter(card, share);
    if (!many) {
      setText(card.querySelector(".phase"), phaseOf(node));
      setText(card.querySelector(".rate"), rate);
    }
  });
  if (many) drawLegend(frame.nodes.map(phaseOf));
}

function drawLegend(phases) {
  const totals = new Map();
  for (const phase of phases) totals.set(phase, (totals.get(phase) ?? 0) + 1);
  const commonest = [...totals].sort((a, b) => b[1] - a[1]).slice(0, MOST_PHASES);
  childrenOf(byId("phases"), commonest.length, () => tag("li")).forEach((item, index) => {
    const [phase, total] = commonest[index];
    item.style.setProperty("--colour", colourOf(phase));
    setText(item, `${phase}: ${total}`);
  });
}
