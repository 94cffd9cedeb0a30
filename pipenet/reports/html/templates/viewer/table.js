// One section's results and inputs under the map, to sort. Only the rows in sight are in the page.

import { countsBySize } from "./data.js";
import { byId, counted, figure, inNaturalOrder, make } from "./dom.js";

const ROW_HEIGHT = 22, SPARE_ROWS = 10, MOST_WIDTH = 280;

export class ElementTable {
  constructor(viewer) {
    // `orders` has each section's sorting, by its name.
    Object.assign(this, { viewer, box: byId("rows"), orders: {}, rows: [] });
    byId("table-button").onclick = () => {
      byId("table").hidden = !byId("table").hidden;
      byId("table-button").ariaPressed = String(this.isOpen);
      this.show();
      this.reveal(viewer.chosen);
    };
    byId("section").onchange = (event) => this.showSection(event.target.value);
    byId("in-view").onchange = () => this.show();
    this.box.onscroll = () => this.drawRows();
    this.box.onmouseleave = () => viewer.point(null);
    new ResizeObserver(() => this.drawRows()).observe(this.box);
  }

  get isOpen() {
    return !byId("table").hidden;
  }

  showSection(name) {
    this.wanted = name;
    this.box.scrollTop = 0;
    this.show();
  }

  mapMoved() {
    if (byId("in-view").checked) this.show();
  }

  show() {
    if (!this.isOpen) return;
    const { network, run, series, map } = this.viewer, { sections } = network;
    const named = (wanted) => sections.find(({ name }) => name === wanted);
    const section = (this.section = named(this.wanted) ?? named("junctions") ?? sections[0]), { first, count, index } = section;
    if (this.network !== network) byId("section").replaceChildren(...sections.map(({ name }) => new Option(name)));
    this.network = network;
    byId("section").value = section.name;
    const isShown = ({ words, values, usual }) => usual === undefined || values.some((each) => (words?.[each] ?? each) !== usual);
    this.columns = [
      ...series.results[index].filter(isShown).map((column) => ({ column, id: `result ${column.field}` })),
      ...run.inputs[index].map((column) => ({ column, id: `input ${column.field}`, isInput: true })),
    ];
    const seen = byId("in-view").checked && new Set(map.elementsInView());
    this.rows = this.sorted(Array.from({ length: count }, (_, i) => first + i).filter((element) => !seen || seen.has(element)));
    byId("row-count").textContent = (seen ? `${this.rows.length.toLocaleString("en")} of ` : "") + counted(count, "row");
    this.drawHeadings();
    this.drawRows();
  }

  // Rows with no value come last, either way up.
  sorted(rows) {
    const { network, frame } = this.viewer, { id, sign } = this.orders[this.section.name] ?? {};
    const found = this.columns.find((each) => each.id === id)?.column, column = found?.numbers ?? found;
    if (!column && id !== "name") return rows;
    const isText = !column || column.words, bySize = column && countsBySize(column, this.section);
    const keyed = rows.map((element) => {
      const value = column ? network.valueIn(column, element, frame) : network.names[element];
      return { element, key: bySize ? Math.abs(value) : value, isMissing: isText ? !value : Number.isNaN(value) };
    });
    const compare = isText ? inNaturalOrder : (a, b) => a - b;
    keyed.sort((a, b) => (a.isMissing || b.isMissing ? a.isMissing - b.isMissing : sign * compare(a.key, b.key)));
    return keyed.map(({ element }) => element);
  }

  // They are made anew only when they differ, so that a heading can be clicked while the clock plays.
  drawHeadings() {
    const { name, noun, names } = this.section, order = this.orders[name];
    const columns = [{ id: "name", column: { label: noun, words: names } }, ...this.columns];
    const headings = columns.map(({ id, isInput, column: { label, unit, words } }) => {
      const longest = (words ?? []).reduce((most, word) => (word?.length > most.length ? word : most), "-0.000000");
      const width = Math.max(Math.min(this.widthOf(longest), MOST_WIDTH), this.widthOf(`${label} ▲`), this.widthOf(unit ?? ""));
      return { id, isInput, label, unit, isText: Boolean(words), width };
    });
    const look = JSON.stringify([name, order, headings]);
    if (look === this.look) return;
    this.look = look;
    const cells = headings.map(({ id, isInput, label, unit, isText, width }) => {
      const sign = order?.id === id ? order.sign : 0;
      const onclick = () => {
        this.orders[name] = { id, sign: sign ? -sign : 1 };
        this.showSection(name);
      };
      const button = make("button", { onclick, title: `Sort by ${label}` }, label + ["\xa0▼", "", "\xa0▲"][sign + 1]);
      button.append(make("small", {}, [unit, isInput && "input"].filter(Boolean).join(", ") || "\xa0"));
      const ariaSort = ["descending", "none", "ascending"][sign + 1];
      const cell = make("th", { className: isText ? "" : "number", ariaSort }, button);
      cell.style.width = `${width}px`;
      return cell;
    });
    this.box.querySelector("table").style.width = `${headings.reduce((sum, { width }) => sum + width, 0)}px`;
    this.box.querySelector("thead").replaceChildren(make("tr", {}, ...cells));
  }

  widthOf(text) {
    this.ruler ??= Object.assign(make("canvas").getContext("2d"), { font: `600 13px ${getComputedStyle(this.box).fontFamily}` });
    return Math.ceil(this.ruler.measureText(text).width) + 16;
  }

  drawRows() {
    if (!this.isOpen || !this.columns) return;
    const { viewer, rows, box } = this, { network, frame } = viewer, room = Math.ceil(box.clientHeight / ROW_HEIGHT);
    const first = Math.max(Math.min(Math.floor(box.scrollTop / ROW_HEIGHT), rows.length - room) - SPARE_ROWS, 0);
    const some = rows.slice(first, first + room + 2 * SPARE_ROWS);
    const lines = some.map((element) => {
      const cells = this.columns.map(({ column, isInput }) => {
        const value = network.valueIn(column, element, frame);
        if (column.words) return make("td", { title: value ?? "" }, value ?? "");
        return make("td", { className: "number" }, figure(value, isInput ? 6 : 4));
      });
      const className = element === viewer.chosen ? "chosen" : "";
      const actions = { onclick: () => viewer.goTo([element]), onmouseenter: () => viewer.point(element) };
      const name = make("button", { className: "link", title: network.names[element] }, network.names[element]);
      return make("tr", { className, ...actions }, make("th", {}, name), ...cells);
    });
    const gap = (count) => {
      const row = make("tr", { className: "gap" });
      row.style.height = `${count * ROW_HEIGHT}px`;
      return row;
    };
    box.querySelector("tbody").replaceChildren(gap(first), ...lines, gap(rows.length - first - some.length));
  }

  // Brings the element's row into sight, in its own section.
  reveal(element) {
    if (!this.isOpen) return;
    const section = element === null ? this.section : this.network.sectionOf(element), { box } = this;
    if (section !== this.section) this.showSection(section.name);
    const top = this.rows.indexOf(element) * ROW_HEIGHT, room = box.clientHeight - box.querySelector("thead").offsetHeight;
    if (top >= 0 && (top < box.scrollTop || top + ROW_HEIGHT > box.scrollTop + room)) box.scrollTop = top - room / 2;
    this.drawRows();
  }
}
