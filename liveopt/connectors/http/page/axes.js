// Scales, ticks and paths that the charts share.

import { svg } from "./dom.js";
import { clock, day, number } from "./format.js";

const HOUR = 3600;
const DAY = 24 * HOUR;
const TIME_STEPS = [60, 300, 900, 1800, HOUR, 2 * HOUR, 3 * HOUR, 6 * HOUR, 12 * HOUR, DAY, 2 * DAY, 7 * DAY];

export function scale(low, high, from, to) {
  return (value) => from + ((value - low) / (high - low || 1)) * (to - from);
}

// The smallest of 1, 2 or 5 times a power of ten that is at least `least`.
export function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least || 1));
  return power * [1, 2, 5, 10].find((factor) => power * factor >= least * (1 - 1e-9));
}

export function multiples(step, low, high) {
  const first = Math.ceil(low / step - 1e-9);
  const count = Math.min(50, Math.floor(high / step + 1e-9) - first + 1);
  return Array.from({ length: count }, (_, index) => (first + index) * step);
}

// Upright grid lines with labels beneath, for epoch seconds or for plain numbers.
export function horizontalAxis({ low, high, x, top, bottom, times }) {
  const least = (high - low) / Math.max(2, (x(high) - x(low)) / 64);
  const step = times ? (TIME_STEPS.find((each) => each >= least) ?? DAY * roundStep(least / DAY)) : roundStep(least);
  const label = (tick) => (!times ? number(tick) : tick % DAY ? clock(tick) : day(tick));
  return multiples(step, low, high).flatMap((tick) => {
    const anchor = x(tick) - x(low) < 16 ? "start" : x(high) - x(tick) < 16 ? "end" : "middle";
    return [
      svg("line", { class: "grid", x1: x(tick), x2: x(tick), y1: top, y2: bottom }),
      svg("text", { x: x(tick), y: bottom + 15, "text-anchor": anchor }, label(tick)),
    ];
  });
}

// A line through [x, y] points, with the area between it and `base` tinted.
export function areaLine(points, base) {
  const line = points.map(([x, y]) => `${x.toFixed(1)},${y.toFixed(1)}`).join(" ");
  return [
    svg("polygon", { class: "area", points: `${points[0][0]},${base} ${line} ${points.at(-1)[0]},${base}` }),
    svg("polyline", { class: "stroke", points: line }),
  ];
}
