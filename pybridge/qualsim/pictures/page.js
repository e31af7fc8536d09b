"use strict";
(() => {
  const byId = (id) => document.getElementById(id);
  const { length, loopStart, panels } = JSON.parse(byId("motion").textContent);
  const MOVE_MS = matchMedia("(prefers-reduced-motion: reduce)").matches ? 0 : 550;
  const STATE_MS = 1100;

  const actors = [...document.querySelectorAll("#scene svg")].flatMap((svg, panel) =>
    panels[panel][0].map((start, index) => ({
      shape: svg.querySelector(`[data-shape="${index}"]`),
      name: svg.querySelector(`[data-name="${index}"]`),
      track: panels[panel].map((frame) => frame[index]),
      now: start,
    })));
  let state = 1;
  let timer = null;
  let animation = null;

  function put(actor, numbers) {
    const [x, y, width, height, nameX, nameY] = (actor.now = numbers);
    const values = actor.shape.tagName === "circle"
      ? { cx: x, cy: y, r: width / 2 }
      : { x: x - width / 2, y: y - height / 2, width, height };
    for (const [key, value] of Object.entries(values)) actor.shape.setAttribute(key, value);
    actor.name.setAttribute("x", nameX);
    actor.name.setAttribute("y", nameY);
  }

  function glide(duration) {
    cancelAnimationFrame(animation);
    const began = performance.now();
    const origins = actors.map((actor) => actor.now);
    (function frame() {
      const time = duration ? Math.min(1, (performance.now() - began) / duration) : 1;
      const share = time * time * (3 - 2 * time);
      actors.forEach((actor, a) => put(actor,
        actor.track[state - 1].map((to, i) => to * share + origins[a][i] * (1 - share))));
      if (time < 1) animation = requestAnimationFrame(frame);
    })();
  }

  function scrollToColumn() {
    const column = document.querySelector("#timeline th.current");
    const pane = column.closest(".scroll");
    const hidden = column.parentNode.firstChild.offsetWidth;
    pane.scrollLeft = Math.min(column.offsetLeft - hidden,
      Math.max(pane.scrollLeft, column.offsetLeft + column.offsetWidth - pane.clientWidth));
  }

  function show(next, duration = MOVE_MS) {
    state = next;
    for (const node of document.querySelectorAll("[data-state], [data-only]")) {
      node.classList.toggle("current", Number(node.dataset.state ?? node.dataset.only) === state);
    }
    byId("slider").value = state;
    byId("status").textContent = `State ${state} of ${length}`;
    scrollToColumn();
    glide(duration);
  }

  function pause() {
    clearInterval(timer);
    timer = null;
    byId("play").textContent = "Play";
  }

  function advance() {
    show(state < length ? state + 1 : loopStart ?? length);
    if (state === length && loopStart === null) pause();
  }

  function togglePlay() {
    if (timer !== null) return pause();
    timer = setInterval(advance, STATE_MS);
    byId("play").textContent = "Pause";
    if (state === length && loopStart === null) show(1, 0);
    else advance();
  }

  const paused = (action) => (event) => { pause(); action(event); };
  const step = paused(advance);
  const back = paused(() => show(Math.max(1, state - 1)));
  const keys = {
    " ": togglePlay,
    ArrowRight: step,
    ArrowLeft: back,
    Home: paused(() => show(1)),
    End: paused(() => show(length)),
  };

  byId("play").addEventListener("click", togglePlay);
  byId("step").addEventListener("click", step);
  byId("back").addEventListener("click", back);
  byId("slider").addEventListener("input", paused((event) => show(Number(event.target.value))));
  byId("timeline").addEventListener("click", paused((event) => {
    if (event.target.dataset.state) show(Number(event.target.dataset.state));
  }));
  document.addEventListener("keydown", (event) => {
    const pressesIt = event.key === " " && event.target.closest("button, summary");
    if (!keys[event.key] || pressesIt || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    keys[event.key]();
  });
  show(1, 0);
})();
