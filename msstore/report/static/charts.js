// Drawing charts. Plotly's script is large, so it is loaded only for a page that has one.
"use strict";

let plotlyLoaded;

async function loadPlotly() {
  const packed = document.getElementById("plotly");
  if (!packed) {
    return new Promise((onload, onerror) => document.head.append(element("script", { src: "/static/plotly.js", onload, onerror })));
  }
  const bytes = Uint8Array.from(atob(packed.textContent), (character) => character.charCodeAt(0));
  const text = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).text();
  document.head.append(element("script", { text }));
}

async function startChart(box) {
  const { data, layout } = JSON.parse(box.querySelector("script").textContent);
  await (plotlyLoaded ??= loadPlotly());
  if (box.clientWidth < 560 && layout.yaxis.ticktext) {
    layout.yaxis.ticktext = layout.yaxis.ticktext.map((text) => text.split(" ")[0]); // The run's id.
  }
  await Plotly.newPlot(box, data, layout, {
    responsive: true,
    displaylogo: false,
    typesetMath: false,
    modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]], // None that leaves the machine.
    toImageButtonOptions: { format: "svg", filename: "chart" },
  });
  if (!("served" in document.body.dataset)) return;
  box.on("plotly_hover", ({ points: [point] }) => box.classList.toggle("clickable", Boolean(point.data.meta)));
  box.on("plotly_unhover", () => box.classList.remove("clickable"));
  box.on("plotly_click", ({ points: [point] }) => {
    if (point.data.meta) location.href = `/${point.data.meta}/${encodeURIComponent(point.customdata)}`;
  });
}
