// Where the marker is, and what they can do there. The page moves on only once a mark is on disk.

import * as display from "/display.js?token={{token}}";

const { byId } = display;
const FLAGS = "the flags";
const STOPPED = "Not saved: `mcbook mark` has stopped. Start it again.";
const FINISHED = "All saved. Nothing else waits in this tab.";
const options = { named: false, together: true, as_typed: false, whole: false };
const undoable = [];
let queues = [], queue = null, entries = [], index = 0, state = null, points = 0;
let typed = null; // the mark being typed, until it is saved
let unsavedComment = null; // one that was refused, and is still in its box
let steps = Promise.resolve(), pending = 0, failures = 0, halted = false;

// Steps run in the order of the keys. After a failure none runs until the marker has seen it,
// since keys that were typed ahead were meant for another answer.
export function later(step) {
  const failuresBefore = failures;
  pending += 1;
  display.showBusy(true);
  steps = steps
    .then(() => !halted && failures === failuresBefore && step())
    .catch(halt)
    .finally(() => {
      pending -= 1;
      display.showBusy(pending > 0);
    });
}

async function halt(error) {
  [halted, typed] = [true, null];
  failures += 1;
  byId("comment").blur();
  const { owners = [], question } = entries[index] ?? {};
  if (error.status === 409) await list(queue, owners[0], question).catch(() => {});
  if (state) setState(state);
  display.showProblem(error instanceof TypeError ? STOPPED : error.message, error.isGoodNews);
}

// What Escape does.
export function resume() {
  halted = false;
  display.showProblem("");
  later(() => {
    typed = null;
    if (state) setState(state);
  });
}

export const isBusy = () => pending > 0;
export const isHalted = () => halted;
export const isUnsaved = () =>
  pending > 0 || typed !== null || (state !== null && byId("comment").value.trim() !== state.comment);
export const itemAt = (position) => state?.items[position];
export const handlers = { toggle: null, edit: null };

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

export const poll = () => ask({ action: "status" }).catch((error) => {
  display.showOutputs({ failure: error.status ? error.message : "`mcbook mark` has stopped." });
});

// Moving about

export async function start() {
  const overview = await ask({ action: "overview" });
  document.title = `Marking: ${overview.title}`;
  byId("sheet").textContent = overview.title;
  await open((overview.queues.find((each) => each.waiting) ?? overview.queues[0]).id);
}

export async function open(id, owner = null, question = null) {
  await saveTyping();
  await list(id, owner, question);
}

async function list(id, owner, question) {
  const overview = await ask({ action: "overview" });
  const listed = (await ask({ action: "queue", queue: id })).entries;
  const isWanted = (entry) =>
    owner ? entry.owners.includes(owner) && (question ?? entry.question) === entry.question : entry.waits;
  const position = Math.max(0, listed.findIndex(isWanted));
  const reply = listed.length ? await fetchEntry(listed[position]) : null;
  if (!listed[position]?.owners.includes(owner)) unsavedComment = null; // It was for someone else.
  [queues, queue, entries] = [overview.queues, id, listed];
  present(position, reply);
}

const fetchEntry = ({ question, owners }) => ask({ action: "show", question, owners });

async function show(position = index) {
  if (entries.length) present(position, await fetchEntry(entries[position]));
}

function present(position, reply) {
  index = position;
  if (!reply) {
    state = null;
    display.showNothing();
    return showCounts();
  }
  points = reply.work.points;
  display.showWork(entries[index], reply.work, `${index + 1} of ${entries.length}`);
  setState(reply.state);
}

function setState(next) {
  state = next;
  entries[index].hasWaited ||= entries[index].waits;
  entries[index].waits = queue === FLAGS ? state.flags.length > 0 : state.waits;
  display.showState(state, typed ?? state.score ?? "", unsavedComment ?? state.comment, handlers);
  showCounts();
}

function showCounts() {
  const waiting = entries.filter((entry) => entry.waits).flatMap((entry) => entry.owners);
  queues.find((each) => each.id === queue).waiting = waiting.length;
  display.showQueues(queues, queue, (id) => later(() => open(id)));
}

export async function move(by) {
  await saveTyping();
  await show((index + by + entries.length) % entries.length);
}

