// Shows text with its mathematics typeset. The text may come from a loaded notebook, and TeX can
// make links and styles, so every attribute of a formula is dropped unless it is for layout.
"use strict";

const FORMULA = /\$\$([^]+?)\$\$|\\\[([^]+?)\\\]|(\\begin\{[a-z]+\*?\}[^]+\\end\{[a-z]+\*?\})|\$((?:\\.|[^$\\])+?)\$|\\\((.+?)\\\)|\\\$|`([^`\n]+)`|\*\*([^*$\n]+)\*\*/g;
const LAYOUT =
  /^(display|mathcolor|displaystyle|scriptlevel|mathvariant|stretchy|fence|separator|symmetric|form|accent|accentunder|largeop|movablelimits|linethickness|notation|[lr]space|(min|max)size|width|height|depth|(row|column)(align|spacing|lines)|data-mjx-texclass)$/;

let typesetter;

// This waits for the page's own formulas, which are trusted, to be done.
async function guardTypesetter() {
  await MathJax.startup.promise;
  const [tex] = MathJax.startup.input;
  tex.postFilters.add(({ data }) =>
    data.root.walkTree((node) => {
      const attributes = node.attributes?.getAllAttributes() ?? {};
      for (const name of Object.keys(attributes)) if (!LAYOUT.test(name)) delete attributes[name];
    }),
  );
}

async function typeset(tex, display) {
  await (typesetter ??= guardTypesetter());
  MathJax.texReset();
  const formula = await MathJax.tex2chtmlPromise(tex, { display });
  const fault = formula.querySelector("mjx-merror");
  if (fault) throw new Error(formula.querySelector("merror")?.textContent ?? "it is not valid TeX");
  MathJax.startup.document.clear(); // these two calls add any new letters to the style sheet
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
