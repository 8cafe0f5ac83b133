// The keyboard, the buttons that do the same, and the two dialogs.

import { ITEM_KEYS, byId, element } from "/display.js?token={{token}}";
import * as session from "/session.js?token={{token}}";

const { later } = session;
const step = (action, ...values) => () => later(() => action(...values));
const score = byId("score"), comment = byId("comment");

// Focus moves at once, never in a later step, so that no letter of a text is taken for a command.
const COMMANDS = {
  Enter: ["Save and go on", step(session.next)],
  f: ["Full marks", () => markAndGoOn((typed, shown, points) => String(points))],
  h: ["Add a half", step(session.type, (typed, shown) => String(Number(shown.replace(",", ".")) + 0.5))],
  Delete: ["Delete the mark", () => { later(() => session.type(() => "")); later(session.saveTyping); }],
  j: ["Next answer", step(session.move, 1)],
  k: ["Previous answer", step(session.move, -1)],
  "]": ["Next question", step(session.moveQueue, 1)],
  "[": ["Previous question", step(session.moveQueue, -1)],
  n: ["New rubric item", () => editItem(null)],
  c: ["Comment", writeComment],
  a: ["Accept the flags", step(session.accept, "these")],
  A: ["Accept all like them", step(session.accept, "all alike")],
  x: ["Extra credit", () => ask("Extra credit, in points:", session.giveExtra)],
  z: ["Undo", step(session.undo)],
  b: ["Whole notebook", step(session.flip, "whole")],
  s: ["Text as typed", step(session.flip, "as_typed")],
  g: ["Group or ungroup", step(session.flip, "together")],
  v: ["Show or hide names", step(session.flip, "named")],
  "/": ["Find a student", () => ask("A name, an id or a candidate's number:", session.find)],
};
const SAME_AS = { ArrowRight: "j", ArrowLeft: "k", D: "Delete" };
const SCROLLS = { ArrowDown: 0.15, ArrowUp: -0.15, PageDown: 0.9, PageUp: -0.9, " ": 0.9 };

function markAndGoOn(edit) {
  later(() => session.type(edit));
  later(session.next);
}

// Signs, and a slash after a digit, go into the mark too, so that -1 and 1/2 are refused.
let isInMark = false;
const isPartOfMark = (key) => /^[\d.,+%-]$/.test(key) || (isInMark && key === "/");

function commandFor(key) {
  const paper = byId("paper");
  if (key in SCROLLS) return () => paper.scrollBy(0, SCROLLS[key] * paper.clientHeight);
  if (key === "Escape") return session.resume;
  if (session.isHalted()) return key.length === 1 ? () => {} : null;
  if (isPartOfMark(key)) return step(session.type, (typed) => typed + key);
  if (key === "Backspace") return step(session.type, (typed, shown) => shown.slice(0, -1));
  const item = key.length === 1 ? ITEM_KEYS.indexOf(key.toLowerCase()) : -1;
  if (item >= 0) return ITEM_KEYS.includes(key) ? step(session.toggle, item) : () => editItem(item);
  return COMMANDS[SAME_AS[key] ?? key]?.[1];
}

document.addEventListener("keydown", (event) => {
  const isShortcut = (event.ctrlKey || event.altKey || event.metaKey) && !"[]".includes(event.key);
  if (isShortcut || event.isComposing || document.querySelector("dialog[open]")) return;
  if (event.target === comment) {
    if (event.key !== "Escape" && (event.key !== "Enter" || event.shiftKey)) return;
    event.preventDefault();
    return comment.blur();
  }
  const activates = ["Enter", " "].includes(event.key) && event.target.matches("button, a");
  const scrollsItself = event.key in SCROLLS && event.target === byId("brief");
  const command = activates || scrollsItself ? null : commandFor(event.key);
  if (!command) return;
  event.preventDefault();
  isInMark = isPartOfMark(event.key) || (isInMark && event.key === "Backspace");
  // A key that is held down may leaf through the answers, but must not mark them.
  if (!event.repeat || event.key in SCROLLS || "jk".includes(SAME_AS[event.key] ?? event.key)) command();
});

// The mouse never gives a button the focus, or Enter and Space would press it again.
document.addEventListener("mousedown", (event) => {
  if (!event.target.closest("button") || event.target.closest("dialog")) return;
  event.preventDefault();
  document.activeElement.blur();
});

// The second half of a double click would fall on the next answer.
byId("marking").addEventListener("click", (event) => {
  if (event.detail > 1 && event.target.closest("button")) event.stopPropagation();
}, { capture: true });
byId("problem").addEventListener("click", session.resume);

// A paste, or a keyboard on a screen.
score.addEventListener("input", () => {
  const { value } = score;
  later(() => session.type(() => value));
});
score.addEventListener("blur", step(session.saveTyping));

let isAddition = false;
function writeComment() {
  isAddition = session.isBusy(); // Then the box may still show the answer before.
  if (isAddition) comment.value = "";
  comment.focus();
  later(session.saveTyping);
}
comment.addEventListener("blur", () => {
  if (!document.hasFocus() && isAddition) return; // They will be back to finish it.
  later(session.saveComment.bind(null, comment.value, isAddition));
  isAddition = false;
});

function openDialog(dialog, values, act) {
  const form = dialog.querySelector("form");
  for (const [name, value] of Object.entries(values)) form.elements[name].value = value;
  form.onsubmit = (event) => {
    const entered = Object.fromEntries(new FormData(form));
    const choice = event.submitter.value;
    if (choice) later(() => act(entered, choice));
  };
  document.activeElement.blur();
  dialog.showModal();
  form.elements[0].select();
}

function editItem(position) {
  const item = position === null ? { line: null, points: "", text: "" } : session.itemAt(position);
  if (!item) return;
  byId("item-dialog").querySelector("[value=delete]").hidden = !item.line;
  openDialog(byId("item-dialog"), { points: item.points, text: item.text }, (entered, choice) =>
    session.editItem(item.line, choice === "save" ? entered : null));
}

function ask(question, act) {
  byId("asked").textContent = question;
  openDialog(byId("ask-dialog"), { text: "" }, ({ text }) => act(text));
}

byId("commands").append(...Object.entries(COMMANDS).map(([key, [words, onclick]]) =>
  element("button", { onclick }, element("kbd", {}, key), ` ${words}`)));
session.handlers.toggle = (position) => later(() => session.toggle(position));
session.handlers.edit = editItem;
window.addEventListener("beforeunload", (event) => session.isUnsaved() && event.preventDefault());
setInterval(session.poll, 1500);
later(session.start);
