// One page's records in the browser's local storage. docs/in-the-page.md gives their format.
// Each cell has a record of its own, so that two tabs overwrite nothing but what is typed in them.
"use strict";

class Saved {
  #prefix;
  #unsaved = new Map(); // what the browser refused to keep

  // Called with whether everything is being kept, whenever that may have changed.
  onHealth = () => {};

  constructor(page) {
    // Several books can share an origin, as all of one user's do on GitHub Pages.
    this.#prefix = `mcbook:1:${SITE.pathname}:${page}:`;
  }

  get isComplete() {
    return this.#unsaved.size === 0;
  }

  isAvailable() {
    try {
      localStorage.setItem(`${this.#prefix}trial`, "0");
      localStorage.removeItem(`${this.#prefix}trial`);
      return true;
    } catch {
      return false;
    }
  }

  get(name) {
    if (this.#unsaved.has(name)) return this.#unsaved.get(name);
    try {
      return JSON.parse(localStorage.getItem(this.#prefix + name));
    } catch {
      return null;
    }
  }

  // A value of null removes the record.
  set(name, value) {
    this.#unsaved.set(name, value);
    for (const [waiting, content] of this.#unsaved) {
      try {
        if (content === null) localStorage.removeItem(this.#prefix + waiting);
        else localStorage.setItem(this.#prefix + waiting, JSON.stringify(content));
        this.#unsaved.delete(waiting);
      } catch {
        continue;
      }
    }
    this.onHealth(this.isComplete);
  }

  // The records whose names start with `kind`, by the rest of their names.
  all(kind) {
    const names = [...this.#storedNames(), ...this.#unsaved.keys()];
    const found = names.filter((name) => name.startsWith(kind) && this.get(name) !== null);
    return new Map(found.map((name) => [name.slice(kind.length), this.get(name)]));
  }

  #storedNames() {
    try {
      const keys = Object.keys(localStorage).filter((key) => key.startsWith(this.#prefix));
      return keys.map((key) => key.slice(this.#prefix.length));
    } catch {
      return [];
    }
  }

  // A tab that was asleep, or in the back button's cache, has missed its storage events.
  onChangeElsewhere(refresh) {
    addEventListener("storage", ({ key }) => (key ?? this.#prefix).startsWith(this.#prefix) && refresh());
    addEventListener("pageshow", ({ persisted }) => persisted && refresh());
    document.addEventListener("visibilitychange", () => document.hidden || refresh());
  }
}
