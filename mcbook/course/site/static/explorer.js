// Connects each explorer's inputs to its frames, which are listed with the last input varying fastest.
"use strict";

class Explorer {
  static byElement = new WeakMap();

  constructor(element) {
    this.element = element;
    this.frames = JSON.parse(element.dataset.frames ?? "[]");
    this.image = element.querySelector("img");
    this.description = this.image.alt;
    this.controls = [...element.querySelectorAll(".mcbook-control")].map((row) => {
      const input = row.querySelector("input, select");
      return {
        input,
        label: row.querySelector("span").textContent,
        captions: JSON.parse(input.dataset.captions),
        output: row.querySelector("output"),
        button: row.querySelector("button"),
      };
    });
    // Once Python is running, live-explorer.js puts its own function here.
    this.draw = () => this.showFrame();
    for (const { input, button } of this.controls) {
      input.addEventListener("input", () => this.update());
      input.addEventListener("change", () => this.update());
      if (button) this.#playOnClick(button, input);
    }
    Explorer.byElement.set(element, this);
    this.update();
  }

  get positions() {
    return this.controls.map(({ input }) => Number(input.value));
  }

  update() {
    for (const { input, captions, output } of this.controls) {
      if (!output) continue;
      output.textContent = captions[input.value];
      input.setAttribute("aria-valuetext", captions[input.value]);
    }
    return this.draw();
  }

  showFrame() {
    let frame = 0;
    for (const { input, captions } of this.controls) {
      frame = frame * captions.length + Number(input.value);
    }
    if (this.frames.length) this.show(this.frames[frame], this.positions);
  }

  show(source, positions) {
    const settings = this.controls.map((c, i) => `${c.label}: ${c.captions[positions[i]]}.`);
    this.image.src = source;
    this.image.alt = `${this.description} ${settings.join(" ")}`;
  }

  #playOnClick(button, slider) {
    let playing = null;
    const stop = () => {
      playing = null;
      button.textContent = "Play";
    };
    slider.addEventListener("input", stop);
    button.addEventListener("click", async () => {
      if (playing) return stop();
      const thisRun = (playing = Symbol());
      button.textContent = "Pause";
      while (playing === thisRun) {
        slider.value = slider.value === slider.max ? 0 : Number(slider.value) + 1;
        if (slider.value === slider.max) stop();
        await Promise.all([this.update(), new Promise((resolve) => setTimeout(resolve, 700))]);
      }
    });
  }
}

for (const element of document.querySelectorAll(".mcbook-explorer")) new Explorer(element);
