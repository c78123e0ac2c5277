// The card of an operator that keeps a set chosen: select, schedule and label.

import { empty, figures, html } from "./dom.js";
import { number, percent } from "./format.js";
import { timeline } from "./timeline.js";

// An id counts as new for this many changes.
const FRESH_CHANGES = 3;
const SHOWN_CHANGES = { select: 7, schedule: 3, label: 5 };

function meter(share) {
  const bar = html("div");
  bar.style.width = `${Math.max(0, Math.min(1, share)) * 100}%`;
  const roles = { role: "meter", "aria-label": "Value over upper bound", "aria-valuenow": share * 100 };
  return html("div", { class: "meter", ...roles }, bar);
}

function chips(selected, fresh) {
  const chip = (id) => html("li", { class: fresh.has(id) ? "chip fresh" : "chip", title: id }, id);
  return html("ul", { class: "chips" }, selected.map(chip));
}

function changeList(changes) {
  const row = ({ seq, added, removed, hidden }) =>
    html(
      "li",
      {},
      html("span", { class: "quiet", title: "The key's count of events" }, `#${seq}`),
      html(
        "span",
        {},
        added.map((id) => html("span", { class: "came", title: id }, id)),
        removed.map((id) => html("span", { class: "went", title: id }, id)),
        hidden > 0 && `and ${number(hidden)} more`,
      ),
    );
  return html("div", {}, html("h3", {}, "Just came and went"), html("ul", { class: "changes" }, changes.map(row)));
}

export function solutionBody({ solution, changes, items, time }, width, kind) {
  const { value, upper_bound: bound, selected, size, spans, stale } = solution;
  const share = bound ? value / bound : null;
  const fresh = new Set(changes.slice(0, FRESH_CHANGES).flatMap((change) => change.added));
  return [
    figures([
      share !== null && ["Of the optimum", `${share < 1 - 1e-9 ? "≥ " : ""}${percent(share)}`],
      ["Value", value === null ? "unbounded" : number(value)],
      ["Upper bound", bound === null ? "none known" : number(bound)],
      ["Chosen", kind === "label" ? number(size) : `${number(size)} of ${number(items)}`],
    ]),
    share !== null && meter(share),
    stale && html("p", { class: "quiet" }, "The graph has changed since these figures; they await the next solve."),
    !size ? empty("Nothing is chosen.") : spans ? timeline(selected, spans, fresh, time, width) : chips(selected, fresh),
    size > selected.length && html("p", { class: "quiet" }, `The first ${selected.length} of ${number(size)} are shown.`),
    changes.length > 0 && changeList(changes.slice(0, SHOWN_CHANGES[kind] ?? 4)),
  ];
}
