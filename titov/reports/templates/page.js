"use strict";
const $ = (selector) => document.querySelector(selector);
const [NAME, STATUS, STOPS] = [2, 3, 4];
const MOST_LABELS = 60;
const pageRows = Number($("table").dataset.pageRows);
const headings = [...document.querySelectorAll("th")];

// Each row is a line of markup in which the users' text is already escaped.
const rows = [...document.querySelectorAll("script.rows")].flatMap((block) => block.text.trimEnd().split("\n"));
const ENTITIES = { "&amp;": "&", "&lt;": "<", "&gt;": ">", "&#34;": '"', "&#39;": "'" };
const columns = [];
let sorted = rows.map((_, index) => index);
let matching = sorted;
let first = 0;

function texts(column) {
  const plain = (markup) => markup.replace(/<[^>]*>/g, " ").replace(/&[#\w]+;/g, (entity) => ENTITIES[entity]);
  return (columns[column] ??= rows.map((row) => plain(row.split("<td>")[column + 1]).trim().toLowerCase()));
}

function sort(column) {
  const sign = headings[column].ariaSort === "ascending" ? -1 : 1;
  headings.forEach((heading) => (heading.ariaSort = null));
  headings[column].ariaSort = sign > 0 ? "ascending" : "descending";
  const cells = texts(column);
  if (column === NAME || column === STATUS) {
    const { compare } = new Intl.Collator(undefined, { numeric: true });
    sorted.sort((a, b) => sign * compare(cells[a], cells[b]) || a - b);
  } else {
    const values = cells.map((text) => (text === "optimal" ? -1 : parseFloat(text.replace("≤", ""))));
    // Empty cells come last in either direction.
    sorted.sort((a, b) => isNaN(values[a]) - isNaN(values[b]) || sign * (values[a] - values[b]) || a - b);
  }
  filter();
}

function filter() {
  const [words, status] = [$("#search").value.trim().toLowerCase(), $("#status").value];
  matching = sorted.filter(
    (index) => rows[index].startsWith(`<tr class=${status}`) && (!words || texts(NAME)[index].includes(words)),
  );
  turnTo(0);
}

function turnTo(row) {
  first = row;
  const shown = matching.slice(first, first + pageRows);
  const [from, to, all] = [first + 1, first + shown.length, matching.length].map((n) => n.toLocaleString("en"));
  $("tbody").innerHTML = shown.map((index) => rows[index]).join("");
  $("#range").textContent = shown.length ? `${from}–${to} of ${all}` : "No results";
  $("#previous").disabled = first === 0;
  $("#next").disabled = first + pageRows >= matching.length;
  if ($("#results").getBoundingClientRect().top < 0) $("#results").scrollIntoView();
}

function showRoute(row) {
  const labels = row.dataset.tour.split("\t");
  const drawing = row.querySelector("svg");
  $("#route-name").textContent = row.querySelector("button").textContent;
  $("dialog p").textContent = [...row.cells]
    .map((cell, column) => column >= STOPS && cell.textContent && `${headings[column].textContent} ${cell.textContent}`)
    .filter(Boolean)
    .join(" · ");
  $("figure").replaceChildren(...(drawing ? [enlarged(drawing, labels)] : []));
  $("ol").replaceChildren();
  for (const label of labels) $("ol").appendChild(document.createElement("li")).textContent = label;
  $("dialog").showModal();
}

function enlarged(thumbnail, labels) {
  const drawing = thumbnail.cloneNode(true);
  const add = (tag) => drawing.appendChild($("template").content.querySelector(tag).cloneNode());
  const radius = Math.min(8, 80 / Math.sqrt(labels.length));
  drawing.firstChild.style.strokeWidth = Math.max(radius / 4, 0.6);
  [...drawing.firstChild.points].forEach(({ x, y }, visit) => {
    const dot = add("circle");
    for (const [name, value] of Object.entries({ cx: x, cy: y, r: visit ? radius : 14 })) dot.setAttribute(name, value);
    if (labels.length > MOST_LABELS) return;
    const text = add("text");
    text.textContent = labels[visit];
    text.setAttribute("transform", `translate(${x} ${y})`);
    if (x > 800) for (const [name, value] of [["text-anchor", "end"], ["dx", -14]]) text.setAttribute(name, value);
  });
  return drawing;
}

headings.forEach((heading, column) => column && (heading.onclick = () => sort(column)));
$("#search").oninput = $("#status").onchange = filter;
$("#previous").onclick = () => turnTo(first - pageRows);
$("#next").onclick = () => turnTo(first + pageRows);
$("tbody").onclick = ({ target }) => target.closest("[data-tour]") && showRoute(target.closest("tr"));
$("dialog").onclick = ({ target }) => target === $("dialog") && target.close();
filter();
