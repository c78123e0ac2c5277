// A schedule of intervals: a bar for each, with its id beneath it where there is room.

import { horizontalAxis, scale } from "./axes.js";
import { svg } from "./dom.js";
import { moment, number } from "./format.js";

const LANE_HEIGHT = 32;
const MAX_LANES = 6;
const LETTER_WIDTH = 7;
const MAX_LETTERS = 22;

const asNumber = (end) => (typeof end === "string" ? Date.parse(end) / 1000 : end);

// Give each bar the first lane in which its label fits. Chosen bars never overlap; only labels do.
function placeInLanes(bars, width) {
  const taken = [];
  for (const bar of bars) {
    const letters = [...bar.id];
    const label = letters.length > MAX_LETTERS ? `${letters.slice(0, MAX_LETTERS - 1).join("")}…` : bar.id;
    const room = Math.min(letters.length, MAX_LETTERS) * LETTER_WIDTH;
    const labelAt = Math.max(0, Math.min(bar.left, width - room));
    let lane = taken.findIndex((edge) => edge <= labelAt);
    if (lane < 0 && taken.length < MAX_LANES) lane = taken.length;
    if (lane >= 0) taken[lane] = labelAt + room + 6;
    Object.assign(bar, { lane: Math.max(lane, 0), label: lane >= 0 && label, labelAt });
  }
  return taken.length;
}

export function timeline(ids, spans, fresh, eventTime, width) {
  const bars = ids
    .map((id, index) => ({ id, start: asNumber(spans[index][0]), end: asNumber(spans[index][1]) }))
    .sort((one, other) => one.start - other.start);
  const [low, high] = [bars[0].start, bars.at(-1).end];
  // Ends may be times or plain numbers. Those between 1990 and 2200 are taken for times.
  const times = low > 6.3e8 && high < 7.3e9;
  const x = scale(low, high, 1, width - 1);
  for (const bar of bars) bar.left = x(bar.start);
  const top = 16;
  const bottom = top + Math.max(3, placeInLanes(bars, width)) * LANE_HEIGHT + 4;
  const spell = times ? moment : number;

  const drawBar = ({ id, start, end, left, lane, label, labelAt }) => {
    const y = top + 4 + lane * LANE_HEIGHT;
    return svg(
      "g",
      { class: fresh.has(id) ? "span fresh" : "span" },
      svg("title", {}, `${id}: ${spell(start)} to ${spell(end)}`),
      svg("rect", { x: left, y, width: Math.max(1.5, x(end) - left - 1.5), height: 12, rx: 3 }),
      label && svg("text", { x: labelAt, y: y + 25 }, label),
    );
  };
  const now = eventTime !== null && eventTime >= low && eventTime <= high && x(eventTime);
  return svg(
    "svg",
    { class: "chart timeline", viewBox: `0 0 ${width} ${bottom + 20}`, role: "group", "aria-label": "Timeline" },
    horizontalAxis({ low, high, x, top, bottom, times }),
    now !== false && [
      svg("line", { class: "cursor", x1: now, x2: now, y1: 2, y2: bottom }),
      svg("text", { x: Math.min(now + 5, width - 60), y: 10 }, "event time"),
    ],
    bars.map(drawBar),
  );
}
