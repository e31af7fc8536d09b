"use strict";
(() => {
  const CALM = matchMedia("(prefers-reduced-motion: reduce)").matches;

  // An actor has runs of states in which it is present: [first state, numbers for each state].
  function numbersAt(runs, state) {
    const run = runs.find(([first, frames]) => first <= state && state < first + frames.length);
    return run && run[1][state - run[0]];
  }

  function put({ shape, name }, numbers) {
    shape.style.display = name.style.display = numbers ? "" : "none";
    if (!numbers) return;
    const [x, y, width, height, nameX = x, nameY = y - height / 2 - 8] = numbers;
    const values = shape.tagName === "circle"
      ? { cx: x, cy: y, r: width / 2 }
      : { x: x - width / 2, y: y - height / 2, width, height };
    for (const [key, value] of Object.entries(values)) shape.setAttribute(key, value);
    name.setAttribute("x", nameX);
    name.setAttribute("y", nameY);
  }

  function player(root) {
    const part = (name) => root.querySelector(`[data-part="${name}"]`);
    // A recording has `times`, the `pace` of its frames, and the frames at which `incidents` start.
    const { length, loopStart, panels, times, pace, incidents } =
      JSON.parse(root.querySelector("script").textContent);
    const stateMs = pace ?? 1100;
    const moveMs = CALM ? 0 : pace ?? (panels.some((panel) => panel.cameras.length) ? 900 : 550);

    const movers = [...part("scene").querySelectorAll("figure > svg")].flatMap((svg, index) => {
      const byNumber = (key) => new Map([...svg.querySelectorAll(`[data-${key}]`)]
        .map((node) => [Number(node.dataset[key]), node]));
      const [shapes, names, { actors, cameras }] = [byNumber("shape"), byNumber("name"), panels[index]];
      const camera = ([x, y, width, height]) =>
        svg.setAttribute("viewBox", [x - width / 2, y - height / 2, width, height].join(" "));
      return [
        ...actors.map((runs, n) => {
          const nodes = { shape: shapes.get(n), name: names.get(n) };
          return { runs, move: (numbers) => put(nodes, numbers) };
        }),
        ...(cameras.length ? [{ runs: [[1, cameras]], move: camera }] : []),
      ];
    });
    let state = 1;
    let timer = null;
    let animation = null;

    // Only a step glides, from one state's own places: any other way would not be the true motion.
    function glide(from) {
      cancelAnimationFrame(animation);
      const follows = (a, b) => b === (a < length ? a + 1 : loopStart);
      const duration = follows(from, state) || follows(state, from) ? moveMs : 0;
      const began = performance.now();
      const ways = movers.map(({ runs, move }) => [move, numbersAt(runs, from), numbersAt(runs, state)])
        .filter(([, start, end]) => start || end || !from);
      (function frame() {
        const time = duration ? Math.min(1, (performance.now() - began) / duration) : 1;
        const share = pace ? time : time * time * (3 - 2 * time);
        for (const [move, start, end] of ways) {
          move(start && end ? end.map((to, i) => to * share + start[i] * (1 - share)) : end);
        }
        if (time < 1) animation = requestAnimationFrame(frame);
      })();
    }

    function scrollToColumn() {
      const column = root.querySelector("table th.current");
      if (!column) return;
      const pane = column.closest(".scroll");
      const hidden = column.parentNode.firstChild.offsetWidth;
      pane.scrollLeft = Math.min(column.offsetLeft - hidden,
        Math.max(pane.scrollLeft, column.offsetLeft + column.offsetWidth - pane.clientWidth));
    }

    const marked = [...root.querySelectorAll("[data-state], [data-only]")];
    function show(next, from = state) {
      state = next;
      for (const node of marked) {
        const first = Number(node.dataset.state ?? node.dataset.only);
        node.classList.toggle("current", first <= state && state <= Number(node.dataset.last ?? first));
      }
      part("slider").value = state;
      part("status").textContent = times ? `Time ${times[state - 1]}` : `State ${state} of ${length}`;
      part("cursor")?.style.setProperty("left", `${100 * (state - 0.5) / length}%`);
      scrollToColumn();
      glide(from);
    }

    function pause() {
      clearInterval(timer);
      timer = null;
      part("play").textContent = "Play";
    }

    function advance() {
      show(state < length ? state + 1 : loopStart ?? length);
      if (state === length && loopStart === null) pause();
    }

    function togglePlay() {
      if (timer !== null) return pause();
      timer = setInterval(advance, stateMs);
      part("play").textContent = "Pause";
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
    if (incidents?.length) {
      keys.n = paused(() => show(incidents.find((first) => first > state) ?? incidents[0]));
      keys.p = paused(() => show(incidents.findLast((first) => first < state) ?? incidents.at(-1)));
      part("jump").addEventListener("click", keys.n);
    }

    part("play").addEventListener("click", togglePlay);
    part("step").addEventListener("click", step);
    part("back").addEventListener("click", back);
    part("slider").addEventListener("input", paused((event) => show(Number(event.target.value))));
    part("timeline")?.addEventListener("click", paused((event) => {
      const chosen = event.target.closest("[data-state]");
      if (chosen) show(Number(chosen.dataset.state));
    }));
    show(Math.min(length, Math.max(1, Number(root.dataset.start ?? 1))), 0);
    return { root, keys, togglePlay };
  }

  const players = [...document.querySelectorAll("[data-player]")].map(player);
  document.getElementById("play-all")?.addEventListener("click", () => {
    for (const { togglePlay } of players) togglePlay();
  });
  // Keys go to the player that has the focus, or else to all.
  document.addEventListener("keydown", (event) => {
    const pressesIt = event.key === " " && event.target.closest("button, summary");
    if (pressesIt || event.altKey || event.ctrlKey || event.metaKey) return;
    const focused = players.filter(({ root }) => root.contains(event.target));
    for (const { keys } of focused.length ? focused : players) {
      if (!keys[event.key]) continue;
      event.preventDefault();
      keys[event.key]();
    }
  });
})();
