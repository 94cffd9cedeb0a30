// Draws the network. One canvas holds the map, and another above it what is chosen or pointed at.

import { byId } from "./dom.js";
import { drawFittedLabels, drawPlacedLabels } from "./labels.js";
import { NO_VALUE } from "./scale.js";

export const INK = "#1c2733", GREY = "#8c959e", CHOSEN = "#e6007e";
const HALO_COLOURS = { error: "#c0392b55", warning: "#d9730d55", edited: "#8a4fa344" };
const ARROW = [[0.9, 0], [-0.6, 0.6], [-0.6, -0.6]];
export const MOST_DOTTED = 1500;
const MOST_LABELLED = 160, MOST_SYMBOLS = 200, MOST_RINGED = 2000;
// In pixels for each unit of a schematic: symbols and text grow no further, and a whole one is shown no larger.
const LARGEST_SYMBOLS = 1.7, LARGEST_FIT = 2.4, SMALLEST_TEXT = 6;

function disc(path, x, y, radius) {
  path.moveTo(x + radius, y);
  path.arc(x, y, radius, 0, 2 * Math.PI);
}

// Calls `add` with each item and the path of its band, and gives the paths. The rarest come last, and so lie on top.
function pathsByBand(items, bandOf, add) {
  const groups = new Map();
  for (const item of items) {
    const band = bandOf(item), group = groups.get(band) ?? groups.set(band, { band, path: new Path2D(), count: 0 }).get(band);
    group.count += band === NO_VALUE ? items.length : 1;
    add(group.path, item);
  }
  return [...groups.values()].sort((a, b) => b.count - a.count);
}

export class NetworkMap {
  constructor(onDrawn) {
    Object.assign(this, { onDrawn, canvas: byId("map"), above: byId("marks"), marked: [], cost: 0 });
    this.view = { x: 0, y: 0, scale: 1 };
    // Until the user moves it, the whole network is kept in view.
    this.isFitted = true;
    new ResizeObserver(() => {
      if (!this.drawn) return;
      this.resize();
      this.refresh();
    }).observe(byId("stage"));
  }

  // For a schematic, the pixels in one of its units. Otherwise zero.
  get magnification() {
    return this.drawing.labels ? this.view.scale / this.network.span : 0;
  }

  // A point of the map on the screen. The map's y runs up.
  screen(x, y) {
    return [this.view.x + x * this.view.scale, this.view.y - y * this.view.scale];
  }

  middleOf(link) {
    const { firsts } = this.drawing;
    return (firsts[link] + firsts[link + 1] - 1) >> 1;
  }

  placeOf(element) {
    const { nodeCount } = this.network, { places } = this.drawing;
    const [points, at] = element < nodeCount ? [places, element] : [this.drawing.points, this.middleOf(element - nodeCount)];
    return [points[2 * at], points[2 * at + 1]];
  }

  resize() {
    const { width, height } = byId("stage").getBoundingClientRect(), ratio = window.devicePixelRatio;
    this.view.x += (width - (this.width ?? width)) / 2;
    this.view.y += (height - (this.height ?? height)) / 2;
    Object.assign(this, { width, height });
    for (const canvas of [this.canvas, this.above]) {
      Object.assign(canvas, { width: Math.round(width * ratio), height: Math.round(height * ratio) });
      canvas.getContext("2d").scale(ratio, ratio);
    }
  }

  fit() {
    const [left, bottom, right, top] = this.drawing.bounds;
    this.isFitted = true;
    this.centre([(left + right) / 2, (bottom + top) / 2], this.whole);
  }

  // The scale at which all of it is in view. A schematic's bounds include its labels.
  get whole() {
    const { bounds: [left, bottom, right, top], labels } = this.drawing, [across, down] = labels ? [100, 30] : [160, 90];
    const room = [Math.max(this.width - across, this.width / 2), Math.max(this.height - down, this.height / 2)];
    const scale = Math.min(room[0] / (right - left), room[1] / (top - bottom), labels ? LARGEST_FIT * this.network.span : Infinity);
    return Number.isFinite(scale) && scale > 0 ? scale : 1;
  }

