// Joins the parts of the page.

function redraw() {
  chart.draw();
  replay.arrange();
}

function showFault(fault) {
  if (!selection.shown.includes(fault.craft)) selection.reveal(fault.craft);
  chart.showFault(fault);
  replay.showFault(fault);
  chart.scrollTo(fault.craft);
}

const selection = new Selection(redraw);
const chart = new Chart(selection, showFault);
const replay = new Replay(selection);
selection.update();

for (const data of document.querySelectorAll(".table > script")) new LongTable(data.parentElement);
onActivate(document.querySelector("main"), ({ target }) => {
  const row = target.closest("[data-fault]");
  if (row) showFault(faults[row.dataset.fault]);
});

let pageWidth = document.body.clientWidth;
new ResizeObserver(() => {
  if (pageWidth === document.body.clientWidth) return;
  pageWidth = document.body.clientWidth;
  requestAnimationFrame(redraw);
}).observe(document.body);
