// Making elements. Strings become text and never markup, so nothing that is typed can be run.
"use strict";

const SITE = new URL(document.documentElement.dataset.content_root, location.href);

function make(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== false && value !== undefined) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...children.filter(Boolean));
  return element;
}

function makeButton(words, onClick, attributes = {}) {
  const button = make("button", { type: "button", class: "mcbook-button", ...attributes }, words);
  button.addEventListener("click", onClick);
  return button;
}

// A message that a screen reader speaks as it changes, and that takes no room while it is empty.
function makeNotice() {
  return make("div", { class: "mcbook-notice", role: "alert" });
}

function pageData(id) {
  return JSON.parse(document.getElementById(id).textContent);
}

// Short text that is almost sure to change when the value does.
function fingerprint(value) {
  let hash = 0xcbf29ce484222325n; // FNV-1a
  for (const byte of new TextEncoder().encode(JSON.stringify(value))) {
    hash = BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100000001b3n);
  }
  return hash.toString(36);
}
