// A code editor that is an ordinary text area, so that screen readers, phones and Undo all work.
// Its own letters are transparent, and a coloured copy lies beneath them.
"use strict";

const INDENT = "    ";
const KEYWORDS =
  "False None True and as assert async await break class continue def del elif else except " +
  "finally for from global if import in is lambda nonlocal not or pass raise return try while with yield";
const TOKEN = new RegExp(
  [
    /(?<comment>#.*)/,
    /(?<string>(?:\b[rbfRBF]{1,2})?(?:"""[^]*?(?:"""|$)|'''[^]*?(?:'''|$)|"(?:\\.|[^"\\\n])*"?|'(?:\\.|[^'\\\n])*'?))/,
    /(?<number>\b\d[\d_]*\.?\d*(?:e[+-]?\d+)?)/,
    new RegExp(`(?<keyword>\\b(?:${KEYWORDS.replaceAll(" ", "|")})\\b)`),
    /(?<call>[A-Za-z_]\w*(?=\())/,
    /(?<plain>[A-Za-z_]\w*|\s+|[^])/,
  ]
    .map((pattern) => pattern.source)
    .join("|"),
  "g",
);

// One element for each line of the code, with a span for each token.
function highlighted(code) {
  const lines = [make("div")];
  for (const { 0: token, groups } of code.matchAll(TOKEN)) {
    const kind = Object.keys(groups).find((name) => groups[name] !== undefined);
    token.split("\n").forEach((piece, i) => {
      if (i > 0) lines.push(make("div"));
      lines.at(-1).append(kind === "plain" ? piece : make("span", { class: `mcbook-${kind}` }, piece));
    });
  }
  return lines;
}

function readOnlyCode(code) {
  return make("div", { class: "mcbook-editor", tabindex: 0 }, make("div", { class: "mcbook-lines" }, ...highlighted(code)));
}

class Editor {
  static #count = 0;
  #lines = make("div", { class: "mcbook-lines", "aria-hidden": "true" });
  #isCode;
  #takesTab = false; // someone who is only passing through must not be trapped

  constructor({ label, text, isCode = true, onInput, onRun }) {
    const id = `mcbook-keys-${++Editor.#count}`;
    const codeOnly = { wrap: "off", spellcheck: "false", autocapitalize: "off", autocorrect: "off", "aria-describedby": id };
    const keys = "Shift+Enter runs. Once you have typed, Tab indents; press Esc and then Tab to leave.";
    this.#isCode = isCode;
    this.area = make("textarea", { "aria-label": label, autocomplete: "off", rows: 1, ...(isCode ? codeOnly : {}) });
    this.element = make(
      "div",
      { class: `mcbook-editor ${isCode ? "" : "mcbook-prose"} tex2jax_ignore mathjax_ignore` },
      this.#lines,
      this.area,
      isCode && make("small", { id }, keys),
    );
    this.text = text;
    this.area.addEventListener("input", () => {
      this.#takesTab = true;
      this.#paint();
      this.area.scrollLeft = 0; // it has grown to fit, and it is the frame that scrolls
      onInput(this.text);
    });
    this.area.addEventListener("pointerdown", () => (this.#takesTab = true));
    this.area.addEventListener("blur", () => (this.#takesTab = false));
    if (isCode) this.area.addEventListener("keydown", (event) => this.#onKey(event, onRun));
  }

  get text() {
    return this.area.value;
  }

  set text(text) {
    if (text === this.area.value && this.#lines.hasChildNodes()) return;
    this.area.value = text;
    this.#paint();
  }

  markLine(number) {
    this.#lines.children[number - 1]?.classList.add("mcbook-faulty");
  }

  unmark() {
    this.#lines.querySelectorAll(".mcbook-faulty").forEach((line) => line.classList.remove("mcbook-faulty"));
  }

  goToLine(number) {
    const lines = this.text.split("\n").slice(0, number);
    const end = lines.join("\n").length;
    this.area.focus();
    this.area.setSelectionRange(end, end);
    this.#lines.children[number - 1]?.scrollIntoView({ block: "center" });
  }

  #paint() {
    const plain = () => this.text.split("\n").map((line) => make("div", {}, line));
    this.#lines.replaceChildren(...(this.#isCode ? highlighted(this.text) : plain()));
  }

  #onKey(event, onRun) {
    if (event.isComposing) return;
    const { selectionStart: start, selectionEnd: end } = this.area;
    const before = this.text.slice(0, start).split("\n").at(-1);
    const isPlain = !(event.shiftKey || event.ctrlKey || event.metaKey || event.altKey);
    if (event.key === "Escape") return void (this.#takesTab = false);
    if (event.key === "Enter" && !isPlain) onRun();
    else if (event.key === "Enter") this.#replace(start, end, `\n${this.#indentAfter(before)}`);
    else if (event.key === "Tab" && this.#takesTab) this.#indent(start, end, before, event.shiftKey);
    else if (event.key === "Backspace" && isPlain && start === end && /^ +$/.test(before)) {
      this.#replace(start - (before.length % INDENT.length || INDENT.length), end, "");
    } else return;
    event.preventDefault();
  }

  #indentAfter(line) {
    const indent = line.match(/^[ \t]*/)[0];
    if (/^[^#]*[:([{]\s*(#.*)?$/.test(line)) return indent + INDENT;
    return /^\s+(return|raise|break|continue|pass)\b/.test(line) ? indent.slice(INDENT.length) : indent;
  }

  #indent(start, end, before, isOutward) {
    if (start === end && !isOutward) {
      return this.#replace(start, end, INDENT.slice(before.length % INDENT.length));
    }
    const first = start - before.length;
    const last = `${this.text}\n`.indexOf("\n", Math.max(start, end - 1));
    const old = this.text.slice(first, last);
    const moved = isOutward ? old.replace(/^ {1,4}/gm, "") : old.replace(/^(?=.)/gm, INDENT);
    this.#replace(first, last, moved);
    const caret = Math.max(first, start + moved.length - old.length);
    if (start === end) this.area.setSelectionRange(caret, caret);
    else this.area.setSelectionRange(first, first + moved.length);
  }

  // execCommand is the one way to edit a text area that keeps its history for Undo.
  #replace(start, end, text) {
    if (start === end && !text) return;
    this.area.setSelectionRange(start, end);
    if (text.startsWith("\n")) this.element.scrollLeft = 0; // the browser would not follow the caret
    if (document.execCommand(text ? "insertText" : "delete", false, text)) return;
    this.area.setRangeText(text, start, end, "end");
    this.area.dispatchEvent(new Event("input"));
  }
}

// A button that puts back the original text, and then offers to undo that until something is typed.
function makeResetButton({ current, original, put }) {
  let discarded = null;
  const button = makeButton("Reset", () => {
    const text = discarded ?? original;
    const kept = discarded === null && current() !== original ? current() : null;
    put(text);
    discarded = kept;
    button.refresh();
  });
  button.refresh = () => {
    if (current() !== original) discarded = null;
    button.textContent = discarded === null ? "Reset" : "Undo";
  };
  return button;
}
