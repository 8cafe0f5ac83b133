// Check, and the verdict that it brings.
"use strict";

class QuestionView {
  #verdict = make("div", { class: "mcbook-verdict tex2jax_ignore mathjax_ignore", role: "status" });
  #row = make("div", { class: "mcbook-row" }, makeButton("Check", () => this.check(), { class: "mcbook-button mcbook-main" }));
  #isBusy = false;
  #trouble = null; // why the latest check gave no verdict
  #shown = null;

  constructor(question, place, page) {
    Object.assign(this, { question, page });
    this.outputs = new Outputs((key) => page.editorOf(key));
    place.append(this.#row, this.#verdict, this.outputs.element);
  }

  addButton(button) {
    this.#row.append(button);
  }

  async check() {
    if (this.#isBusy) return;
    const { work } = this.page;
    let code;
    [this.#isBusy, this.#trouble] = [true, null];
    this.outputs.clear();
    this.page.unmark();
    this.refresh();
    const request = () => ({ ...this.page.request((code = work.code())), action: "check", question: this.question.id });
    let hasVerdict = false;
    const onMessage = (message) => {
      if (message.kind !== "verdict") return this.outputs.add(message);
      work.keepVerdict(this.question.id, message, code);
      [hasVerdict, this.#isBusy] = [true, false]; // the picture is still to come
      this.page.refresh();
    };
    try {
      await python.ask({ request, onMessage, place: this.#row, words: `Checking “${this.question.title}”…` });
    } catch (error) {
      if (!hasVerdict) this.#trouble = error;
    }
    if (!hasVerdict) this.#isBusy = false;
    this.refresh();
  }

  refresh(code) {
    const verdict = this.page.work.verdict(this.question.id, code);
    const state = JSON.stringify([this.#isBusy, this.#trouble?.message, verdict]);
    if (state === this.#shown) return; // or a screen reader would repeat it at every key
    this.#shown = state;
    const isShown = verdict?.isCurrent && !this.#isBusy && !this.#trouble;
    this.#verdict.dataset.passed = isShown ? verdict.passed : "";
    this.outputs.element.classList.toggle("mcbook-stale", Boolean(verdict) && !verdict.isCurrent && !this.#isBusy);
    this.#verdict.replaceChildren(...this.#words(verdict));
  }

  #words(verdict) {
    if (this.#isBusy) return [make("p", {}, "Checking…")];
    if (this.#trouble) return [explanation(this.#trouble)];
    if (!verdict) return [];
    const points = `${verdict.score} of ${this.question.points} points`;
    const lines = verdict.lines.map(verdictLine);
    if (!verdict.isCurrent) {
      return [make("p", {}, `Changed since the last check, which gave ${points}.`), ...(verdict.passed ? [] : lines)];
    }
    const word = make("strong", {}, verdict.passed ? "PASSED" : "NOT YET");
    return [make("p", {}, word, ` ${this.question.title} (${points})`), ...lines];
  }
}

function verdictLine(line) {
  const kind = { "✓": "mcbook-good", "✗": "mcbook-bad", "!": "mcbook-remark" }[String(line)[0]];
  const pieces = String(line).split(/`([^`]+)`/);
  return make("div", { class: kind }, ...pieces.map((piece, i) => (i % 2 ? make("code", {}, piece) : piece)));
}
