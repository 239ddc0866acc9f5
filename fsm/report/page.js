const CARDS_AT_ONCE = 60;
const LARGE_DRAWING = 400; // pixels; wider ones take two columns

const byId = (id) => document.getElementById(id);
const number = (value) => value.toLocaleString("en");
const counted = (count, one, many) => `${number(count)} ${count === 1 ? one : many}`;

const packed = Uint8Array.from(atob(byId("data").textContent), (letter) => letter.charCodeAt(0));
const unpacked = new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"));
const { labels, patterns } = await new Response(unpacked).json();

const patternsById = new Map(patterns.map((pattern) => [pattern.id, pattern]));
const highestSupport = patterns.reduce((highest, pattern) => Math.max(highest, pattern.support), 1);
const requiredLabels = new Set();
const orders = {
  largest: (a, b) => b.edges - a.edges || b.support - a.support,
  smallest: (a, b) => a.edges - b.edges || b.support - a.support,
  commonest: (a, b) => b.support - a.support || b.edges - a.edges,
  rarest: (a, b) => a.support - b.support || b.edges - a.edges,
  mined: (a, b) => a.id - b.id,
};
let chosen = [];

// Strings become text nodes, so users' text is never read as markup.
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function swatch(label) {
  return element("span", { className: "swatch", style: `background: ${label.colour}` });
}

function drawing(pattern) {
  return element("div", { className: "drawing", innerHTML: pattern.svg }); // escaped when it was drawn
}

function heading(pattern) {
  const support = element("b", {}, `support ${pattern.exact ? "" : "≥ "}${number(pattern.support)}`);
  const pivot = pattern.pivot === null ? "" : `pivot ${pattern.names[pattern.pivot]} · `;
  const facts = `${pivot}${counted(pattern.edges, "edge", "edges")} · #${pattern.id}`;
  return element("div", { className: "heading" }, support, facts);
}

function card(pattern) {
  const share = element("div", { style: `width: ${(100 * pattern.support) / highestSupport}%` });
  const made = element(
    "article",
    { className: "card", tabIndex: 0, onclick: () => showDetails(pattern) },
    heading(pattern),
    element("div", { className: "bar" }, share),
    drawing(pattern),
    element("code", {}, pattern.text),
  );
  made.onkeydown = (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault(); // or the same key press would close the dialog
    showDetails(pattern);
  };
  made.dataset.id = pattern.id;
  made.classList.toggle("large", made.querySelector("svg").getAttribute("width") > LARGE_DRAWING);
  if (pattern.examples.length) {
    const pairs = pattern.examples[0].map((image, vertex) => `${pattern.names[vertex]}\u00a0=\u00a0${image}`);
    made.append(element("div", { className: "example" }, pairs.join(", ")));
  }
  return made;
}

function showDetails(pattern) {
  const vertexCell = (vertex) => {
    const label = labels[pattern.labels[vertex]];
    return element("th", {}, swatch(label), `${pattern.names[vertex]}: ${label.text}`);
  };
  const cell = (text) => element("td", {}, text);
  const table = (rows) =>
    element("div", { className: "scroll" }, element("table", {}, ...rows.map((row) => element("tr", {}, ...row))));
  const parts = [heading(pattern), drawing(pattern), element("code", {}, pattern.text)];
  const section = (title, content) => parts.push(element("h2", {}, title), content);
  if (pattern.examples.length) {
    const header = pattern.names.map((_, vertex) => vertexCell(vertex));
    section("Example occurrences", table([header, ...pattern.examples.map((example) => example.map(cell))]));
  }
  if (pattern.nodes.length) {
    section("Graph vertices", table(pattern.nodes.map((images, vertex) => [vertexCell(vertex), cell(images)])));
  }
  if (pattern.graphs !== null) section("Graphs that contain it", pattern.graphs);
  const parent = patternsById.get(pattern.parent);
  if (parent) section("Extends", element("button", { onclick: () => showDetails(parent) }, `Pattern #${parent.id}`));
  byId("detail").replaceChildren(...parts);
  if (!byId("details").open) byId("details").showModal();
}

function showMore() {
  const shown = byId("cards").childElementCount;
  byId("cards").append(...chosen.slice(shown, shown + CARDS_AT_ONCE).map(card));
  byId("more").hidden = shown + CARDS_AT_ONCE >= chosen.length;
}

function choose() {
  const limit = (id, otherwise) => (byId(id).value === "" ? otherwise : Number(byId(id).value));
  const [support, fewest, most] = [limit("least-support", 0), limit("least-edges", 0), limit("most-edges", Infinity)];
  const words = byId("search").value.toLowerCase().split(/\s+/).filter(Boolean);
  const required = [...requiredLabels];
  chosen = patterns.filter(
    (pattern) =>
      pattern.support >= support &&
      pattern.edges >= fewest &&
      pattern.edges <= most &&
      required.every((label) => pattern.labels.includes(label)) &&
      words.every((word) => word === `#${pattern.id}` || pattern.text.toLowerCase().includes(word)),
  );
  chosen.sort(orders[byId("order").value]);
  byId("count").value = `${number(chosen.length)} of ${counted(patterns.length, "pattern", "patterns")}`;
  byId("cards").replaceChildren();
  showMore();
}

labels.forEach((label, index) => {
  const title = `In ${counted(label.uses, "pattern", "patterns")}. Press to show only those.`;
  const uses = element("small", {}, `(${number(label.uses)})`);
  const button = element("button", { title, ariaPressed: "false" }, swatch(label), label.text, uses);
  button.onclick = () => {
    if (!requiredLabels.delete(index)) requiredLabels.add(index);
    button.ariaPressed = requiredLabels.has(index);
    choose();
  };
  byId("legend").append(button);
});
byId("controls").oninput = choose;
byId("controls").onsubmit = (event) => event.preventDefault();
byId("more").onclick = showMore;
choose();
const nearEnd = (entries) => entries.at(-1).isIntersecting && showMore();
new IntersectionObserver(nearEnd, { rootMargin: "600px" }).observe(byId("more"));
