"use strict";
// Draws the figures that sitebuild/sliders.py embeds, and lets keys and screen readers work them.

function drawSlider(box) {
  const figure = JSON.parse(box.querySelector("script").textContent);
  box.querySelector("img").remove();
  const drawn = Plotly.newPlot(box, figure.data, figure.layout, figure.config);
  if (!figure.layout.sliders) return;
  const last = figure.layout.sliders[0].steps.length - 1;

  function announce() {
    const { active, steps, currentvalue } = box.layout.sliders[0];
    const result = steps[active].args[1]["title.text"].replaceAll("<br>", " ");
    box.setAttribute("aria-valuenow", active);
    box.setAttribute("aria-valuetext", `${currentvalue.prefix}${steps[active].label}. ${result}`);
  }

  box.setAttribute("role", "slider");
  box.setAttribute("aria-valuemin", 0);
  box.setAttribute("aria-valuemax", last);
  announce();
  drawn.then(() => box.on("plotly_afterplot", announce).on("plotly_sliderchange", announce));
  box.addEventListener("keydown", (event) => {
    const { active, steps } = box.layout.sliders[0];
    const moves = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1, Home: -last, End: last };
    if (!(event.key in moves) || event.altKey || event.metaKey) return;
    event.preventDefault();
    event.stopPropagation(); // Sphinx would turn the page.
    const next = Math.max(0, Math.min(last, active + moves[event.key]));
    const [traces, layout] = steps[next].args;
    Plotly.update(box, traces, { ...layout, "sliders[0].active": next }).then(announce);
  });
}

// Plotly is large, so it is fetched only when a figure comes into view.
const PLOTLY = new URL("plotly.min.js", document.currentScript.src);
let plotlyLoaded;
const sliderWatch = new IntersectionObserver((sightings) => {
  for (const { target } of sightings.filter((sighting) => sighting.isIntersecting)) {
    sliderWatch.unobserve(target);
    plotlyLoaded ??= new Promise((onload) => {
      document.head.append(Object.assign(document.createElement("script"), { src: PLOTLY, onload }));
    });
    plotlyLoaded.then(() => drawSlider(target));
  }
});
document.querySelectorAll(".slider-figure").forEach((box) => sliderWatch.observe(box));
