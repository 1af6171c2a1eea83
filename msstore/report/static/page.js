// Starting a page: its tables, its charts, its search box, and the parts that it fetches.
"use strict";

async function fetchPart(box) {
  try {
    box.innerHTML = await (await fetched(box.dataset.later)).text(); // Escaped by the server's template.
    start(box);
  } catch (error) {
    const again = element("button", { type: "button", onclick: () => fetchPart(box) }, "Try again");
    box.replaceChildren(element("p", { className: "empty" }, `${error.message} `, again));
  }
  box.ariaBusy = "false";
}

function start(root) {
  for (const box of root.querySelectorAll(".table")) {
    const folded = box.closest("details:not([open])");
    if (folded) folded.addEventListener("toggle", () => startTable(box), { once: true });
    else startTable(box);
  }
  root.querySelectorAll(".chart").forEach(startChart);
  root.querySelectorAll("[data-later]").forEach(fetchPart);
}

// The box is a text area, as a single line would lose the line breaks of a pasted list.
const searchBox = document.querySelector(".search textarea");
if (searchBox) {
  const fit = () => (searchBox.rows = Math.min(searchBox.value.split("\n").length, 6));
  searchBox.oninput = fit;
  searchBox.onkeydown = (event) => {
    if (event.key !== "Enter" || event.shiftKey || event.isComposing) return;
    event.preventDefault();
    searchBox.form.requestSubmit();
  };
  document.addEventListener("keydown", (event) => {
    if (event.key !== "/" || event.target.matches("input, textarea")) return;
    event.preventDefault();
    searchBox.select();
  });
  fit();
}
start(document);
