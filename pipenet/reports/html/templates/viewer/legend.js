// The choice of what colours the nodes, or the links, with its key and its breaks.

import { byId, figure, make } from "./dom.js";
import { MOST_BREAKS } from "./scale.js";

export const AS_ENDS = "ends";

export class Legend {
  constructor(isLink, repaint) {
    const part = (name) => byId(`${isLink ? "link" : "node"}-${name}`);
    Object.assign(this, { isLink, select: part("colour"), key: part("key"), button: part("edit"), input: part("breaks") });
    // The user's own, by colouring.
    this.breaks = new Map();
    this.select.onchange = () => {
      this.wanted = this.select.value;
      this.input.hidden = true;
      repaint();
    };
    this.button.onclick = () => {
      this.input.hidden = !this.input.hidden;
      this.input.value = this.colouring.breaks.join(" ");
      this.input.setCustomValidity("");
      this.input.focus();
    };
    this.input.oninput = () => this.takeBreaks() && repaint();
    this.input.onkeydown = ({ key }) => {
      if (key === "Escape" || (key === "Enter" && this.input.reportValidity())) this.input.hidden = true;
    };
  }

  // A comma between two digits might be a decimal mark, or might part two breaks, so it is not guessed at.
  takeBreaks() {
    const words = this.input.value.replaceAll("−", "-").split(/[,;]?\s+|;|,$/).filter(Boolean);
    const breaks = [...new Set(words.map(Number))].sort((a, b) => a - b);
    const isValid = breaks.every(Number.isFinite) && breaks.length <= MOST_BREAKS;
    this.input.setCustomValidity(isValid ? "" : `Give up to ${MOST_BREAKS} numbers with spaces between, such as 2.5 10 40.`);
    if (isValid) this.breaks.set(this.colouring.key, breaks.length ? breaks : undefined);
    return isValid;
  }

  // The user's choice is kept while a version of the case lacks it. `usual` are fields, or AS_ENDS, to fall back on.
  offer(colourings, usual) {
    this.colourings = colourings;
    const own = [...colourings.values()].filter(({ isLink }) => isLink === this.isLink);
    const groups = [...new Set(own.map(({ group }) => group))].map((label) => {
      const options = own.filter(({ group }) => group === label).map(({ title, key }) => new Option(title, key));
      return make("optgroup", { label }, ...options);
    });
    const plain = [new Option("no colour", ""), ...(this.isLink ? [new Option("as the nodes", AS_ENDS)] : [])];
    this.select.replaceChildren(...plain, ...groups);
    const keyOf = (field) => own.find((each) => each.field === field && each.group === "Results")?.key ?? field;
    const offered = new Set([...this.select.options].map(({ value }) => value));
    // An edit may have changed the unit that the result is shown in.
    const alike = own.find(({ key }) => this.wanted?.startsWith(key.slice(0, key.lastIndexOf(",") + 1)))?.key;
    this.select.value = [this.wanted, alike, ...usual.map(keyOf), ""].find((key) => offered.has(key));
  }

  // Gives the colouring that is chosen, if any.
  show() {
    const colouring = (this.colouring = this.colourings.get(this.select.value)), breaks = this.breaks.get(colouring?.key);
    if (colouring !== this.shown?.colouring || breaks !== this.shown?.breaks) {
      colouring?.prepare(breaks);
      this.shown = { colouring, breaks };
      this.key.replaceChildren(...(!colouring ? [] : colouring.isWords ? wordsKey(colouring) : numbersKey(colouring)));
    }
    this.button.hidden = !colouring || colouring.isWords;
    this.input.hidden ||= this.button.hidden;
    return colouring;
  }
}

function swatch(colour) {
  const mark = make("i");
  mark.style.background = colour;
  return mark;
}

function wordsKey({ words, colours }) {
  return words.map((word, band) => make("span", { className: "word", title: word }, swatch(colours[band]), word));
}

function numbersKey({ breaks, colours, sorted }) {
  const bands = colours.map((colour, band) => {
    const start = band ? [make("b", {}, figure(breaks[band - 1], 7))] : [];
    return make("span", { className: "band" }, swatch(colour), ...start);
  });
  const end = (title, value) => make("small", { title }, figure(value, 3));
  return [end("The lowest value", sorted[0]), ...bands, end("The highest value", sorted.at(-1))];
}
