// What is chosen, and the controls that change it. It goes by names and times, so it outlasts a new version of the case.

import { nearestFrame } from "./data.js";
import { byId, make } from "./dom.js";
import { followGestures } from "./gestures.js";
import { AS_ENDS, Legend } from "./legend.js";
import { MOST_DOTTED, NetworkMap } from "./map.js";
import { editPanel, elementPanel, remarksPanel } from "./panel.js";
import { NO_VALUE, colouringsOf } from "./scale.js";
import { offerSearch } from "./search.js";
import { ElementTable } from "./table.js";

export class Viewer {
  constructor() {
    Object.assign(this, { frame: 0, chosen: null, pointed: null, group: [], charted: {}, opened: new Set() });
    // What the user asked for, which the case may lack for a while. `seconds` is by series.
    this.wanted = { run: null, series: null, seconds: {}, chosen: null };
    this.map = new NetworkMap(() => this.table.mapMoved());
    this.table = new ElementTable(this);
    this.legends = [false, true].map((isLink) => new Legend(isLink, () => this.paint()));
    offerSearch(this);
    for (const [id, key] of [["scenario", "run"], ["series", "series"]]) {
      byId(id).onchange = (event) => {
        this.wanted[key] = event.target.value;
        this.play(false);
        this.showRun();
      };
    }
    byId("time").oninput = (event) => this.setFrame(Number(event.target.value));
    byId("play").onclick = () => this.play(!this.player);
    followGestures(this.map, { point: (...where) => this.point(...where), choose: (element) => this.choose(element) });
  }

  // `isEarly` says that only the steady state is solved so far.
  load(network, isEarly = false) {
    const { chosen } = this.wanted;
    Object.assign(this, { network, isEarly, pointed: null, colourings: new Map() });
    this.chosen = chosen && network.sameAs(chosen.network, chosen.element);
    if (this.chosen !== null) this.wanted.chosen = { network, element: this.chosen };
    document.title = byId("title").textContent = network.title;
    const verdict = isEarly ? `Still running. The steady state alone: ${network.verdict}` : network.verdict;
    Object.assign(byId("verdict"), { textContent: verdict, className: `verdict ${isEarly ? "early" : network.tone}` });
    const label = (run) => run.name + (run.status === "passed" ? "" : ` (${run.status})`);
    byId("scenario").replaceChildren(...network.runs.map((run) => new Option(label(run), run.name)));
    byId("scenario-choice").hidden = network.runs.length < 2;
    byId("notice").hidden = byId("tip").hidden = true;
    document.body.dataset.ready = "";
    this.showRun();
  }

  statusOf(run) {
    return this.isEarly && run.status === "passed" ? "still running" : run.status;
  }

  showRun() {
    const { network, wanted } = this, named = (all, name) => all.find((each) => each.name === name);
    const run = (this.run = named(network.runs, wanted.run) ?? network.runs[0]);
    const series = (this.series = named(run.series, wanted.series) ?? run.series.find(({ clock }) => clock) ?? run.series[0]);
    const { clock } = series, edited = run.edit ? [{ level: "edited", places: run.edit.places }] : [];
    this.halos = [...edited, ...run.messages.filter((message) => message.level !== "note").reverse()];
    this.group = [];
    byId("scenario").value = run.name;
    byId("series").replaceChildren(...run.series.map(({ name }) => new Option(name, name, false, name === series.name)));
    byId("series").hidden = run.series.length < 2;
    // It keeps its room while a simulation is awaited, so that the map does not jump.
    if (!this.isEarly) byId("clock").hidden = !run.series.some((each) => each.clock);
    byId("play").disabled = byId("time").disabled = !clock;
    byId("time").max = clock ? clock.times.length - 1 : 0;
    byId("edit").replaceChildren(...editPanel(this));
    byId("remarks").replaceChildren(...remarksPanel(this));
    byId("closing").textContent = `${run.drawing.note} ${network.closing}`.trim();
    if (!clock) this.play(false);
    this.offerColourings();
    this.showFrame(clock ? nearestFrame(clock, wanted.seconds[series.name] ?? 0) : 0);
  }

  offerColourings() {
    const { network, colourings, series: { name } } = this;
    if (!colourings.has(name)) colourings.set(name, colouringsOf(network, name));
    // In a city, the dots would hide links of another colour.
    const isCrowded = network.nodeCount > MOST_DOTTED;
    this.legends[0].offer(colourings.get(name), ["head_change", this.series.clock ? "pressure" : "fire_flow.available_flow", "pressure", "head"]);
    this.legends[1].offer(colourings.get(name), isCrowded || this.series.inside ? [AS_ENDS] : ["velocity", "flow"]);
  }

