// The page's one Python. It takes requests in turn, and shows what it is doing beside a Stop button.
// Without shared memory a busy worker hears nothing, so Stop ends it and the next request starts another.
"use strict";

class Stopped extends Error {}

class Python {
  isUp = false;
  onUp = () => {};
  #parts = null;
  #worker = null;
  #queue = Promise.resolve();
  #control = new AbortController(); // shared by all requests that are running or waiting
  #words = make("span", { role: "status" });
  #amount = make("span", { "aria-hidden": "true" });
  #bar = make("progress", { "aria-label": "Progress" });
  #activity = make(
    "div",
    { class: "mcbook-activity" },
    make("span", {}, this.#words, " ", this.#amount),
    this.#bar,
    makeButton("Stop", () => this.stop()),
  );

  // `request` is called when its turn comes, so that it takes the code as it then stands.
  // Rejects with an error whose message is for the reader.
  ask({ request, onMessage, place, words }) {
    const { signal } = this.#control;
    const turn = this.#queue.then(async () => {
      signal.throwIfAborted();
      if (obstacle()) throw new Error(obstacle());
      place.append(this.#activity);
      try {
        if (!this.#worker) await this.#start(signal);
        this.#show(words);
        await this.#send({ request: JSON.stringify(request()) }, signal, (message) => {
          if (message.kind !== "progress") return onMessage(message);
          if (message.done === message.total) return this.#show(words);
          this.#show("Running the cells above first:", message.done, message.total);
          this.#amount.textContent = `${message.done + 1} of ${message.total}`;
        });
      } catch (error) {
        this.#worker?.terminate();
        this.#worker = null;
        throw signal.aborted ? signal.reason : error;
      } finally {
        if (this.#activity.contains(document.activeElement)) place.querySelector("button")?.focus();
        this.#activity.remove();
      }
    });
    this.#queue = turn.catch(() => {});
    return turn;
  }

  // Resolves when all that has been asked so far has ended.
  get idle() {
    return this.#queue;
  }

  stop() {
    this.#control.abort(new Stopped("Stopped. Your code is as you left it."));
    this.#control = new AbortController();
  }

  #show(words, done, total) {
    if (this.#words.textContent !== words) this.#words.textContent = words;
    this.#amount.textContent = "";
    if (total) Object.assign(this.#bar, { max: total, value: done });
    else this.#bar.removeAttribute("value");
  }

  #showDownload(done, total) {
    if (done >= total) return this.#show("Starting Python…");
    const size = (total / 1e6).toFixed(total < 1e7 ? 1 : 0);
    this.#show(`Fetching Python, ${size} MB, which your browser will keep:`, done, total);
    this.#amount.textContent = `${Math.floor((100 * done) / total)}%`;
  }

  async #start(signal) {
    this.#show("Starting Python…");
    const stopped = new Promise((_, reject) => signal.addEventListener("abort", reject));
    const attempt = new AbortController();
    stopped.catch(() => attempt.abort());
    try {
      const parts = this.#parts ?? (await fetchPython((...p) => this.#showDownload(...p), attempt.signal));
      this.#worker = new Worker(parts.script);
      const unpacked = parts.archives.then((archives) => this.#send({ archives }, signal));
      const [module] = await Promise.race([Promise.all([parts.module, unpacked]), stopped]);
      await this.#send({ module }, signal);
      this.#parts = parts;
    } catch (error) {
      attempt.abort();
      if (signal.aborted) throw error;
      this.#parts = null; // the book may have been rebuilt meanwhile
      if (!navigator.onLine) throw new Error("Python could not be fetched, because you are offline.");
      if (error instanceof WebAssembly.CompileError) await forgetPython();
      throw new Error(`Python could not be started (${error.message}). Try again, or download the notebook.`);
    }
    if (!this.isUp) {
      this.isUp = true;
      this.onUp();
    }
  }

  #send(content, signal, onMessage) {
    return new Promise((resolve, reject) => {
      signal.throwIfAborted();
      signal.onabort = reject;
      const ended = (cause) =>
        reject(new Error(`Python ended unexpectedly: ${cause}. Your code is as you left it.`));
      this.#worker.onerror = (event) => ended(event.message ?? "its script could not be loaded");
      this.#worker.onmessage = ({ data }) => {
        if (signal.aborted) return;
        if (data.crash) ended(data.crash);
        else if (data.done) resolve();
        else onMessage(JSON.parse(data.message));
      };
      this.#worker.postMessage(content);
    });
  }
}

const python = new Python();

// The reason why something did not run, with the page's download links if it never can.
function explanation(error) {
  const links = obstacle() ? document.querySelectorAll(".mcbook-buttons a[download]") : [];
  const copies = [...links].flatMap((link) => [" ", link.cloneNode(true)]);
  return make("p", { class: "mcbook-notice", role: "alert" }, error.message, ...copies);
}
