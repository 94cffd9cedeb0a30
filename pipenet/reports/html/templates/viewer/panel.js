// The side panel: what the last save changed, an element's results and inputs, and what the run has to say.

import { hasChanged, largestChanges } from "./changes.js";
import { pumpChart, timeChart } from "./chart.js";
import { counted, hint, linkButton, make, withUnit } from "./dom.js";

function joined(parts, between) {
  return parts.flatMap((part, i) => (i ? [between, part] : [part]));
}

// Backticks mark the names of fields.
function prose(text) {
  const pieces = text.split("`");
  return pieces.length % 2 ? pieces.map((piece, i) => (i % 2 ? make("code", {}, piece) : piece)) : [text];
}

export function elementPanel(viewer, element) {
  if (element === null) return [hint("Point at a node or a link to see its results, and click to keep it here.")];
  const { network, run, series, frame } = viewer, section = network.sectionOf(element), { clock } = series;
  const results = series.results[section.index], charted = clock && viewer.chartedColumn(results, section);
  const table = (title, columns, digits) => {
    const rows = columns.flatMap((column) => {
      const text = network.textIn(column, element, frame, digits), varies = column.values.length > section.count;
      const name = varies ? linkButton(column.label, () => viewer.chart(section, column.field)) : column.label;
      const was = hasChanged(network, column, element, frame) && network.textIn(column.was, element, frame, digits);
      const cells = [make("th", {}, name), make("td", {}, text || "–", ...(was ? [make("small", {}, ` was ${was}`)] : []))];
      return text || varies ? [make("tr", { className: column === charted ? "charted" : "" }, ...cells)] : [];
    });
    return rows.length ? [make("h3", {}, title), make("table", {}, ...rows)] : [];
  };
  const own = run.messages.filter((message) => message.level !== "note" && message.places.includes(element));
  const parts = [
    make("h2", {}, make("span", {}, `${section.noun} `), network.names[element]),
    make("p", {}, ...neighbours(viewer, element)),
    ...own.map((message) => make("p", { className: `remark ${message.level}` }, `Flagged: ${message.code}`)),
    ...(section.name === "pumps" && series.curves ? pumpParts(viewer, element, results) : []),
  ];
  if (charted) {
    const over = (column) => (column ? clock.times.map((_, at) => network.valueIn(column, element, at)) : []);
    const values = { values: over(charted), earlier: over(charted.was) };
    parts.push(make("h3", {}, withUnit(charted)), timeChart(clock, charted, values, frame, (at) => viewer.setFrame(at)));
  }
  const when = clock ? ` at ${clock.labels[frame]}` : "";
  const isOfFire = (column) => run.fireFlow?.columns.includes(column);
  return [
    ...parts,
    ...table(run.fireFlow?.title, results.filter(isOfFire), 5),
    ...table(`Results${when}`, results.filter((column) => !isOfFire(column)), 5),
    ...table(clock ? "Inputs at the start" : "Inputs", run.inputs[section.index], 6),
  ];
}

function neighbours(viewer, element) {
  const { names, nodeCount } = viewer.network, { start, end } = viewer.run.drawing, link = element - nodeCount, met = [];
  const goTo = (other) => linkButton(names[other], () => viewer.goTo([other]));
  if (link >= 0) return ["From ", goTo(start[link]), " to ", goTo(end[link])];
  for (let each = 0; each < start.length; each++) {
    if (start[each] === element || end[each] === element) met.push(goTo(nodeCount + each));
  }
  return ["Links: ", ...(met.length ? joined(met, ", ") : ["none"])];
}

function pumpParts({ network, series, frame }, element, results) {
  const columns = ["flow", "head"].map((field) => results.find((column) => column.field === field));
  if (!columns.every(Boolean)) return [];
  const { first, count } = network.sectionOf(element), duty = columns.map((column) => network.valueIn(column, element, frame));
  const isRunning = duty.some(Boolean);
  const chart = pumpChart(series.curves, { pump: element - first, count, frame }, columns, isRunning ? duty : null);
  const title = `${withUnit(columns[1])} against flow${isRunning ? ", and the duty" : ": it is not running"}`;
  return chart ? [make("h3", {}, title), chart] : [];
}

// It leads to its places and its time, if it has any.
function remark(viewer, { text, places, seconds, series }, level, heading = "", note = "") {
  const aside = [note, places.length > 1 && counted(places.length, "place")].filter(Boolean).join(", ");
  const content = [make("b", {}, heading), ...prose(text), make("small", {}, aside && ` (${aside})`)];
  if (!places.length && seconds == null) return make("div", { className: `remark ${level}` }, ...content);
  const button = make("button", { className: `remark ${level}`, title: "Show on the map" }, ...content);
  button.onclick = () => {
    if (seconds != null) viewer.goToTime(seconds, series);
    if (places.length) viewer.goTo(places);
  };
  return button;
}

export function remarksPanel(viewer) {
  const { run, series: { clock, name }, opened } = viewer;
  const folded = (title, items) => {
    const details = make("details", { open: opened.has(title) }, make("summary", {}, `${title} (${items.length})`), ...items);
    details.ontoggle = () => (details.open ? opened.add(title) : opened.delete(title));
    return items.length ? [details] : [];
  };
  const titled = (word) => word[0].toUpperCase() + word.slice(1);
  return [
    make("h3", {}, `${titled(run.name === "base case" ? run.name : `scenario ${run.name}`)}: ${viewer.statusOf(run)}`),
    ...run.messages.map((each) => remark(viewer, each, each.level, `${titled(each.level)}: `, each.code)),
    ...(run.fireFlow?.remarks ?? []).map((each) => remark(viewer, each, each.level, `${run.fireFlow.title}: `)),
    ...(clock?.note ? [hint(clock.note)] : []),
    ...folded("Found", run.found.map((each) => remark(viewer, each, "note"))),
    ...folded("Checks that pass", run.passedChecks.map((each) => remark(viewer, each, "passed"))),
    ...folded("Events", (clock?.events ?? []).map((each) => remark(viewer, { ...each, series: name }, "note"))),
  ];
}

export function editPanel(viewer) {
  const { network, run } = viewer, { edit } = run;
  if (!edit) return [];
  // The save before may not have got as far as its simulation.
  const series = viewer.series.changes ? viewer.series : run.series[0];
  const moved = largestChanges(network, series).map(({ column, element, frame }) => {
    const [was, now] = [column.was, column].map((each) => network.textIn(each, element, frame, 5));
    const when = frame === null ? "" : ` at ${series.clock.labels[frame]}`;
    const seconds = frame === null ? null : series.clock.times[frame] * series.clock.seconds;
    const text = `${network.described(element)}, ${column.label}${when}: ${was.replace(` ${column.unit}`, "")} → ${now}`;
    return remark(viewer, { text, places: [element], seconds, series: series.name }, "note");
  });
  const more = edit.count - edit.inputs.length;
  return [
    make("h3", {}, edit.count ? `The last save changed ${counted(edit.count, "input")}` : "The last save changed no input"),
    ...edit.inputs.map((each) => remark(viewer, each, "edited")),
    ...(more ? [hint(`and ${more.toLocaleString("en")} more`)] : []),
    ...edit.checks.map((each) => remark(viewer, each, each.level)),
    ...edit.found.map((each) => remark(viewer, each, "note", "Found ")),
    ...(moved.length ? [hint(`The largest changes in the ${series === viewer.series ? "results" : series.name}:`), ...moved] : []),
  ];
}