  refresh() {
    if (this.isFitted) this.fit();
    else this.draw();
  }

  centre([x, y], scale) {
    this.view = { x: this.width / 2 - x * scale, y: this.height / 2 + y * scale, scale };
    this.draw();
  }

  // Close enough to read the names around it. What can be read already stays where it is.
  goTo(element) {
    const { points, firsts, labels } = this.drawing, lengths = [];
    for (let link = 0; link < firsts.length - 1; link++) {
      const [a, b] = [2 * firsts[link], 2 * firsts[link + 1] - 2];
      lengths.push(Math.hypot(points[a] - points[b], points[a + 1] - points[b + 1]));
    }
    const typical = Float32Array.from(lengths.filter(Boolean)).sort();
    const readable = labels ? 1.5 * this.network.span : 80 / (typical[typical.length >> 1] ?? 1);
    const [x, y] = this.screen(...this.placeOf(element)), isInView = x > 20 && y > 20 && x < this.width - 20 && y < this.height - 20;
    if (isInView && readable <= 1.5 * this.view.scale) return;
    this.isFitted = false;
    this.centre(this.placeOf(element), Math.max(readable, this.view.scale));
  }

  move(dx, dy) {
    this.view = { ...this.view, x: this.view.x + dx, y: this.view.y + dy };
    this.moved();
  }

  zoom(factor, x = this.width / 2, y = this.height / 2) {
    const scale = Math.min(Math.max(this.view.scale * factor, this.whole / 4), this.whole * 1e5);
    const by = scale / this.view.scale;
    this.view = { x: x + (this.view.x - x) * by, y: y + (this.view.y - y) * by, scale };
    this.moved();
  }

