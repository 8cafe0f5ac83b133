// Puts the server's replies on the page. Only fields called `html`, `task` and `model` are markup.

export const ITEM_KEYS = "qwertyuiop";
export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function showQueues(queues, current, open) {
  byId("queues").replaceChildren(...queues.map((queue) => {
    const waiting = queue.waiting ? ` (${queue.waiting} to do)` : "";
    const ariaCurrent = String(queue.id === current);
    return element("button", { ariaCurrent, onclick: () => open(queue.id) }, queue.title + waiting);
  }));
}

export function showWork(entry, work, position) {
  const [first, ...others] = entry.titles;
  const rest = others.length ? ` and ${others.length} more with the same answer` : "";
  byId("candidate").textContent = first + rest;
  byId("candidate").title = entry.titles.join(", ");
  byId("position").textContent = position;
  byId("task").innerHTML = work.task;
  byId("model").innerHTML = work.model;
  byId("model-title").hidden = !work.model;
  byId("points").textContent = `of ${work.points}`;
  byId("sections").replaceChildren(...work.sections.flatMap(({ title, html }) => [
    element("h2", {}, title),
    element("div", { className: "work", innerHTML: html }),
  ]));
  byId("marking").hidden = false;
  byId("paper").scrollTop = 0;
}

export function showNothing() {
  byId("candidate").textContent = "Nothing is in this queue.";
  for (const id of ["position", "flags", "sections", "task", "model", "about"]) byId(id).replaceChildren();
  byId("score").value = "";
  byId("marking").hidden = true;
}

export function showState(state, mark, comment, { toggle, edit }) {
  byId("score").value = mark;
  byId("score").placeholder = state.automatic ?? "";
  if (document.activeElement !== byId("comment")) byId("comment").value = comment;
  byId("flags").replaceChildren(...state.flags.map((flag) => element("li", {}, flag)));
  byId("about").textContent = about(state);
  byId("items").replaceChildren(...state.items.map((item, index) => element(
    "li",
    {},
    element(
      "button",
      { className: "item", ariaPressed: String(item.given), onclick: () => toggle(index) },
      ITEM_KEYS[index] ? element("kbd", {}, ITEM_KEYS[index]) : "",
      element("b", { className: "number" }, item.points.replace("-", "−")),
      element("span", { innerHTML: item.html }),
    ),
    element("button", { className: "edit", onclick: () => edit(index) }, "Edit"),
  )));
}

function about(state) {
  const points = state.items.filter((item) => item.given && item.points).map((item) => item.points);
  const start = points.some((each) => each.startsWith("+")) ? 0 : state.start;
  return [
    points.length && `Rubric: ${start} ${points.join(" ").replaceAll("-", "−")}.`,
    state.automatic !== null && `Automatic mark: ${state.automatic}.`,
    state.extra && `Extra credit: ${state.extra}.`,
    state.totals.length && `Total: ${state.totals.join(", ")}.`,
    state.differ && "These students' marks now differ, and a new one replaces them all.",
  ].filter(Boolean).join(" ");
}

export function showOutputs({ behind, failure }) {
  const progress = behind ? "Updating totals and feedback…" : "Totals and feedback are up to date.";
  byId("outputs").textContent = failure ? `Totals and feedback are out of date. ${failure}` : progress;
}

export function showBusy(isBusy) {
  document.querySelector("main").ariaBusy = String(isBusy);
}

export function showNotice(text) {
  byId("notice").textContent = text;
}

export function showProblem(text, isGoodNews = false) {
  byId("problem").textContent = text && `${text} Press Escape, or click here, to go on.`;
  byId("problem").className = isGoodNews ? "good" : "bad";
  byId("problem").hidden = !text;
  byId("comment").readOnly = byId("score").readOnly = Boolean(text);
}
