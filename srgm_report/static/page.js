// Which data set is shown, and which are printed.

const MOST_PRINTED = 8; // data sets; of more, only the shown one follows the overview
const templates = [...document.querySelectorAll("template.dataset-page")];
const chooser = document.querySelector("#chooser");
const stage = document.querySelector("#shown");
let current = { index: -1, view: null };
let printed = null;

function show(index) {
  if (index === current.index) return;
  current.view?.remove();
  current = { index, view: new DatasetView(templates[index], stage) };
  if (chooser) chooser.querySelector("select").selectedIndex = index;
  const address = `#dataset=${templates[index].dataset.key}`;
  for (const link of document.querySelectorAll("#overview tbody a")) {
    link.closest("tbody").classList.toggle("current", templates.length > 1 && link.getAttribute("href") === address);
  }
  current.view.draw();
}

function followAddress() {
  const index = templates.findIndex((template) => location.hash === `#dataset=${template.dataset.key}`);
  show(index < 0 ? Math.max(current.index, 0) : index);
  if (index >= 0) stage.scrollIntoView();
}

function go(index) {
  location.hash = `dataset=${templates.at(index % templates.length).dataset.key}`;
}

function preparePaper() {
  if (printed) return;
  const all = templates.length <= MOST_PRINTED && !document.body.classList.contains("one-dataset");
  const paper = document.querySelector("#printed");
  // The shown data set keeps the reader's choices, and its place among the others.
  const views = templates.flatMap((template, index) => {
    if (index !== current.index) return all ? [new DatasetView(template, paper)] : [];
    paper.append(current.view.article);
    return [current.view];
  });
  const opened = [...document.querySelectorAll(":is(#problems, .unfitted, .single-models):not([open])")];
  for (const details of opened) details.open = true;
  for (const view of views) view.drawOnPaper();
  printed = { views, opened };
}

function leavePaper() {
  if (!printed) return;
  for (const view of printed.views) if (view !== current.view) view.remove();
  for (const details of printed.opened) details.open = false;
  printed = null;
  document.body.classList.remove("one-dataset");
  stage.append(current.view.article);
  current.view.draw();
}

function redrawOnResize() {
  let [width, waiting] = [stage.clientWidth, null];
  addEventListener("resize", () => {
    clearTimeout(waiting);
    waiting = setTimeout(() => {
      if (printed || stage.clientWidth === width) return;
      width = stage.clientWidth;
      current.view.draw();
    }, 150);
  });
}

function setUpChooser() {
  chooser.querySelector("select").onchange = (event) => go(event.target.selectedIndex);
  for (const button of chooser.querySelectorAll("[data-step]")) {
    button.onclick = () => go(current.index + Number(button.dataset.step));
  }
  chooser.querySelector("#print-dataset").onclick = () => {
    document.body.classList.add("one-dataset");
    print();
  };
}

document.querySelector("#print-report").onclick = () => print();
if (templates.length) {
  setUpOverview(document.querySelector("#overview"));
  // A link to the address already shown fires no hashchange.
  for (const link of document.querySelectorAll("#overview a")) link.onclick = () => setTimeout(followAddress);
  if (chooser) setUpChooser();
  addEventListener("hashchange", followAddress);
  addEventListener("beforeprint", preparePaper);
  addEventListener("afterprint", leavePaper);
  followAddress();
  redrawOnResize();
}
