// What can colour the map: any result, input or change. Each has one scale for all scenarios and times of a series.

import { countsBySize } from "./data.js";
import { inNaturalOrder, ticks, withUnit } from "./dom.js";

// None is pale, so a thin line in any of them stands out from the paper.
const RAMP = ["#3b1f8f", "#1f5fd6", "#0a96bd", "#0b8f55", "#7a9a01", "#c98200", "#e0480f", "#9c0f35"];
const FALL_AND_RISE = ["#12348f", "#1f6fd6", "#4f9bc4", "#8c939a", "#c98a4a", "#e0480f", "#9c0f35"];
const WORD_COLOURS = ["#0b63a8", "#d9730d", "#128a63", "#8a4fa3", "#c0392b", "#0a96bd", "#7a9a01", "#8a6d4b"];
const MEANT_COLOURS = { enough: "#128a63", "less than needed": "#c0392b", "no solution": "#1c2733" };
const MOST_IN_EVEN_STEPS = 200, MOST_DISTINCT = 60;
export const NO_VALUE = 255, MOST_BREAKS = 15;

function blend(ramp, share) {
  const at = share * (ramp.length - 1), [low, high] = [ramp[Math.floor(at)], ramp[Math.ceil(at)]];
  const channel = (colour, first) => parseInt(colour.slice(first, first + 2), 16);
  return `rgb(${[1, 3, 5].map((first) => Math.round(channel(low, first) + (at % 1) * (channel(high, first) - channel(low, first))))})`;
}

const SOURCES = {
  Results: (run, series) => series.results,
  Inputs: (run) => run.inputs,
  "Since the save before": (run, series) => series.changes,
};

// By a key that another version of the case would give too.
export function colouringsOf(network, seriesName) {
  const found = new Map();
  for (const [group, source] of Object.entries(SOURCES)) {
    for (const run of network.runs) {
      const series = run.series.find(({ name }) => name === seriesName) ?? run.series[0];
      for (const section of network.sections) {
        for (const each of source(run, series)?.[section.index] ?? []) {
          const column = each.numbers ?? each, key = JSON.stringify([section.isLink, group, column.field, column.unit]);
          if (!found.has(key)) found.set(key, new Colouring(network, { key, group, column, section }));
          const inside = group === "Results" && !section.isLink ? series.inside?.[column.field] : undefined;
          found.get(key).columns.push({ column, section, run, inside });
        }
      }
    }
  }
  return found;
}

class Colouring {
  constructor(network, { key, group, column, section }) {
    Object.assign(this, { network, key, group, isLink: section.isLink, field: column.field, columns: [] });
    Object.assign(this, { title: withUnit(column), isWords: Boolean(column.words), isChange: column.kind === "change" });
    this.isPressure = /^(highest_|lowest_)?pressure$/.test(column.field);
    this.bySize = countsBySize(column, section);
  }

  // A reservoir's pressure is that of its surface, which says nothing of the pipes at it.
  columnOf(run, section) {
    if (section.name === "reservoirs" && this.isPressure) return undefined;
    return this.columns.find((each) => each.run === run && each.section === section)?.column;
  }

  // Without `breaks`, it chooses its own.
  prepare(breaks) {
    if (this.isWords) return this.prepareWords();
    this.sorted ??= this.sample();
    this.breaks = breaks ?? this.ownBreaks();
    const count = this.breaks.length;
    this.colours = Array.from({ length: count + 1 }, (_, i) => blend(this.isChange ? FALL_AND_RISE : RAMP, i / (count || 1)));
  }

  // Past the number of colours, the rarest words share the last.
  prepareWords() {
    if (this.words) return;
    const counts = new Map();
    for (const { column } of this.columns) {
      const uses = new Int32Array(column.words.length);
      for (const code of column.values) uses[code]++;
      column.words.forEach((word, code) => word && uses[code] && counts.set(word, (counts.get(word) ?? 0) + uses[code]));
    }
    const commonest = [...counts.keys()].sort((a, b) => counts.get(b) - counts.get(a)), room = WORD_COLOURS.length;
    const named = commonest.slice(0, commonest.length > room ? room - 1 : room);
    if (this.group === "Inputs") named.sort(inNaturalOrder);
    this.words = commonest.length > room ? [...named, `${commonest.length - named.length} others`] : named;
    const isVerdict = this.field === "fire_flow.status";
    this.colours = this.words.map((word, i) => (isVerdict && MEANT_COLOURS[word]) || WORD_COLOURS[i]);
    this.bandOfWord = new Map(commonest.map((word) => [word, named.includes(word) ? named.indexOf(word) : room - 1]));
  }

