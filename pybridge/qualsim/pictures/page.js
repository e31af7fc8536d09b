"use strict";
(() => {
  const CALM = matchMedia("(prefers-reduced-motion: reduce)").matches;
  const EMBEDDED = parent !== window && location.href === "about:srcdoc";
  document.documentElement.classList.toggle("embedded", EMBEDDED);

  // An actor has runs of frames in which it is present: [first frame, numbers for each frame].
  function numbersAt(runs, frame) {
    const run = runs.find(([first, frames]) => first <= frame && frame < first + frames.length);
    return run && run[1][frame - run[0]];
  }

  function mixed(start, end, share) {
    if (!start || !end) return end;
    return end.map((to, i) => (i < start.length ? to * share + start[i] * (1 - share) : to));
  }

  // The numbers are a centre and a size; then the name's centre, and a turn in degrees, if any.
  function put({ shape, name }, numbers) {
    shape.style.display = numbers ? "" : "none";
    if (name) name.style.display = numbers?.length > 4 ? "" : "none";
    if (!numbers) return;
    const [x, y, width, height, nameX, nameY, turn] = numbers;
    const values = shape.tagName === "circle"
      ? { cx: x, cy: y, r: width / 2 }
      : { x: x - width / 2, y: y - height / 2, width, height };
    if (turn !== undefined) values.transform = `rotate(${turn} ${x} ${y})`;
    if (shape.tagName === "path") values.transform = `translate(${x} ${y}) rotate(${turn ?? 0})`;
    for (const [key, value] of Object.entries(values)) shape.setAttribute(key, value);
    if (!name || nameX === undefined) return;
    name.setAttribute("x", nameX);
    name.setAttribute("y", nameY);
    if (name.hasAttribute("transform")) name.setAttribute("transform", `rotate(-90 ${nameX} ${nameY})`);
  }

  // The name of a fixed box gives way to that of a body which passes over it.
  function hideCoveredNames(svg) {
    const own = [...svg.querySelectorAll("text.map")];
    const passing = own.length ? [...svg.querySelectorAll("text[data-name]:not(.map)")] : [];
    const others = passing.map((text) => text.getBoundingClientRect()).filter(({ width }) => width);
    const places = own.map((text) => text.getBoundingClientRect());
    own.forEach((text, n) => {
      const { left, right, top, bottom } = places[n];
      const covers = (box) => box.left < right && left < box.right && box.top < bottom && top < box.bottom;
      text.classList.toggle("covered", others.some(covers));
    });
  }

  function moversOf(svg, { actors, cameras, timed }) {
    const byNumber = (key) => new Map([...svg.querySelectorAll(`[data-${key}]`)]
      .map((node) => [Number(node.dataset[key]), node]));
    const [shapes, names] = [byNumber("shape"), byNumber("name")];
    const movers = actors.flatMap((runs, n) => {
      const nodes = { shape: shapes.get(n), name: names.get(n) };
      return runs ? [{ runs, timed, move: (numbers) => put(nodes, numbers) }] : [];
    });
    const look = ([x, y, width, height]) =>
      svg.setAttribute("viewBox", [x - width / 2, y - height / 2, width, height].join(" "));
    return cameras.length ? [...movers, { runs: [[1, cameras]], timed, move: look }] : movers;
  }

  // In a recording, each body has a trail, and those of the present incidents are marked.
  function annotate(svg, actors, state, { incidents, trail }) {
    const offenders = new Set(incidents.flatMap(({ first, last, who }) => (first <= state && state <= last ? who : [])));
    for (const shape of svg.querySelectorAll("[data-shape]")) {
      shape.classList.toggle("offender", offenders.has(Number(shape.dataset.shape)));
    }
    for (const line of svg.querySelectorAll("[data-trail]")) {
      const run = actors[Number(line.dataset.trail)].find(([first, frames]) => first <= state && state < first + frames.length);
      const behind = run ? run[1].slice(Math.max(0, state - run[0] - trail), state - run[0] + 1) : [];
      line.setAttribute("points", behind.map(([x, y]) => `${x},${y}`).join(" "));
    }
  }

  function player(root) {
    const part = (name) => root.querySelector(`[data-part="${name}"]`);
    // A recording has `times`, the `pace` of its frames, and `incidents`. A timed motion has a `clock`.
    const data = JSON.parse(root.querySelector("script").textContent);
    const { length, loopStart, panels, times, pace, incidents, clock } = data;
    const stateMs = pace ?? 1100;
    const moveMs = CALM || clock ? 0 : pace ?? (panels.some((panel) => panel.cameras.length) ? 900 : 550);
    const pictures = [...part("scene").querySelectorAll("figure > svg")];
    const movers = pictures.flatMap((svg, index) => moversOf(svg, panels[index]));
    const marked = [...root.querySelectorAll("[data-state], [data-only]")];
    let state = 1;
    let now = 0;
    let stop = null; // what ends the playing
    let animation = null;

    // Only a step glides, from one state's own places: any other way would not be the true motion.
    function glide(from) {
      cancelAnimationFrame(animation);
      const follows = (a, b) => b === (a < length ? a + 1 : loopStart);
      const duration = follows(from, state) || follows(state, from) ? moveMs : 0;
      const began = performance.now();
      const ways = movers.filter(({ timed }) => !timed)
        .map(({ runs, move }) => [move, numbersAt(runs, from), numbersAt(runs, state)])
        .filter(([, start, end]) => start || end || !from);
      (function frame() {
        const time = duration ? Math.min(1, (performance.now() - began) / duration) : 1;
        const share = pace ? time : time * time * (3 - 2 * time);
        for (const [move, start, end] of ways) move(mixed(start, end, share));
        if (time < 1) animation = requestAnimationFrame(frame);
        else if (!pace) pictures.forEach(hideCoveredNames);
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

    function mark(next, from) {
      state = root.dataset.current = next;
      for (const node of marked) {
        const first = Number(node.dataset.state ?? node.dataset.only);
        node.classList.toggle("current", first <= state && state <= Number(node.dataset.last ?? first));
      }
      part("slider").value = state;
      part("status").textContent = times ? `Time ${times[state - 1]}` : `State ${state} of ${length}`;
      part("cursor")?.style.setProperty("left", `${100 * (state - 0.5) / length}%`);
      if (incidents) annotate(pictures[0], panels[0].actors, state, data);
      if (EMBEDDED) parent.postMessage({ state }, "*");
      scrollToColumn();
      glide(from);
    }

    function showTime(seconds, next = clock.states.findLastIndex((time) => time <= seconds) + 1) {
      now = seconds;
      const place = (clock.frames - 1) * now / clock.seconds;
      const frame = Math.min(Math.floor(place), clock.frames - 2) + 1;
      for (const { runs, move } of movers.filter(({ timed }) => timed)) {
        move(mixed(numbersAt(runs, frame), numbersAt(runs, frame + 1), place + 1 - frame));
      }
      if (next !== Number(root.dataset.current)) mark(next, 0);
      pictures.forEach(hideCoveredNames);
      part("slider").value = now;
      part("status").textContent = `${now.toFixed(1)} s, state ${state} of ${length}`;
      part("now").setAttribute("transform", `translate(${part("now").dataset.width * now / clock.seconds} 0)`);
    }

    function show(next, from = state) {
      if (clock) showTime(clock.states[next - 1], next);
      else mark(next, from);
    }

    function pause() {
      stop?.();
      stop = null;
      part("play").textContent = "Play";
    }

    function advance() {
      show(state < length ? state + 1 : loopStart ?? length);
      if (state === length && loopStart === null) pause();
    }

    function playInSeconds() {
      let last = performance.now();
      let request = requestAnimationFrame(function tick() {
        const [before, time] = [last, last = performance.now()];
        const next = now + (time - before) / 1000;
        const again = loopStart && clock.states[loopStart - 1];
        request = requestAnimationFrame(tick);
        if (next < clock.seconds) showTime(next);
        else if (loopStart) showTime(again + (next - again) % (clock.seconds - again));
        else {
          show(length);
          pause();
        }
      });
      return () => cancelAnimationFrame(request);
    }

    function togglePlay() {
      if (stop) return pause();
      part("play").textContent = "Pause";
      const isOver = state === length && loopStart === null;
      if (isOver) show(1, 0);
      if (clock) {
        stop = playInSeconds();
        return;
      }
      const timer = setInterval(advance, stateMs);
      stop = () => clearInterval(timer);
      if (!isOver) advance();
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
      const starts = incidents.map(({ first }) => first);
      keys.n = paused(() => show(starts.find((first) => first > state) ?? starts[0]));
      keys.p = paused(() => show(starts.findLast((first) => first < state) ?? starts.at(-1)));
      part("jump").addEventListener("click", keys.n);
    }
    if (clock) Object.assign(part("slider"), { min: 0, max: clock.seconds, step: "any", ariaLabel: "Time" });
    part("play").addEventListener("click", togglePlay);
    part("step").addEventListener("click", step);
    part("back").addEventListener("click", back);
    part("slider").addEventListener("input", paused((event) => (clock ? showTime : show)(Number(event.target.value))));
    part("timeline")?.addEventListener("click", paused((event) => {
      const chosen = event.target.closest("[data-state]");
      if (chosen) show(Number(chosen.dataset.state));
    }));

    // In the workbench, the truth of a formula comes as one more row of the timeline.
    function addRow({ label, values }) {
      const body = root.querySelector("#timeline tbody");
      const row = body ? body.insertRow(0) : part("timeline").insertBefore(document.createElement("div"), part("timeline").children[1]);
      const add = (tag, text) => Object.assign(row.appendChild(document.createElement(tag)), { textContent: text });
      row.className = "truth";
      add(body ? "th" : "small", label);
      if (body) {
        values.forEach((value, n) => {
          marked.push(Object.assign(add("td", value ?? "unknown"), { className: `${value}` }));
          marked.at(-1).dataset.state = n + 1;
        });
      } else {
        const colour = (value) => ({ true: "#2da44e", false: "#cf222e" })[value] ?? "transparent";
        const stops = values.flatMap((value, n) => (n && value === values[n - 1] ? [] : [`${colour(values[n - 1])} 0 ${100 * n / values.length}%`]));
        add("div", "").style = `height: 10px; background: linear-gradient(90deg, ${stops}, ${colour(values.at(-1))} 0)`;
      }
      row.scrollIntoView({ block: "nearest" });
    }
    if (EMBEDDED) addEventListener("message", ({ source, data }) => source === parent && data?.values && addRow(data));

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
