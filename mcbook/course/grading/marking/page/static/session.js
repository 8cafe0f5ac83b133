// Where the marker is, and what they can do there. The page moves on only once a mark is on disk.

import * as display from "/display.js?token={{token}}";

const { byId } = display;
const FLAGS = "the flags";
const options = { named: false, together: true, as_typed: false, whole: false };
const undoable = [];
let queues = [], queue = null, entries = [], index = 0, state = null, points = 0;
let typed = null; // the mark being typed, until it is saved
let steps = Promise.resolve(), pending = 0, failures = 0;

// Steps run in the order of the keys. After a failure, those that were typed ahead are dropped.
export function later(step) {
  const failuresBefore = failures;
  pending += 1;
  display.showBusy(true);
  steps = steps
    .then(() => failures === failuresBefore && step())
    .catch(recover)
    .finally(() => {
      pending -= 1;
      display.showBusy(pending > 0);
    });
}

export const isUnsaved = () =>
  pending > 0 || typed !== null || (state !== null && byId("comment").value.trim() !== state.comment);
export const itemAt = (position) => state?.items[position];
export const handlers = { toggle: null, edit: null };

async function recover(error) {
  failures += 1;
  typed = null;
  const unsavedComment = byId("comment").value;
  const hadComment = state !== null && unsavedComment.trim() !== state.comment;
  if (error.status === 409) await show().catch(() => {});
  else if (state) setState(state);
  if (hadComment) byId("comment").value = unsavedComment;
  byId("notice").textContent = "";
  display.showProblem(error.status ? error.message : "Not saved: `mcbook mark` has stopped. Start it again.");
}

async function ask(request) {
  const response = await fetch("/api?token={{token}}", {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify({ ...options, ...request }),
  });
  if (!response.ok) throw Object.assign(new Error(await response.text()), { status: response.status });
  const reply = await response.json();
  display.showOutputs(reply.outputs);
  return reply;
}

export const poll = () => ask({ action: "status" }).catch(() => {
  byId("outputs").textContent = "`mcbook mark` has stopped.";
});

function aboutEntry(request) {
  const { question, owners } = entries[index];
  return ask({ question, owners, ...request });
}

// Moving about

export async function start() {
  const overview = await ask({ action: "overview" });
  document.title = `Marking: ${overview.title}`;
  byId("sheet").textContent = overview.title;
  await open((overview.queues.find((each) => each.waiting) ?? overview.queues[0]).id);
}

export async function open(id, owner = null) {
  await saveTyping();
  ({ queues } = await ask({ action: "overview" }));
  ({ entries } = await ask({ action: "queue", queue: id }));
  queue = id;
  index = Math.max(0, entries.findIndex((entry) => (owner ? entry.owners.includes(owner) : entry.waits)));
  await show();
}

async function show(position = index) {
  if (!entries.length) {
    state = null;
    display.showNothing();
    return showCounts();
  }
  const { question, owners } = entries[position];
  const reply = await ask({ action: "show", question, owners });
  index = position;
  points = reply.work.points;
  display.showWork(entries[index], reply.work, `${index + 1} of ${entries.length}`);
  setState(reply.state);
}

function setState(next) {
  state = next;
  entries[index].waits = queue === FLAGS ? state.flags.length > 0 : state.waits;
  display.showState(state, handlers.toggle, handlers.edit);
  showCounts();
}

function showCounts() {
  const waiting = entries.filter((entry) => entry.waits).flatMap((entry) => entry.owners);
  queues.find((each) => each.id === queue).waiting = waiting.length;
  display.showQueues(queues, queue, (id) => later(() => open(id)));
}

export async function move(by) {
  await saveTyping();
  if (entries.length) await show((index + by + entries.length) % entries.length);
}

export async function next() {
  await saveTyping();
  const ahead = entries.map((_, step) => (index + 1 + step) % entries.length);
  const waiting = ahead.find((position) => entries[position].waits && position !== index);
  if (waiting !== undefined) return show(waiting);
  if (!entries[index]?.waits) byId("notice").textContent += " Nothing else waits here. ] goes on.";
  if (index + 1 < entries.length) await show(index + 1);
}

export function moveQueue(by) {
  const position = queues.findIndex((each) => each.id === queue);
  return open(queues[(position + by + queues.length) % queues.length].id);
}

export async function flip(option) {
  await saveTyping();
  options[option] = !options[option];
  await (["named", "together"].includes(option) ? open(queue, entries[index]?.owners[0]) : show());
}

export async function find(words) {
  await saveTyping();
  const wanted = words.trim().toLowerCase();
  const named = (await ask({ action: "queue", queue, named: true, together: false })).entries;
  const numbered = (await ask({ action: "queue", queue, named: false, together: false })).entries;
  const found = numbered.find((entry) => entry.titles[0].split(" ").pop() === wanted)
    ?? named.find((entry) => entry.titles[0].toLowerCase().includes(wanted));
  if (!found) return display.showProblem(`Nobody in this queue is called “${words}”.`);
  options.together = false;
  await open(queue, found.owners[0]);
}

// Marking

async function change(action, value, remember = true) {
  if (!state) return;
  const before = { score: state.score, comment: state.comment, items: givenLines() };
  const reply = await aboutEntry({ action, value, version: state.version });
  if (remember) undoable.push({ queue, entry: entries[index], before, version: reply.state.version });
  display.showProblem("");
  setState(reply.state);
  const mark = state.score === null ? "" : `: ${state.score} of ${points}`;
  byId("notice").textContent = `Saved ${entries[index].titles[0]}${mark}.`;
}

const givenLines = () => state.items.filter((item) => item.given).map((item) => item.line);

export function type(edit) {
  if (!state) return;
  typed = edit(typed ?? "", points);
  byId("score").value = typed;
}

export async function saveTyping() {
  const mark = typed;
  typed = null;
  if (mark !== null) await change("score", mark);
}

// A comment belongs to the answer that is up when its turn comes, however fast it was typed.
export async function saveComment(text, isAddition) {
  const comment = isAddition && state ? `${state.comment} ${text}` : text;
  if (state && comment.trim() !== state.comment) {
    byId("comment").value = comment;
    await change("comment", comment);
  }
}

export const isBusy = () => pending > 0;

export async function toggle(position) {
  await saveTyping();
  if (itemAt(position)) await change("toggle", itemAt(position).line);
}

export async function giveExtra(value) {
  await saveTyping();
  await change("extra", value, false);
}

export async function accept(which) {
  await saveTyping();
  if (!state?.flags.length) return;
  await change("accept", which, false);
  await (which === "these" ? next() : open(queue));
}

export async function editItem(old, replacement) {
  await saveTyping();
  const reply = await aboutEntry({ action: "item", old, new: replacement });
  undoable.length = 0; // These hold items as they were.
  display.showProblem("");
  setState(reply.state);
  byId("notice").textContent = old ? `Changed for ${reply.changed} who had it.` : "Added.";
}

export async function undo() {
  await saveTyping();
  const last = undoable.pop();
  if (!last) return;
  const { question, owners } = last.entry;
  await ask({ action: "restore", question, owners, value: last.before, version: last.version });
  await open(last.queue, owners[0]);
  byId("notice").textContent = "Undone.";
}