  ownBreaks() {
    const { sorted } = this, [low, high] = [sorted[0] ?? 0, sorted.at(-1) ?? 0];
    if (this.isChange) {
      const step = ticks(0, Math.max(-low, high), 3)[1], rises = [step / 50, step / 5, step];
      return [...rises.map((rise) => -rise).reverse(), ...rises];
    }
    const even = ticks(low, high, RAMP.length - 1).slice(1, -1);
    if (this.network.count <= MOST_IN_EVEN_STEPS) return even;
    const distinct = sorted.filter((value, i) => i && value !== sorted[i - 1]);
    if (distinct.length < RAMP.length) return [...distinct].map((value) => Number(value.toPrecision(6)));
    // Even steps would put most of a town in one colour, and even shares would give its few lowest pressures no colour
    // of their own, so each band has an even part of the two together.
    const byValue = this.field === "pressure" ? 0.5 : 0.2;
    const along = (value, i) => (byValue * (value - low)) / (high - low) + ((1 - byValue) * i) / sorted.length;
    const inner = RAMP.slice(1).map((_, band) => {
      const share = (band + 1) / RAMP.length, i = sorted.findIndex((value, at) => along(value, at) >= share);
      // It may lie in a gap between two values.
      const inGap = low + ((share - ((1 - byValue) * i) / sorted.length) * (high - low)) / byValue;
      return i < 0 ? high : Math.max(inGap, sorted[i - 1] ?? low);
    });
    // Pipe sizes and the like are best parted at values that occur.
    const occurring = () => inner.map((mark) => Number((distinct.find((value) => value >= mark) ?? high).toPrecision(6)));
    if (distinct.length <= MOST_DISTINCT) return [...new Set(occurring())];
    const marks = [...new Set([low, ...inner, high])];
    // Each is made as round as it can be without coming near its neighbours.
    const rounded = marks.slice(1, -1).map((mark, i) => {
      const room = Math.min(mark - marks[i], marks[i + 2] - mark);
      const power = 10 ** Math.floor(Math.log10(room)), step = power * [5, 2, 1].find((each) => each === 1 || each * power <= room);
      return Number((Math.round(mark / step) * step).toPrecision(10));
    });
    const breaks = [...new Set(low < 0 && high > 0 ? [0, ...rounded] : rounded)].filter((each) => each > low && each < high);
    return breaks.length < 3 ? even : breaks.sort((a, b) => a - b);
  }

  // Sorted, with the lowest and the highest. Of millions of values, an even share is enough.
  sample() {
    const columns = this.columns.filter(({ run, section }) => this.columnOf(run, section)).map(({ column }) => column.values);
    columns.push(...this.columns.map(({ inside }) => inside?.range ?? []));
    const total = columns.reduce((sum, values) => sum + values.length, 0), stride = Math.max(total / 100000, 1), kept = [];
    let low = Infinity, high = -Infinity;
    for (const values of columns) {
      for (let i = 0, next = 0; i < values.length; i++) {
        const value = this.bySize ? Math.abs(values[i]) : values[i], isDue = i >= next;
        if (isDue) next += stride;
        if (!Number.isFinite(value)) continue;
        if (isDue) kept.push(value);
        low = Math.min(low, value);
        high = Math.max(high, value);
      }
    }
    return Float32Array.from(low > high ? [] : [low, high].concat(kept)).sort();
  }

  // The index of each element's colour. A value at a break, to six figures, is in the band above it.
  bands(run, frame) {
    const values = this.network.gather((section) => this.columnOf(run, section), frame, (value, column) => {
      if (this.isWords) return this.bandOfWord.get(column.words[value]) ?? NaN;
      return this.bySize ? Math.abs(value) : value;
    });
    return this.banded(values);
  }

  // Where a result of the nodes goes on inside the pipes: the pieces that those are cut into, with their colours.
  bandsInside(run, frame) {
    const inside = this.columns.find((each) => each.run === run && each.inside)?.inside;
    if (!inside) return undefined;
    const { heads, shifts, scale } = inside, start = heads.length > shifts.length ? frame * shifts.length : 0;
    return { ...inside, bands: this.banded(shifts.map((shift, i) => heads[start + i] * scale + shift)) };
  }

  banded(values) {
    const bands = new Uint8Array(values.length), breaks = (this.breaks ?? []).map((each) => each - 5e-6 * Math.abs(each));
    for (let i = 0; i < values.length; i++) {
      let band = this.isWords ? values[i] : 0;
      while (values[i] >= breaks[band]) band++;
      bands[i] = Number.isNaN(values[i]) ? NO_VALUE : band;
    }
    return bands;
  }
}
