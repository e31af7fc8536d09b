// Talking to the server, and keeping the open file and the editor the same.
async function ask(route, message = {}) {
  try {
    const headers = { "X-Token": new URLSearchParams(location.search).get("token") };
    const response = await fetch(route, { method: "POST", headers, body: JSON.stringify(message) });
    const isJson = response.headers.get("content-type").includes("json");
    return isJson ? await response.json() : { error: await response.text() };
  } catch {
    return { error: "The workbench does not answer. Is `qualsim serve` still running?" };
  }
}

// `text` is the page's version of the file. `disk` is the last one that was seen on disk.
const file = { name: null, text: "", disk: { text: "", stamp: "" }, clash: null, onChange: null };

function receive({ text, stamp }) {
  const isEdited = file.text !== file.disk.text && file.text !== text;
  file.clash = isEdited ? { text, stamp } : null;
  byId("clash").hidden = !isEdited;
  if (isEdited) return;
  file.disk = { text, stamp };
  if (file.text !== text) {
    file.text = text;
    file.onChange();
  }
}

// Whichever version loses stays on the page.
function settleClash(keepsMine) {
  const copy = element("textarea");
  Object.assign(copy, { readOnly: true, value: keepsMine ? file.clash.text : file.text, ariaLabel: "A version that was set aside" });
  byId("aside").append(copy);
  byId("aside").hidden = false;
  byId("clash").hidden = true;
  [file.disk, file.clash] = [file.clash, null];
  if (!keepsMine) {
    file.text = file.disk.text;
    file.onChange();
  }
  editor.area.focus();
}

// One loop both saves and looks, so that the two never cross.
async function synchronize() {
  const { text } = file;
  const saves = text !== file.disk.text && !file.clash;
  const reply = await (saves ? ask("save", { text, stamp: file.disk.stamp }) : ask("poll", { stamp: (file.clash ?? file.disk).stamp }));
  if (reply.saved) file.disk = { text, stamp: reply.stamp };
  else if (reply.stamp) receive(reply);
  return reply;
}

byId("keep-mine").addEventListener("click", () => settleClash(true));
byId("take-theirs").addEventListener("click", () => settleClash(false));
