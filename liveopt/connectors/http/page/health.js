// The row of tiles and the list of rejections: is the engine keeping up?

import { areaLine, scale } from "./axes.js";
import { empty, html, prose, svg } from "./dom.js";
import { bytes, counted, duration, number } from "./format.js";

const SHOWN_REJECTIONS = 5;
// The threshold of the lag alert.
const HIGH_LAG = 10000;

function tile(name, [amount, unit], note, { bad = false, chart = null } = {}) {
  const figure = html("strong", {}, amount, unit && html("small", {}, unit));
  const text = html("div", {}, html("h3", {}, name), figure, html("p", { class: "quiet" }, note));
  return html("div", { class: bad ? "tile bad" : "tile" }, text, chart);
}

function sparkline(values) {
  if (values.length < 2) return null;
  const x = scale(0, values.length - 1, 0, 200);
  const y = scale(0, Math.max(...values) * 1.1, 50, 2);
  const shape = { class: "spark", viewBox: "0 0 200 52", preserveAspectRatio: "none", role: "img" };
  const title = svg("title", {}, `Events a second over the last ${values.length} seconds`);
  return svg("svg", shape, title, areaLine(values.map((value, index) => [x(index), y(value)]), 50));
}

function checkpointTile({ checkpoint_age: age, checkpoint_size: size }) {
  if (age === null) return tile("Checkpoint", ["–"], "state is not kept");
  if (size === null) return tile("Checkpoint", ["–"], "none written yet");
  const [amount, unit] = duration(Math.max(1, Math.round(age)));
  return tile("Checkpoint", [amount, `${unit} ago`], bytes(size));
}

export function tiles(state) {
  const latest = state.throughput.slice(-5);
  const rate = latest.reduce((sum, events) => sum + events, 0) / (latest.length || 1);
  const share = state.rejected / (state.accepted + state.rejected || 1);
  const lagNote = state.lag === null ? "no Kafka partitions" : `over ${counted(state.partitions, "partition")}`;
  return [
    tile("Throughput", [number(rate), "events/s"], `${number(state.accepted)} accepted`, {
      chart: sparkline(state.throughput),
    }),
    tile(
      "Time per batch",
      state.latency === null ? ["–"] : duration(state.latency),
      `busy ${Math.round(state.busy * 100)}% of the time`,
    ),
    tile("Lag", [number(state.lag), state.lag !== null && "messages"], lagNote, { bad: state.lag > HIGH_LAG }),
    checkpointTile(state),
    tile("Rejected", [number(state.rejected)], `${(share * 100).toFixed(2)}% of events`, { bad: share > 0.01 }),
  ];
}

export function rejections(recent) {
  if (!recent.length) return empty("No event has been rejected.");
  const row = ({ at, cause, operator, place, message }) =>
    html(
      "li",
      {},
      html("time", { class: "quiet" }, new Date(at * 1000).toLocaleTimeString("en-GB")),
      html("span", { class: "cause" }, cause),
      html("span", { class: "quiet" }, operator.startsWith("(") ? place : `${operator} · ${place}`),
      html("span", {}, prose(message)),
    );
  return html("ul", { class: "rejections" }, recent.slice(0, SHOWN_REJECTIONS).map(row));
}
