// MathJax makes a formula a box of its own, so a line could break between it and its full stop.
function keepPunctuation() {
  for (const formula of document.querySelectorAll("span.math")) {
    const next = formula.nextSibling;
    const attached = next?.nodeType === Node.TEXT_NODE && next.data.match(/^[.,;:)?-]+/);
    if (attached) {
      const whole = document.createElement("span");
      whole.style.whiteSpace = "nowrap";
      next.splitText(attached[0].length);
      formula.before(whole);
      whole.append(formula, next);
    }
  }
}

// A figure that was shrunk to fit a phone grows in place when tapped, and then scrolls sideways.
function enlargeOnTap() {
  for (const link of document.querySelectorAll(".exhibit-picture a")) {
    link.addEventListener("click", (event) => {
      if (matchMedia("(max-width: 700px)").matches) {
        event.preventDefault();
        link.parentElement.classList.toggle("enlarged");
      }
    });
  }
}

// Four columns of words do not fit a phone, so there each row becomes a list of labelled lines.
function labelWordyTables() {
  for (const table of document.querySelectorAll("table.table:not(:has(thead .math))")) {
    const headings = [...table.querySelectorAll("thead th")].map((cell) => cell.textContent);
    const cells = [...table.querySelectorAll("td")];
    if (headings.length >= 4 && table.tBodies[0].textContent.length > 15 * cells.length) {
      table.classList.add("wordy");
      for (const cell of cells) cell.dataset.heading = headings[cell.cellIndex];
    }
  }
}

document.addEventListener("DOMContentLoaded", () => {
  keepPunctuation();
  enlargeOnTap();
  labelWordyTables();
});