export async function next() {
  await saveTyping();
  const ahead = entries.map((_, step) => (index + 1 + step) % entries.length);
  const waiting = ahead.find((position) => entries[position].waits && position !== index);
  if (waiting !== undefined) return show(waiting);
  if (entries[index]?.waits) return;
  // At the end of the work, a mark that is typed out of habit must not replace a finished one.
  if (entries[index]?.hasWaited) {
    entries.forEach((entry) => { entry.hasWaited = false; });
    throw Object.assign(new Error(FINISHED), { isGoodNews: true });
  }
  if (index + 1 < entries.length) await show(index + 1);
}

export function moveQueue(by) {
  const position = queues.findIndex((each) => each.id === queue);
  return open(queues[(position + by + queues.length) % queues.length].id);
}

export async function flip(option) {
  await saveTyping();
  options[option] = !options[option];
  const { owners = [], question } = entries[index] ?? {};
  await (["named", "together"].includes(option) ? open(queue, owners[0], question) : show());
}

export async function find(words) {
  await saveTyping();
  const wanted = words.trim().toLowerCase();
  const singly = async (named) => (await ask({ action: "queue", queue, named, together: false })).entries;
  const [numbered, named] = [await singly(false), await singly(true)];
  const title = (entry) => entry.titles[0].toLowerCase();
  const searches = [
    numbered.filter((entry) => [title(entry), title(entry).split(" ").pop()].includes(wanted)),
    named.filter((entry) => title(entry) === wanted),
    named.filter((entry) => title(entry).includes(wanted)),
  ];
  const found = new Set(searches.find((fits) => fits.length)?.map((entry) => entry.owners[0]));
  if (found.size !== 1) throw new Error(`“${words}” fits ${found.size} students in this tab.`);
  options.together = false;
  await open(queue, [...found][0]);
  display.showNotice("Identical answers are now shown one by one. g groups them again.");
}

// Marking

async function change(action, value, words) {
  if (!state) return null;
  const entry = entries[index], { question, owners } = entry;
  const reply = await ask({ action, value, question, owners, version: state.version });
  if (action === "comment") unsavedComment = null;
  setState(reply.state);
  const description = `${entry.titles[0]}: ${words ?? `${state.score ?? "no mark"} of ${points}`}`;
  undoable.push({ queue, entry, description, step: reply.step });
  display.showNotice(`Saved. ${description}.`);
  return reply;
}

// `edit` is given what has been typed, the mark in the box and the question's points.
export function type(edit) {
  if (!state) return;
  typed = edit(typed ?? "", typed ?? String(state.score ?? state.automatic ?? ""), points);
  byId("score").value = typed;
}

export async function saveTyping() {
  const mark = typed;
  typed = null;
  if (mark !== null) await change("score", mark);
  if (unsavedComment !== null) await change("comment", unsavedComment, `a comment, with ${state.score ?? "no mark"}`);
}

// A comment belongs to the answer that is up when its turn comes, however fast it was typed.
export async function saveComment(text, isAddition) {
  const comment = isAddition && state ? `${state.comment} ${text}` : text;
  unsavedComment = state && comment.trim() !== state.comment ? comment : null;
  await saveTyping();
  if (state) setState(state);
}

export async function toggle(position) {
  await saveTyping();
  if (itemAt(position)) await change("toggle", itemAt(position).line);
}

export async function giveExtra(value) {
  await saveTyping();
  await change("extra", value, `extra credit of ${value.trim() || "nothing"}`);
}

export async function accept(which) {
  await saveTyping();
  if (!state?.flags.length) return;
  await change("accept", which, which === "these" ? "flags accepted" : "all flags like these accepted");
  await (which === "these" ? next() : open(queue));
}

export async function editItem(old, replacement) {
  await saveTyping();
  const reply = await change("item", { old, new: replacement }, "a change to the rubric");
  if (reply) display.showNotice(old ? `Changed for ${reply.changed} who had it.` : "Added. Its key gives it.");
}

export async function undo() {
  await saveTyping();
  const last = undoable.pop();
  if (!last) return display.showNotice("There is nothing to undo.");
  await ask({ action: "undo", step: last.step });
  await open(last.queue, last.entry.owners[0], last.entry.question);
  display.showNotice(`Undone. ${last.description}.`);
}
