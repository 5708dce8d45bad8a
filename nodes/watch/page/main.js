// Asks the run for a frame, draws it, and asks again. nodes/watch/messages.py has the fields.

import { drawChannels } from "./channels.js";
import { drawCurve } from "./curve.js";
import { drawNodes } from "./nodes.js";
import { byId, childrenOf, count, percent, setAttribute, setText, tag } from "./show.js";
import { drawWaterfall } from "./waterfall.js";

const FRAME_MS = 80;
const RETRY_MS = 2000;
const STATUS = { running: "live", behind: "behind its pace", starting: "starting" };
const MEASURES = { efficiency: "Efficiency now", delivery: "Delivery now", in_time: "In time now" };

const socket = new WebSocket(`ws://${location.host}/run`);
let frame = null;
let nextRow = 0;

function send(request) {
  if (socket.readyState === WebSocket.OPEN) socket.send(JSON.stringify(request));
}

const askForFrame = () => send({ type: "next", row: nextRow });

function airTime(seconds) {
  const parts = [(seconds / 3600) % 24, (seconds / 60) % 60, seconds % 60].map(Math.floor);
  const days = seconds >= 86400 ? `${count(Math.floor(seconds / 86400))} d ` : "";
  return days + parts.map((part, place) => String(part).padStart(place ? 2 : 1, "0")).join(":");
}

function drawHeader() {
  document.body.dataset.status = frame.status;
  document.title = `${frame.title} · sax-radio`;
  setText(byId("title"), `${frame.policy} on ${frame.title}, ${frame.backend}`);
  setText(byId("status"), STATUS[frame.status] ?? frame.status);
  setText(byId("notice"), frame.notice);
  setText(byId("pause"), frame.status === "paused" ? "Resume" : "Pause");
  for (const button of byId("pace").children) {
    setAttribute(button, "aria-pressed", (Number(button.value) || null) === frame.speed);
  }
}

function drawFigures() {
  const recent = frame.curve.slice(-3).filter(([, value]) => value != null);
  const mean = recent.reduce((sum, [, value]) => sum + value / recent.length, 0);
  setText(byId("measure-name"), MEASURES[frame.measure]);
  setText(byId("measure"), percent(recent.length ? mean : null));
  const flows = frame.measure === "in_time" ? frame.messages : null;
  setText(byId("acks-name"), flows ? "Messages judged" : "ACKs");
  setText(byId("acks"), count(flows ? flows.judged : frame.acks));
  setText(byId("regret-name"), flows ? "Nodes cut off" : "Regret, in ACKs lost");
  setText(byId("regret"), count(flows ? flows.cut_off : frame.regret));
  document.body.classList.toggle("failing", flows?.good === false);
  const lines = frame.messages?.lines ?? [];
  childrenOf(byId("flows"), lines.length, () => tag("li")).forEach((item, index) => {
    setText(item, lines[index]);
  });
  setText(byId("slot-name"), `Slot, at ${airTime(frame.slot * frame.slot_s)} of air`);
  setText(byId("slot"), count(frame.slot));
}

function draw() {
  drawHeader();
  drawFigures();
  drawNodes(frame, send);
  drawChannels(frame, send);
  drawCurve(frame);
}

socket.onopen = askForFrame;

socket.onmessage = (message) => {
  const update = JSON.parse(message.data);
  if (update) {
    frame = update.frame;
    if (update.waterfall) {
      drawWaterfall(update.waterfall, frame.channels);
      nextRow = update.waterfall.next_row;
    }
    draw();
  }
  setTimeout(askForFrame, FRAME_MS);
};

// The last picture stays until another run serves this port.
socket.onclose = () => {
  if (!["finished", "stopped"].includes(frame?.status)) {
    document.body.dataset.status = "stopped";
    setText(byId("status"), "disconnected");
    if (frame) frame.status = "stopped";
  }
  for (const button of document.querySelectorAll("button")) button.disabled = true;
  setInterval(() => fetch("/").then(() => location.reload(), () => {}), RETRY_MS);
};

byId("pause").onclick = () => send({ type: "pause", paused: frame?.status !== "paused" });
for (const button of byId("pace").children) {
  button.onclick = () => send({ type: "pace", speed: Number(button.value) || null });
}
addEventListener("resize", () => frame && draw());
