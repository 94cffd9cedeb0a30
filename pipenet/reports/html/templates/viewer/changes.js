// What the last save did to the results. Runs, series, elements and times are matched by their names.

import { countsBySize } from "./data.js";

// As in `pipenet diff`: a smaller share of a value, or of the largest of its kind, is no change.
const TOLERANCE = 1e-4, ROUNDING = 1e-6;
const HEADLINE = /^(pressure|flow|temperature|depth|status|shaft_power|fire_flow\.available_flow|quality\..*)$/;

// Gives each column of results its `was`, and each series its `changes`. Their values are worked out when first used.
export function compareResults(network, before) {
  forgetChanges(before);
  const earlier = network.names.map((_, element) => before.sameAs(network, element));
  for (const run of network.runs) {
    for (const series of run.series) {
      const old = before.runs.find(({ name }) => name === run.name)?.series.find(({ name }) => name === series.name);
      if (!old) continue;
      const moments = (clock) => clock?.times.map((time) => (time * clock.seconds).toPrecision(10)) ?? ["steady"];
      const oldFrames = new Map(moments(old.clock).map((moment, frame) => [moment, frame]));
      const frames = moments(series.clock).map((moment) => oldFrames.get(moment));
      series.changes = network.sections.map((section) => {
        const oldSection = before.sections.find(({ name }) => name === section.name);
        return series.results[section.index].flatMap((column) => {
          const isSame = ({ field, unit }) => field === column.field && unit === column.unit;
          const source = old.results[oldSection?.index]?.find(isSame);
          if (!source) return [];
          const isTimed = column.values.length > section.count;
          column.was = lazyColumn(source, () => realigned(source, oldSection, section, earlier, isTimed ? frames : [0]));
          const about = { ...column, label: `change in ${column.label}`, kind: "change", was: undefined };
          column.change = column.words ? undefined : lazyColumn(about, () => differences(column, section));
          return column.change ?? [];
        });
      });
    }
  }
}

// Otherwise each version would keep all those before it in memory.
function forgetChanges(network) {
  for (const series of network.runs.flatMap((run) => run.series)) {
    series.changes = series.largest = undefined;
    for (const column of series.results.flat()) column.was = column.change = undefined;
  }
}

function lazyColumn({ field, label, kind, unit, words }, compute) {
  let values;
  return { field, label, kind, unit, words, get values() { return (values ??= compute()); } };
}

function realigned({ values }, oldSection, { first, count }, earlier, frames) {
  const all = new Float32Array(frames.length * count).fill(NaN);
  frames.forEach((frame, at) => {
    if (frame === undefined) return;
    const start = frame * oldSection.count - oldSection.first;
    for (let i = 0; i < count; i++) {
      if (earlier[first + i] !== null) all[at * count + i] = values[start + earlier[first + i]];
    }
  });
  return all;
}

function differences(column, section) {
  const now = column.values, was = column.was.values, bySize = countsBySize(column, section);
  const noise = ROUNDING * was.reduce((most, value) => (Math.abs(value) > most ? Math.abs(value) : most), 0);
  return now.map((value, i) => {
    const change = bySize ? Math.abs(value) - Math.abs(was[i]) : value - was[i];
    return Math.abs(change) <= Math.max(TOLERANCE * Math.abs(was[i]), noise) ? 0 : change;
  });
}

export function hasChanged(network, column, element, frame) {
  if (!column.was) return false;
  const [was, now] = [column.was, column].map((each) => network.valueIn(each, element, frame));
  if (column.words) return Boolean(was) && was !== now;
  return !Number.isNaN(was) && (network.valueIn(column.change, element, frame) !== 0 || was * now < 0);
}

// For each of the main results of each section: the element and the frame where it moved most.
export function largestChanges(network, series) {
  series.largest ??= network.sections.flatMap((section) => {
    const columns = series.results[section.index].filter(({ field, was }) => was && HEADLINE.test(field));
    return columns.flatMap((column) => {
      const { values, words, was } = column, earlier = was.values;
      const sizes = words ? earlier.map((code, i) => was.words[code] && was.words[code] !== words[values[i]]) : column.change.values;
      let most = 0, at = -1;
      for (let i = 0; i < sizes.length; i++) if (Math.abs(sizes[i]) > most) [most, at] = [Math.abs(sizes[i]), i];
      const frame = values.length > section.count ? Math.floor(at / section.count) : null;
      return at < 0 ? [] : [{ column, element: section.first + (at % section.count), frame, most }];
    });
  });
  const best = new Map();
  for (const each of series.largest) {
    const key = each.column.field + (network.sectionOf(each.element).name === "pumps");
    if (!(best.get(key)?.most >= each.most)) best.set(key, each);
  }
  return [...best.values()];
}
