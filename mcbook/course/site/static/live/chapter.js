// Lets the reader edit, run and reset each code cell of a chapter.
"use strict";

const chapter = pageData("mcbook-chapter");
const savedEdits = new Saved(chapter.page);

class ChapterCell {
  static all = [];
  editor = null;
  hasRun = false;
  explorers = []; // those of the output that is on show
  #booksExplorers = [];
  #shownFor = null; // the code, down to this cell, whose output is on show; null for the book's
  #outputs = new Outputs((key) => ChapterCell.all[key]?.open());
  #state = make("span", { class: "mcbook-state" });
  #row = make("div", { class: "mcbook-row" });

  constructor(original, index) {
    Object.assign(this, { original, index, label: `Cell ${index + 1}`, text: original });
    this.committed = original; // as it stood when it, or a cell below, was last run
    this.record = `cell/${fingerprint(original)}/${chapter.cells.slice(0, index).filter((s) => s === original).length}`;
    this.parts = [...document.querySelectorAll(`.cell.tag_mcbook-cell-${index}`)];
    this.input = this.parts[0]?.querySelector(".cell_input");
    this.#addControls();
  }

  get #above() {
    return ChapterCell.all.slice(0, this.index + 1);
  }

  get isAsInTheBook() {
    return this.#above.every((cell) => cell.committed === cell.original);
  }

  get isCurrent() {
    return this.#shownFor === null ? this.isAsInTheBook : this.#shownFor === this.#code;
  }

  get #code() {
    return JSON.stringify(this.#above.map((cell) => cell.committed));
  }

  #addControls() {
    const [first] = this.parts;
    if (!first) return;
    first.after(this.#outputs.element);
    if (!this.input) return;
    this.reset = makeResetButton({ current: () => this.text, original: this.original, put: (t) => this.#put(t) });
    const name = (verb) => ({ title: `${verb} cell ${this.index + 1}` });
    this.edit = makeButton("Edit", () => this.open().area.focus(), name("Edit"));
    this.#row.append(makeButton("Run", () => this.run(), name("Run")), this.edit, this.reset, this.#state);
    this.#row.append(make("span", { class: "mcbook-state mcbook-label" }, this.label));
    this.#row.classList.add("mcbook-cell-row");
    (this.input.closest("details") ?? this.input).after(this.#row);
    this.input.addEventListener("dblclick", () => this.open());
  }

  // Replaces the printed code with an editor.
  open() {
    if (!this.input) return null;
    this.input.closest("details")?.setAttribute("open", "");
    if (!this.editor) {
      const onInput = (text) => this.#changed(text);
      this.editor = new Editor({ label: this.label, text: this.text, onInput, onRun: () => this.run() });
      this.input.replaceChildren(this.editor.element);
      this.edit.hidden = true;
    }
    return this.editor;
  }

  takeSavedText() {
    const text = savedEdits.get(this.record)?.text ?? this.original;
    if (text === this.text || !this.input) return;
    this.text = text;
    this.open().text = text;
  }

  #changed(text) {
    this.text = text;
    savedEdits.set(this.record, text === this.original ? null : { text });
    ChapterCell.refresh();
  }

  #put(text) {
    if (this.editor) this.editor.text = text;
    this.committed = this.original;
    for (const cell of ChapterCell.all.slice(this.index)) {
      if (cell === this || (cell.isAsInTheBook && !cell.isCurrent)) cell.#showBooksOutput();
    }
    this.#changed(text);
  }

  #showBooksOutput() {
    this.#shownFor = null;
    this.#outputs.clear();
    this.parts.forEach((part) => part.classList.remove("mcbook-replaced"));
    this.explorers = this.#booksExplorers;
    this.explorers.forEach((explorer) => explorer.reset());
  }

  static refresh() {
    const now = [];
    for (const cell of ChapterCell.all) {
      now.push(cell.text);
      const shownFor = cell.#shownFor ?? JSON.stringify(chapter.cells.slice(0, now.length));
      const isEdited = cell.text !== cell.original;
      const isStale = shownFor !== JSON.stringify(now);
      const stale = isEdited ? "Edited. Run it to see the result." : "Not yet run with your changes above.";
      const fresh = cell.#shownFor === null ? "" : isEdited ? "Your version" : "Computed in your browser";
      cell.#state.textContent = isStale ? stale : fresh;
      cell.reset?.refresh();
      if (cell.reset) cell.reset.hidden = !cell.editor && cell.#shownFor === null && !cell.#outputs.element.firstChild;
    }
  }

  goLive() {
    const elements = this.parts.flatMap((part) => [...part.querySelectorAll(".mcbook-explorer")]);
    this.#booksExplorers = elements.map((e, number) => new LiveExplorer(Explorer.byElement.get(e), this, number));
    if (this.#shownFor === null) this.explorers = this.#booksExplorers;
  }

  run() {
    for (const cell of this.#above) cell.committed = cell.text;
    return this.runAsItStood();
  }

  async runAsItStood() {
    this.#state.textContent = "Waiting…";
    this.#outputs.element.querySelectorAll(":scope > .mcbook-notice").forEach((notice) => notice.remove());
    try {
      await this.ask({ action: "run" }, this.#row);
    } catch (error) {
      this.#outputs.element.prepend(explanation(error));
    }
    ChapterCell.refresh();
  }

  // Messages for this cell go to `onOwnMessage`, if there is one.
  async ask(fields, place, onOwnMessage) {
    let sources;
    const request = () => {
      sources = this.#above.map((cell) => cell.committed);
      const cells = this.#above.map((cell) => ({
        key: String(cell.index),
        label: cell.label,
        source: cell.committed,
        is_current: cell.isCurrent || !cell.parts.length,
      }));
      return { ...fields, cells, folder: `/course/${chapter.page.split("/").slice(0, -1).join("/")}` };
    };
    const onMessage = (message) => {
      const cell = ChapterCell.all[message.cell];
      if (cell === this && onOwnMessage) onOwnMessage(message);
      else cell?.#receive(message, JSON.stringify(sources.slice(0, cell.index + 1)));
    };
    try {
      await python.ask({ request, onMessage, place, words: onOwnMessage ? "Drawing…" : `Running cell ${this.index + 1}…` });
      ChapterCell.all.forEach((cell) => (cell.hasRun = cell.index <= this.index || (cell.hasRun && onOwnMessage)));
    } catch (error) {
      ChapterCell.all.forEach((cell) => (cell.hasRun = false));
      throw error;
    }
  }

  #receive(message, code) {
    if (message.kind === "start") {
      this.#shownFor = ""; // no code at all, until the cell has ended
      this.explorers = [];
      this.#outputs.clear();
      this.editor?.unmark();
      this.parts.forEach((part) => part.classList.add("mcbook-replaced"));
    } else if (message.kind === "end") {
      this.#shownFor = code;
      ChapterCell.refresh();
    } else if (message.kind === "explorer") {
      const explorer = makeExplorer(message);
      this.explorers.push(new LiveExplorer(explorer, this, this.explorers.length));
      this.#outputs.element.append(explorer.element);
    } else {
      this.#outputs.add(message);
    }
  }
}

function takeSavedEdits() {
  ChapterCell.all.forEach((cell) => cell.takeSavedText());
  ChapterCell.refresh();
}

ChapterCell.all = chapter.cells.map((source, index) => new ChapterCell(source, index));
takeSavedEdits();
savedEdits.onChangeElsewhere(takeSavedEdits);
python.onUp = () => ChapterCell.all.forEach((cell) => cell.goLive());

const unsavedEdits = makeNotice();
document.querySelector("article").append(unsavedEdits);
savedEdits.onHealth = (isComplete) => {
  unsavedEdits.textContent = isComplete ? "" : "This browser is not saving your edits, so they will go when you leave the page.";
  document.activeElement.closest(".cell_input")?.append(unsavedEdits);
};
