// An explorer whose pictures Python draws as its controls move.
"use strict";

// The markup of display/static.py, for an explorer that an edited cell has made.
function makeExplorer({ controls, alt, random, png }) {
  const rows = controls.map(({ label, captions, start, slider, play }) => {
    const shared = { autocomplete: "off", "data-captions": JSON.stringify(captions) };
    const options = captions.map((caption, i) => make("option", { value: i, selected: i === start }, String(caption)));
    const input = slider
      ? make("input", { type: "range", min: 0, max: captions.length - 1, step: 1, value: start, ...shared })
      : make("select", shared, ...options);
    return make(
      "div",
      { class: "mcbook-control" },
      make("label", {}, make("span", {}, String(label)), input),
      slider && make("output", { "aria-hidden": "true" }),
      play && make("button", { type: "button" }, "Play"),
    );
  });
  const attributes = { class: "mcbook-explorer", role: "group", "aria-label": "Explorer", "aria-live": "off" };
  const image = make("img", { class: "dark-light", src: pictureAddress(png), alt });
  return new Explorer(make("div", { ...attributes, "data-random": Boolean(random) }, ...rows, image));
}

class LiveExplorer {
  seed = 0;
  #drawn; // the setting of the picture that is on show
  #drawing = null;
  #outputs = new Outputs(() => null);
  #row = make("div", { class: "mcbook-row" });

  // `cell` is the ChapterCell that makes it, and `number` its place among that cell's explorers.
  constructor(explorer, cell, number) {
    Object.assign(this, { explorer, cell, number });
    this.#drawn = this.#setting;
    this.words = make("span", { class: "mcbook-state" }, "Live");
    if ("random" in explorer.element.dataset) {
      this.#row.append(makeButton("New seed", () => this.#reseed()));
    }
    this.#row.append(this.words);
    explorer.image.before(this.#row, this.#outputs.element);
    explorer.draw = () => this.draw();
  }

  get #setting() {
    return JSON.stringify([this.explorer.positions, this.seed]);
  }

  // Goes back to the book's own picture.
  reset() {
    this.seed = 0;
    this.#drawn = this.#setting;
    this.explorer.showFrame();
    this.#finish();
  }

  // One request at a time: a slider that is dragged is drawn where it has got to.
  draw() {
    const bookHasIt = this.seed === 0 && this.cell.isAsInTheBook;
    if (bookHasIt && !this.cell.hasRun) this.explorer.showFrame();
    this.#drawing ??= this.#catchUp().finally(() => (this.#drawing = null));
    return this.#drawing;
  }

  #reseed() {
    this.seed = 1 + (crypto.getRandomValues(new Uint32Array(1))[0] % 999_999);
    this.draw();
  }

  async #catchUp() {
    this.explorer.element.setAttribute("aria-busy", "true");
    try {
      if (!this.cell.isCurrent) return await this.#handOver();
      while (this.#drawn !== this.#setting) await this.#request();
    } catch (error) {
      this.#drawn = null;
      this.#outputs.element.replaceChildren(explanation(error));
    } finally {
      this.explorer.element.removeAttribute("aria-busy");
    }
  }

  async #request() {
    const [setting, positions, seed] = [this.#setting, this.explorer.positions, this.seed];
    await this.cell.ask({ action: "draw", explorer: this.number, positions, seed }, this.#row, (message) => {
      this.#finish(seed);
      if (message.kind === "frame") this.explorer.show(pictureAddress(message.png), positions);
      else this.#outputs.add(message);
    });
    this.#drawn = setting;
  }

  #finish(seed) {
    this.#outputs.clear();
    this.words.textContent = seed ? `Live, seed ${seed}` : "Live";
  }

  // Code above has changed, so the cell runs again and makes a new explorer to take this setting.
  async #handOver() {
    await this.cell.runAsItStood();
    const next = this.cell.explorers[this.number];
    const choices = ({ controls }) => JSON.stringify(controls.map((control) => control.captions));
    if (!next || next === this || choices(next.explorer) !== choices(this.explorer)) return;
    next.seed = this.seed;
    next.explorer.controls.forEach(({ input }, i) => (input.value = this.explorer.positions[i]));
    await next.explorer.update();
  }
}
