// The loop of the workbench: edit, solve, look, and ask why.
const POLL_MS = 250, PAUSE_MS = 150, LIVE_SECONDS = 5;
const examples = { texts: {}, edited: new Set() };
// What is shown, with the spec that gave it: a result or a recording.
let shown = null;
let recording = null, search = null, pause = null, story = 0;

const example = () => byId("specs").value;
const say = (text) => { byId("status").textContent = text; };
const fields = (...ids) => Object.fromEntries(ids.map((id) => {
  const input = byId(id);
  return [id, input.type === "checkbox" ? input.checked : input.value.trim()];
}));
const question = () => ({ text: editor.text, example: example(), ...fields("engine", "finite", "any", "as", "format", "fps") });

function view(name) {
  for (const button of document.querySelectorAll("[data-view]")) {
    button.ariaPressed = button.dataset.view === name;
    byId(button.dataset.view).hidden = button.dataset.view !== name;
  }
}

function refreshButtons() {
  const has = { trace: shown, result: shown?.result && shown.spec.text === editor.text };
  for (const button of document.querySelectorAll("[data-needs]")) button.disabled = !has[button.dataset.needs];
  document.querySelector('[data-view="player"]').disabled = !shown;
  document.querySelector('[data-view="map"]').disabled = !byId("plan").firstChild;
  byId("stop").disabled = !search;
}

async function run(job, more = {}) {
  const spec = question(), mine = search = {};
  say("Working…");
  refreshButtons();
  const reply = await ask("job", { ...spec, job, ...more });
  if (search !== mine) return;
  search = null;
  if (reply.error) {
    say(reply.error);
  } else {
    const keepsOld = !reply.page && (more.story || more.at !== undefined);
    if (!keepsOld) shown = reply.page ? { spec, result: reply.result, recording: more.recording } : null;
    if (reply.page) byId("player").srcdoc = reply.page;
    byId("report").textContent = reply.report;
    byId("views").classList.remove("stale");
    editor.mark("answer", reply.marks);
    say(reply.report.split("\n")[0]);
    view(reply.page ? "player" : "report");
  }
  byId("notices").textContent = (reply.notices ?? []).join("\n");
  refreshButtons();
}

function solve(more = {}) {
  story = more.story ?? 0;
  const on = byId("on").value.split(";").map((term) => term.trim()).filter(Boolean);
  return run("solve", { on, ...more });
}

async function inspect() {
  const asked = question();
  const reply = await ask("job", { ...asked, job: "inspect" });
  if (asked.text !== editor.text) return;
  editor.mark("text", reply.marks);
  if (reply.error) return say(reply.marks ? "The spec has an error." : reply.error);
  const plan = reply.map && new DOMParser().parseFromString(reply.map, "image/svg+xml").documentElement;
  byId("plan").replaceChildren(...(plan ? [plan] : []));
  if (plan && !shown) view("map");
  refreshButtons();
  if (search && !search.isOutdated) return;
  if (shown?.recording) run("verify", { recording });
  else if (byId("live").checked) solve({ timeout: LIVE_SECONDS });
  else say("");
}

function changed() {
  if (search) search.isOutdated = true;
  editor.mark("answer", []);
  byId("views").classList.add("stale");
  refreshButtons();
  clearTimeout(pause);
  pause = setTimeout(inspect, PAUSE_MS);
}