  play(isOn) {
    clearInterval(this.player);
    byId("play").textContent = isOn ? "Pause" : "Play";
    const last = () => this.series.clock.times.length - 1;
    if (isOn && this.frame === last()) this.setFrame(0);
    this.player = isOn && setInterval(() => {
      this.setFrame(Math.min(this.frame + Math.ceil((last() + 1) / 200), last()));
      if (this.frame === last()) this.play(false);
    }, Math.min(Math.max(12000 / (last() + 1), 100), 500));
  }

  // In the series of that name, or else the first that has a clock.
  goToTime(seconds, name) {
    const series = this.run.series.find((each) => each.clock && (name ?? each.name) === each.name);
    if (!series) return;
    if (series === this.series) return this.setFrame(nearestFrame(series.clock, seconds));
    this.wanted.series = series.name;
    this.wanted.seconds[series.name] = seconds;
    this.showRun();
  }

  setFrame(frame) {
    const { name, clock } = this.series;
    this.wanted.seconds[name] = clock.times[frame] * clock.seconds;
    this.showFrame(frame);
  }

  showFrame(frame) {
    byId("time").value = this.frame = frame;
    byId("now").textContent = this.series.clock?.labels[frame] ?? "";
    this.paint();
  }

  paint() {
    const { network, run, series, frame } = this;
    const [nodes, links] = (this.coloured = this.legends.map((legend) => legend.show()));
    const linkResult = (field, convert) => {
      const columnOf = ({ isLink, index }) => (isLink ? series.results[index].find((each) => each.field === field) : undefined);
      return network.gather(columnOf, frame, convert);
    };
    const painted = (colouring) => ({
      bands: colouring?.bands(run, frame) ?? new Uint8Array(network.count).fill(NO_VALUE),
      colours: colouring?.colours ?? [],
    });
    this.map.show(network, run.drawing, {
      nodes: painted(nodes),
      links: painted(links),
      linksAsEnds: this.legends[1].select.value === AS_ENDS,
      inside: nodes?.bandsInside(run, frame),
      // The pressure at the bottom of a tank is not that of the pipes around it.
      coloursWater: !nodes?.isPressure,
      flows: linkResult("flow"),
      closed: linkResult("status", (code, column) => Number(column.words[code] === "closed")),
      halos: this.halos,
      textOf: (element) => this.textOf(element),
    });
    this.table.show();
    this.describe();
  }

  // What colours the element or, if nothing does, the result most looked for.
  textOf(element) {
    const section = this.network.sectionOf(element), { index, isLink, name } = section, colouring = this.coloured[Number(isLink)];
    const usual = isLink ? ["flow"] : name === "junctions" || name === "boundaries" ? ["pressure"] : ["depth", "head", "pressure"];
    const own = !(colouring?.field === "pressure" && usual.length > 1) && colouring?.columnOf(this.run, section);
    const columns = [own, ...usual.map((field) => this.series.results[index].find((each) => each.field === field))];
    const textIn = (each) => (each ? this.network.textIn(each, element, this.frame) : "");
    const column = columns.find(textIn), text = textIn(column);
    if (text && column !== own && usual.length > 1) return `${column.label} ${text}`;
    return isLink && column?.kind === "flow" ? text.replace(/^-/, "") : text;
  }

  chartedColumn(results, section) {
    const varying = results.filter((column) => column.values.length > section.count);
    const wanted = [this.charted[section.name], "depth", this.coloured[Number(section.isLink)]?.field, "flow", "pressure"];
    return wanted.map((field) => varying.find((column) => column.field === field)).find(Boolean) ?? varying[0];
  }

  chart(section, field) {
    this.charted[section.name] = field;
    this.describe();
  }

  describe() {
    byId("element").replaceChildren(...elementPanel(this, this.pointed ?? this.chosen));
    this.map.mark([this.pointed, this.chosen, ...this.group]);
  }

  // `x` and `y` are where the pointer is, if it is on the map.
  point(element, x, y) {
    const tip = byId("tip");
    tip.hidden = element === null || x === undefined;
    this.map.above.style.cursor = tip.hidden ? "" : "pointer";
    if (!tip.hidden) {
      tip.replaceChildren(make("b", {}, this.network.described(element)), make("div", {}, this.textOf(element)));
      tip.style.left = `${Math.max(Math.min(x + 14, this.map.width - tip.offsetWidth - 4), 0)}px`;
      tip.style.top = `${y + 16 + tip.offsetHeight > this.map.height ? y - 12 - tip.offsetHeight : y + 16}px`;
    }
    if (element === this.pointed) return;
    this.pointed = element;
    this.describe();
  }

  choose(element, group = []) {
    Object.assign(this, { chosen: element, group });
    this.wanted.chosen = element === null ? null : { network: this.network, element };
    this.describe();
    this.table.reveal(element);
  }

  // The first is chosen, and the others are marked.
  goTo(elements) {
    this.point(null);
    this.choose(elements[0], elements);
    this.map.goTo(elements[0]);
    byId("element").scrollIntoView({ block: "nearest" });
  }
}
