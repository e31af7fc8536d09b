// The editor: a text area over a coloured copy of its text, with marks at their places.
const byId = (id) => document.getElementById(id);

function element(tag, text, className) {
  const node = document.createElement(tag);
  if (text) node.textContent = text;
  if (className) node.className = className;
  return node;
}

const editor = (() => {
  const area = byId("text");
  const words = (list) => `\\b(?:${list.replaceAll(" ", "|")})\\b(?![-_])`;
  const TOKEN = new RegExp([
    "(?<comment>#.*)",
    '(?<quoted>"(?:[^"\\\\]|\\\\.)*")',
    `(?<keyword>^\\s*${words("objects aspect flags var facts include steps box require link claim define solid speed acceleration heading duration zone signal transient map")})`,
    `(?<operator>${words("forall exists in not and or xor implies always eventually next until unless release since once historically previously changes while by of on true false")}|<?->)`,
    "(?<number>\\b\\d+(?:\\.\\d+)?\\b)",
    "[\\p{L}\\p{N}_]+(?:-[\\p{L}\\p{N}_]+)*|\\s+|.",
  ].join("|"), "gu");
  const marksBySource = { text: [], answer: [] };

  function lineNode(line, marks) {
    const node = element("div", "", marks[0]?.kind);
    for (const match of line.matchAll(TOKEN)) {
      const kind = Object.keys(match.groups).find((name) => match.groups[name]);
      const isSpot = marks.some(({ column }) => match.index < column && column <= match.index + match[0].length);
      node.append(kind || isSpot ? element("span", match[0], `${kind ?? ""}${isSpot ? " spot" : ""}`) : match[0]);
    }
    return node;
  }

  function goTo({ line = 1, column = 1 }) {
    const offset = area.value.split("\n").slice(0, line - 1).reduce((sum, text) => sum + text.length + 1, column - 1);
    area.focus();
    area.setSelectionRange(offset, offset);
    byId("colours").children[line - 1]?.scrollIntoView({ block: "nearest" });
  }

  function paint() {
    const marks = Object.values(marksBySource).flat();
    const lines = area.value.split("\n");
    byId("colours").replaceChildren(...lines.map((line, n) => lineNode(line, marks.filter((mark) => mark.line === n + 1))));
    byId("marks").replaceChildren(...marks.filter((mark) => mark.message).map((mark) => {
      const place = mark.line ? `Line ${mark.line}${mark.column ? `:${mark.column}` : ""}: ` : "";
      const [item, button] = [element("li"), element("button", place + mark.message, mark.kind)];
      button.addEventListener("click", () => goTo(mark));
      item.append(button);
      return item;
    }));
  }

  area.addEventListener("input", paint);
  return {
    area,
    get text() { return area.value; },
    set text(value) {
      const caret = area.selectionStart;
      area.value = value;
      area.setSelectionRange(caret, caret);
      paint();
    },
    // The `source` is the text itself, or the last answer.
    mark(source, marks) {
      marksBySource[source] = marks ?? [];
      paint();
    },
  };
})();