  // Where drawing takes longer than a frame, the last picture is slid and stretched until the hand rests.
  moved() {
    this.isFitted = false;
    const by = this.view.scale / this.drawn.scale;
    const shift = `${this.view.x - this.drawn.x * by}px, ${this.view.y - this.drawn.y * by}px`;
    this.canvas.style.transform = `translate(${shift}) scale(${by})`;
    this.drawMarks();
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.draw(), this.cost > MOST_DOTTED ? 120 : 0);
  }

  // `scene` has each element's colour, flow and state, and gives the text beside it.
  show(network, drawing, scene) {
    if (!this.drawn) this.resize();
    else if (network !== this.network) this.keepPlace(network, drawing);
    if (network !== this.network) this.outlines = network.symbols.map((each) => each?.parts.map(([path, fill]) => [new Path2D(path), fill]));
    Object.assign(this, { network, drawing, scene, marked: [] });
    this.refresh();
  }

  // A map stays at its coordinates. Any other drawing may shift, so the node nearest the middle stays where it is.
  keepPlace(network, drawing) {
    const old = this.network, { x, y, scale } = this.view, newScale = (scale * network.span) / old.span;
    if (drawing.isMap !== this.drawing.isMap || !drawing.labels !== !this.drawing.labels) this.isFitted = true;
    let from = [0, 0], to = old.corner.map((each, axis) => (each - network.corner[axis]) / network.span), nearest = Infinity;
    for (let node = 0; !drawing.isMap && node < old.nodeCount; node++) {
      const place = this.placeOf(node), [left, top] = this.screen(...place), same = network.sameAs(old, node);
      const distance = Math.hypot(left - this.width / 2, top - this.height / 2);
      if (same !== null && distance < nearest) [from, to, nearest] = [place, drawing.places.subarray(2 * same), distance];
    }
    this.view = { x: x + from[0] * scale - to[0] * newScale, y: y - from[1] * scale + to[1] * newScale, scale: newScale };
  }

  draw() {
    clearTimeout(this.timer);
    const hasMoved = this.drawn !== this.view;
    this.drawn = this.view;
    this.canvas.style.transform = "";
    const context = this.canvas.getContext("2d"), [nodes, links] = this.inView(), zoom = Math.min(this.magnification, LARGEST_SYMBOLS);
    this.cost = links.length;
    this.weight = Math.max(zoom ? 1.9 * zoom : Math.min(14 / Math.max(links.length, 1) ** 0.3, 4), 1.5);
    this.symbolSize = zoom ? Math.max(zoom, 0.35) : 0.3 + 0.2 * this.weight;
    context.clearRect(0, 0, this.width, this.height);
    context.lineJoin = "round";
    const elements = nodes.concat(links.map((link) => link + this.network.nodeCount));
    this.drawHalos(context, elements);
    this.drawLinks(context, links);
    if (links.length <= MOST_DOTTED) this.drawArrows(context, links);
    this.drawDots(context, nodes.filter((node) => !this.drawing.symbols[node]));
    this.drawSymbols(context, elements);
    if (zoom * this.network.fontSize >= SMALLEST_TEXT) drawPlacedLabels(this, context, elements, zoom);
    else if (elements.length <= MOST_LABELLED) drawFittedLabels(this, context, elements);
    this.drawMarks();
    if (hasMoved) this.onDrawn();
  }

  elementsInView() {
    const [nodes, links] = this.inView(0);
    return nodes.concat(links.map((link) => link + this.network.nodeCount));
  }

  inView(margin = 20) {
    const { x, y, scale } = this.view, { nodeCount } = this.network, { places, points, firsts } = this.drawing;
    const [left, right, low, high] = [-x - margin, this.width - x + margin, y - this.height - margin, y + margin].map((each) => each / scale);
    const sides = (all, at) =>
      (all[2 * at] < left) | ((all[2 * at] > right) << 1) | ((all[2 * at + 1] < low) << 2) | ((all[2 * at + 1] > high) << 3);
    const nodes = [], links = [];
    for (let node = 0; node < nodeCount; node++) if (!sides(places, node)) nodes.push(node);
    for (let link = 0; link < firsts.length - 1; link++) {
      let outside = 15;
      for (let at = firsts[link]; at < firsts[link + 1] && outside; at++) outside &= sides(points, at);
      if (!outside) links.push(link);
    }
    return [nodes, links];
  }

  trace(path, first, last) {
    const { x, y, scale } = this.view, { points } = this.drawing;
    path.moveTo(x + points[2 * first] * scale, y - points[2 * first + 1] * scale);
    for (let at = first + 1; at <= last; at++) path.lineTo(x + points[2 * at] * scale, y - points[2 * at + 1] * scale);
  }

  // The part of a link between two shares of its length.
  tracePart(path, link, from, to) {
    const { points, firsts } = this.drawing, corners = [], reached = [0];
    for (let at = firsts[link]; at < firsts[link + 1]; at++) corners.push(this.screen(points[2 * at], points[2 * at + 1]));
    corners.slice(1).forEach(([x, y], i) => reached.push(reached[i] + Math.hypot(x - corners[i][0], y - corners[i][1])));
    // A little overlap hides the seam between two pieces.
    const [start, stop] = [from * reached.at(-1), Math.min(to * reached.at(-1) + 0.5, reached.at(-1))];
    const pointAt = (distance) => {
      const leg = Math.max(reached.findIndex((each) => each >= distance), 1);
      const share = (distance - reached[leg - 1]) / (reached[leg] - reached[leg - 1] || 1);
      return corners[leg].map((end, axis) => corners[leg - 1][axis] + share * (end - corners[leg - 1][axis]));
    };
    path.moveTo(...pointAt(start));
    corners.forEach((corner, i) => reached[i] > start && reached[i] < stop && path.lineTo(...corner));
    path.lineTo(...pointAt(stop));
  }

  // A pipe that has values inside it, as in a surge, is drawn in runs of one colour.
  piecesInside({ firsts, stops, bands }, link) {
    const pieces = [];
    for (let at = firsts[link]; at < firsts[link + 1]; at++) {
      const last = pieces.at(-1);
      if (last?.band === bands[at]) last.to = stops[at];
      else pieces.push({ band: bands[at], link, from: last?.to ?? 0, to: stops[at], isClosed: false });
    }
    return pieces;
  }

  // Each half of a link has its own colour, since it may take that of its end.
  drawLinks(context, links) {
    const { linksAsEnds, closed, inside } = this.scene, { bands, colours } = this.scene[linksAsEnds ? "nodes" : "links"];
    const { firsts, start, end } = this.drawing, { nodeCount } = this.network;
    const add = (path, { link, from, to }) => (link === undefined ? this.trace(path, from, to) : this.tracePart(path, link, from, to));
    const pieces = links.flatMap((link) => {
      if (linksAsEnds && inside?.firsts[link + 1] > inside?.firsts[link]) return this.piecesInside(inside, link);
      const [a, b] = linksAsEnds ? [bands[start[link]], bands[end[link]]] : [bands[link + nodeCount], bands[link + nodeCount]];
      const [first, last, isClosed] = [firsts[link], firsts[link + 1] - 1, closed[link + nodeCount] === 1];
      const piece = (band, from, to) => ({ band, from, to, isClosed });
      return a === b ? [piece(a, first, last)] : [piece(a, first, this.middleOf(link)), piece(b, this.middleOf(link), last)];
    });
    for (const isClosed of [false, true]) {
      context.setLineDash(isClosed ? [3, 4] : []);
      const some = pieces.filter((piece) => piece.isClosed === isClosed);
      for (const { band, path } of pathsByBand(some, (piece) => piece.band, add)) {
        Object.assign(context, { strokeStyle: colours[band] ?? GREY, lineWidth: this.weight });
        context.stroke(path);
      }
    }
    context.setLineDash([]);
  }

  // On the screen: the middle of a link, the way that it points there, and the length of the line through it.
  along(link) {
    const { points } = this.drawing, at = 2 * this.middleOf(link);
    const dx = (points[at + 2] - points[at - 2]) * this.view.scale, dy = (points[at - 1] - points[at + 3]) * this.view.scale;
    return [...this.screen(points[at], points[at + 1]), Math.atan2(dy, dx), Math.hypot(dx, dy)];
  }

  drawArrows(context, links) {
    const path = new Path2D(), size = 2 + this.weight;
    for (const link of links) {
      const element = link + this.network.nodeCount, flow = this.scene.flows[element];
      const [x, y, angle, length] = this.along(link), turned = angle + (flow < 0 ? Math.PI : 0);
      const past = this.drawing.symbols[element] ? 14 * this.symbolSize : 0, [cos, sin] = [Math.cos(turned), Math.sin(turned)];
      if (!flow || length < (past ? 2 * (past + size) : 22)) continue;
      const corners = ARROW.map(([u, v]) => [x + (past + size * u) * cos - size * v * sin, y + (past + size * u) * sin + size * v * cos]);
      path.moveTo(...corners[2]);
      for (const corner of corners) path.lineTo(...corner);
    }
    context.fillStyle = INK;
    context.fill(path);
  }

  // A halo about thousands of elements would hide the map, so only a failure's shows while so many are in view.
  drawHalos(context, elements) {
    const isInView = new Uint8Array(this.network.count);
    for (const element of elements) isInView[element] = 1;
    for (const { level, places } of this.scene.halos) {
      const seen = places.filter((element) => isInView[element]), path = new Path2D();
      if (level !== "error" && seen.length > MOST_SYMBOLS) continue;
      for (const element of seen.slice(0, MOST_RINGED)) {
        const least = this.drawing.symbols[element] ? 14 * this.symbolSize : 0;
        disc(path, ...this.screen(...this.placeOf(element)), Math.max(3 + 3 * this.weight, least));
      }
      context.fillStyle = HALO_COLOURS[level];
      context.fill(path);
    }
  }

  // Among thousands, a dot has no outline, and is left out if it would say nothing that the links do not.
  drawDots(context, nodes) {
    const { nodes: { bands, colours }, linksAsEnds } = this.scene, isCrowded = nodes.length > MOST_DOTTED;
    const shown = isCrowded ? nodes.filter((node) => !linksAsEnds && bands[node] !== NO_VALUE) : nodes;
    const radius = isCrowded ? 1.3 : 1.2 + this.weight;
    const add = (path, node) => disc(path, ...this.screen(...this.placeOf(node)), radius);
    Object.assign(context, { strokeStyle: INK, lineWidth: 0.8 });
    for (const { band, path } of pathsByBand(shown, (node) => bands[node], add)) {
      context.fillStyle = colours[band] ?? "#fff";
      context.fill(path);
      if (!isCrowded) context.stroke(path);
    }
  }

  drawSymbols(context, elements) {
    const { network, scene, symbolSize: size } = this, { symbols, angles, mirrored, labels } = this.drawing;
    const counts = new Int32Array(network.symbols.length);
    for (const element of elements) counts[symbols[element]]++;
    const most = labels ? MOST_DOTTED : MOST_SYMBOLS, isDrawn = (element) => symbols[element] && counts[symbols[element]] <= most;
    for (const element of elements.filter(isDrawn)) {
      const own = scene.coloursWater && scene.nodes.colours[scene.nodes.bands[element]];
      const fills = { ...network.fills, ...(own && { water: own }), ...(scene.closed[element] === 1 && { body: "#b4bcc4" }) };
      context.save();
      context.translate(...this.screen(...this.placeOf(element)));
      context.scale(size, -size);
      context.rotate(angles[element]);
      if (mirrored[element]) context.scale(1, -1);
      Object.assign(context, { strokeStyle: INK, lineWidth: Math.max(0.8, 0.7 / size) });
      for (const [path, fill] of this.outlines[symbols[element]]) {
        context.fillStyle = fills[fill] ?? "transparent";
        context.fill(path);
        context.stroke(path);
      }
      context.restore();
    }
    const isDotted = (element) => network.symbols[symbols[element]]?.onJunction;
    this.drawDots(context, elements.filter(isDotted));
  }

  mark(elements) {
    this.marked = elements.filter((element) => element !== null).slice(0, MOST_RINGED);
    this.drawMarks();
  }

  drawMarks() {
    const context = this.above.getContext("2d"), path = new Path2D(), lines = new Path2D(), { firsts } = this.drawing;
    context.clearRect(0, 0, this.width, this.height);
    for (const element of this.marked) {
      const link = element - this.network.nodeCount, [x, y] = this.screen(...this.placeOf(element));
      if (link >= 0) this.trace(lines, firsts[link], firsts[link + 1] - 1);
      disc(path, x, y, this.drawing.symbols[element] ? Math.max(10 * this.symbolSize, 11) : 11);
    }
    // The link's own colour shows through.
    Object.assign(context, { strokeStyle: `${CHOSEN}38`, lineWidth: this.weight + 7, lineJoin: "round" });
    context.stroke(lines);
    Object.assign(context, { strokeStyle: CHOSEN, lineWidth: 2.5 });
    context.stroke(path);
  }

  // The element at a point of the screen, or null. A node wins over the links that meet at it.
  pick(screenX, screenY) {
    const { scale } = this.view, x = (screenX - this.view.x) / scale, y = (this.view.y - screenY) / scale;
    const { nodeCount } = this.network, { places, points, firsts } = this.drawing;
    let found = null, nearest = 9 / scale;
    for (let link = 0; link < firsts.length - 1; link++) {
      for (let at = 2 * firsts[link]; at < 2 * firsts[link + 1] - 2; at += 2) {
        const dx = points[at + 2] - points[at], dy = points[at + 3] - points[at + 1], u = x - points[at], v = y - points[at + 1];
        const share = Math.min(Math.max((u * dx + v * dy) / (dx * dx + dy * dy || 1), 0), 1);
        const distance = Math.sqrt((u - share * dx) ** 2 + (v - share * dy) ** 2);
        if (distance < nearest) [found, nearest] = [nodeCount + link, distance];
      }
    }
    // On a short link, its middle still belongs to the link.
    const middle = found === null ? [Infinity, 0] : this.placeOf(found);
    nearest = Math.min(9 / scale, Math.hypot(x - middle[0], y - middle[1]));
    for (let node = 0; node < nodeCount; node++) {
      const distance = Math.sqrt((x - places[2 * node]) ** 2 + (y - places[2 * node + 1]) ** 2);
      if (distance < nearest) [found, nearest] = [node, distance];
    }
    return found;
  }
}
