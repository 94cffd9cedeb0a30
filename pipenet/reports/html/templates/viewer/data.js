// The page's data. Elements are numbered through the sections: the nodes, and then the links.
// A run is the base case or a scenario. Its series are the steady state, and then each run over time, which has a clock.

import { figure } from "./dom.js";

export async function readNetwork(text) {
  const packed = atob(text);
  const bytes = new Uint8Array(packed.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = packed.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const buffer = await new Response(stream).arrayBuffer();
  const length = new DataView(buffer).getUint32(0, true);
  const types = { f: Float32Array, i: Int32Array, b: Uint8Array };
  const about = JSON.parse(new TextDecoder().decode(new Uint8Array(buffer, 4, length)));
  return new Network(about, ([type, place, count]) => new types[type](buffer, 4 + length + place, count));
}

export function nearestFrame({ times, seconds: unit }, seconds) {
  const gap = (frame) => Math.abs(times[frame] * unit - seconds);
  return times.reduce((best, _, frame) => (gap(frame) < gap(best) ? frame : best), 0);
}

// Which way a link is drawn is an accident, so its flow counts by size.
export const countsBySize = (column, section) => section.isLink && ["flow", "mass_flow"].includes(column.kind);

class Network {
  constructor(about, array) {
    Object.assign(this, about);
    this.names = this.sections.flatMap((section) => section.names);
    this.count = this.names.length;
    let first = 0;
    this.sections.forEach((section, index) => {
      Object.assign(section, { index, first, count: section.names.length });
      first += section.count;
    });
    this.nodeCount = this.sections.find((section) => section.isLink)?.first ?? this.count;
    for (const run of this.runs) this.unpack(run, array);
  }

  unpack(run, array) {
    const steady = { name: "steady state", results: run.results, curves: run.curves };
    const hasSteady = run.results.some((columns) => columns.length) || !run.series.length;
    run.series = hasSteady ? [steady, ...run.series] : run.series;
    const fireFlows = run.fireFlow?.columns ?? [];
    for (const column of [...run.inputs.flat(), ...fireFlows, ...run.series.flatMap((each) => each.results.flat())]) {
      for (const part of column.numbers ? [column, column.numbers] : [column]) part.values = array(part.values);
    }
    for (const { results, curves, inside } of run.series) {
      for (const pieces of Object.values(inside ?? {})) {
        for (const [name, each] of Object.entries(pieces.arrays)) pieces[name] = array(each);
      }
      results[this.sections.findIndex((section) => section.name === "junctions")]?.unshift(...fireFlows);
      for (const name of curves ? ["ofFrame", "flows", "heads", "ranges"] : []) curves[name] = array(curves[name]);
    }
    for (const [name, each] of Object.entries(run.drawing.arrays)) run.drawing[name] = array(each);
  }

  sectionOf(element) {
    return this.sections.findLast((section) => section.first <= element);
  }

  described(element) {
    return `${this.sectionOf(element).noun} ${this.names[element]}`;
  }

  // The number here of an element of another version of the case, or null.
  sameAs(other, element) {
    const section = this.sections.find(({ name }) => name === other.sectionOf(element).name);
    if (!section) return null;
    section.places ??= new Map(section.names.map((name, i) => [name, section.first + i]));
    return section.places.get(other.names[element]) ?? null;
  }

  // A column that changes over time has all its elements at the first time, then at the second, and so on.
  valueIn(column, element, frame) {
    const { first, count } = this.sectionOf(element);
    const value = column.values[(column.values.length > count ? frame * count : 0) + element - first];
    return column.words ? column.words[value] : value;
  }

  textIn(column, element, frame, digits) {
    const value = this.valueIn(column, element, frame);
    if (column.words) return value || "";
    return Number.isNaN(value) ? "" : `${figure(value, digits)} ${column.unit}`.trim();
  }

  // A value of every element, with NaN where there is none. `columnOf` picks a section's column, and `convert` reads it.
  gather(columnOf, frame, convert = (value) => value) {
    const all = new Float32Array(this.count).fill(NaN);
    for (const section of this.sections) {
      const { first, count } = section, column = columnOf(section), values = column?.values ?? [];
      const start = values.length > count ? frame * count : 0;
      for (let i = 0; i < Math.min(count, values.length); i++) all[first + i] = convert(values[start + i], column);
    }
    return all;
  }

  // Whole names first, then those that start with the text, then the rest.
  search(text) {
    const wanted = text.trim().toLowerCase();
    this.folded ??= this.names.map((name) => name.toLowerCase());
    const ranks = [[], [], []];
    this.folded.forEach((name, element) => {
      const at = wanted ? name.indexOf(wanted) : -1;
      if (at >= 0) ranks[name === wanted ? 0 : at ? 2 : 1].push(element);
    });
    return ranks.flat();
  }
}
