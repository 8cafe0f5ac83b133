// A student's progress in words, which the list of sheets shows for each.
"use strict";

function progressInWords({ passed, questions, score, points, answered, written }) {
  const parts = [];
  if (questions) parts.push(`${passed} of ${questions} passed (${score} of ${points} points)`);
  if (written) parts.push(`${answered} of ${written} written`);
  return parts.join(", ");
}

for (const row of document.querySelectorAll("#mcbook-sheets tr[data-page]")) {
  const saved = new Saved(row.dataset.page);
  const idle = saved.isAvailable() ? "Not started" : "Unknown: this browser's storage is switched off or full";
  const show = () => {
    const progress = saved.get("progress");
    let words = idle;
    if (progress) {
      const isCurrent = progress.edition === row.dataset.edition;
      words = isCurrent ? progressInWords(progress) : "The sheet has changed, so check your answers again";
    }
    row.cells[1].textContent = words;
  };
  saved.onChangeElsewhere(show);
  show();
}
