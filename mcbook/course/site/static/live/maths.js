// Shows text with its mathematics typeset. The text may come from a loaded notebook, and TeX can
// make links and styles, so a formula passes through MathML, where all but its layout is dropped.
"use strict";

const FORMULA = /\$\$([^]+?)\$\$|\\\[([^]+?)\\\]|(\\begin\{[a-z]+\*?\}[^]+\\end\{[a-z]+\*?\})|\$((?:\\.|[^$\\])+?)\$|\\\((.+?)\\\)|\\\$|`([^`\n]+)`|\*\*([^*$\n]+)\*\*/g;
const LAYOUT =
  /^(xmlns|display|displaystyle|scriptlevel|mathvariant|stretchy|fence|separator|symmetric|form|accent|accentunder|largeop|movablelimits|linethickness|notation|[lr]space|(min|max)size|width|height|depth|(row|column)(align|spacing|lines)|data-mjx-texclass)$/;

async function typeset(tex, display) {
  await MathJax.startup.promise;
  const mathml = await MathJax.tex2mmlPromise(tex, { display });
  const tree = new DOMParser().parseFromString(mathml, "application/xml");
  const fault = tree.querySelector("merror, parsererror");
  if (fault) throw new Error(fault.textContent.trim());
  for (const element of tree.querySelectorAll("*")) {
    element.getAttributeNames().forEach((name) => LAYOUT.test(name) || element.removeAttribute(name));
  }
  const formula = await MathJax.mathml2chtmlPromise(new XMLSerializer().serializeToString(tree));
  MathJax.startup.document.clear(); // the two calls add any new letters to the style sheet
  MathJax.startup.document.updateDocument();
  return formula;
}

async function withMathematics(text) {
  const parts = [];
  let done = 0;
  for (const match of text.matchAll(FORMULA)) {
    const [whole, dollars, brackets, environment, dollar, parentheses, code, bold] = match;
    const displayed = dollars ?? brackets ?? environment;
    const tex = displayed ?? dollar ?? parentheses;
    parts.push(text.slice(done, match.index));
    done = match.index + whole.length;
    if (code) parts.push(make("code", {}, code));
    else if (bold) parts.push(make("b", {}, bold));
    else if (!tex) parts.push("$");
    else if (!window.MathJax?.startup) parts.push(whole);
    else {
      const unreadable = ({ message }) => make("span", { class: "mcbook-bad-tex" }, `${whole} (${message})`);
      parts.push(await typeset(tex, Boolean(displayed)).catch(unreadable));
    }
  }
  return [...parts, text.slice(done)];
}

class Preview {
  element = make("div", { class: "mcbook-preview", role: "group", "aria-label": "Preview", hidden: true });
  #text = "";
  #timer;

  show(text) {
    if (text === this.#text) return;
    this.#text = text;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(async () => {
      const parts = await withMathematics(text);
      if (text !== this.#text) return;
      this.element.replaceChildren(...parts);
      this.element.hidden = !text.trim();
    }, 200);
  }
}