function open() {
  if (search) ask("stop");
  shown = search = null;
  editor.text = example() ? examples.texts[example()] : file.text;
  byId("finite").checked = /^#.*--finite/m.test(editor.text);
  byId("as").value = editor.text.match(/^#.*--as (\S+)/m)?.[1] ?? "";
  byId("report").textContent = "";
  document.title = `${example() || file.name}: qualsim`;
  view("report");
  changed();
}

const aboutShown = (job, more) => ask("job", { ...shown.spec, result: shown.result, recording: shown.recording, job, ...more });

async function evaluate() {
  const formula = byId("formula").value.trim();
  if (!shown || !formula) return;
  const reply = await aboutShown("evaluate", { formula });
  say(reply.error ?? reply.summary.replace("\n  ", ": ").replaceAll("\n  ", "; "));
  if (reply.error) return;
  view("player");
  byId("player").contentWindow.postMessage({ label: formula, values: reply.values }, "*");
}

async function download() {
  const reply = await aboutShown("download", fields("kind"));
  byId("notices").textContent = (reply.notices ?? []).join("\n");
  if (reply.error) return say(reply.error);
  const link = element("a");
  link.href = URL.createObjectURL(new Blob([Uint8Array.from(atob(reply.data), (c) => c.charCodeAt(0))]));
  link.download = `${(example() || file.name).replace(/\.qs$/, "")}.${reply.ending}`;
  link.click();
}

function checkRecording(chosen) {
  if (!chosen) return;
  const reader = new FileReader();
  reader.addEventListener("load", () => {
    recording = { name: chosen.name, data: reader.result.split(",").pop() };
    run("verify", { recording });
  });
  reader.readAsDataURL(chosen);
}

function showPointer({ clientX, clientY }) {
  const map = byId("plan").querySelector("[data-scale]");
  const [across, down] = map.dataset.scale.split(" ").map(Number);
  const point = new DOMPoint(clientX, clientY).matrixTransform(map.getScreenCTM().inverse());
  byId("pointer").textContent = `x = ${(point.x / across).toFixed(2)}, y = ${(-point.y / down).toFixed(2)}`;
}

async function poll() {
  const reply = await synchronize();
  if (search && reply.progress) say(`Working: ${reply.progress}`);
  const state = file.clash ? "is not saved" : file.text === file.disk.text ? "is saved" : "is being saved";
  byId("saved").textContent = reply.error ?? (example() ? "An example: your changes last until the page is closed." : `${file.name} ${state}.`);
  setTimeout(poll, POLL_MS);
}

const clicks = {
  solve: () => solve(),
  check: () => run("check"),
  explain: () => run("explain"),
  stop: () => ask("stop"),
  another: () => solve({ story: story + 1 }),
  fork: () => run("solve", { result: shown.result, at: Number(byId("at").value) }),
  evaluate,
  download,
};
for (const [id, action] of Object.entries(clicks)) byId(id).addEventListener("click", action);
for (const button of document.querySelectorAll("[data-view]")) button.addEventListener("click", () => view(button.dataset.view));
for (const id of ["engine", "finite", "any", "live"]) byId(id).addEventListener("change", changed);
for (const id of ["as", "format", "fps"]) byId(id).addEventListener("change", () => (recording ? run("verify", { recording }) : changed()));
byId("specs").addEventListener("change", open);
byId("plan").addEventListener("pointermove", showPointer);
byId("formula").addEventListener("keydown", ({ key }) => key === "Enter" && evaluate());
byId("recording").addEventListener("change", ({ target }) => checkRecording(target.files[0]));
editor.area.addEventListener("input", () => {
  if (example()) {
    examples.texts[example()] = editor.text;
    examples.edited.add(example());
  } else {
    file.text = editor.text;
  }
  changed();
});
addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) solve();
  if (event.key === "Escape" && search) ask("stop");
});
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  checkRecording(event.dataTransfer.files[0]);
});
addEventListener("message", ({ source, data }) => {
  if (source === byId("player").contentWindow && document.activeElement !== byId("at")) byId("at").value = data.state;
});
addEventListener("beforeunload", (event) => {
  if (file.text !== file.disk.text || examples.edited.size) event.preventDefault();
});

(async () => {
  const start = await ask("start");
  if (start.error) return say(start.error);
  [file.name, examples.texts] = [start.file, start.examples];
  file.onChange = () => {
    if (example()) return;
    editor.text = file.text;
    changed();
  };
  if (file.name) byId("specs").append(new Option(file.name, ""));
  byId("specs").append(...Object.keys(examples.texts).map((name) => new Option(`example: ${name}`, name)));
  if (!file.name) byId("specs").value = "juggling.qs";
  byId("engine").append(...start.engines.map((name, n) => new Option(name, n ? name : "")));
  await synchronize();
  open();
  poll();
})();
