// Turns the mouse, fingers and keys into moves of the map, and into pointing and choosing.

import { byId } from "./dom.js";

export function followGestures(map, { point, choose }) {
  const surface = map.above, held = new Map();
  let travel = 0;
  surface.onpointerdown = (event) => {
    surface.setPointerCapture(event.pointerId);
    travel = held.size ? Infinity : 0;
    held.set(event.pointerId, [event.offsetX, event.offsetY]);
  };
  surface.onpointermove = ({ pointerId, offsetX: x, offsetY: y }) => {
    if (!held.has(pointerId)) return point(map.pick(x, y), x, y);
    const [oldX, oldY] = held.get(pointerId), other = [...held].find(([id]) => id !== pointerId)?.[1];
    held.set(pointerId, [x, y]);
    travel += Math.hypot(x - oldX, y - oldY);
    if (travel < 4) return;
    point(null);
    if (!other) return map.move(x - oldX, y - oldY);
    map.zoom(Math.hypot(x - other[0], y - other[1]) / (Math.hypot(oldX - other[0], oldY - other[1]) || 1), ...other);
  };
  surface.onpointerup = (event) => {
    if (held.delete(event.pointerId) && travel < 4) choose(map.pick(event.offsetX, event.offsetY));
  };
  surface.onpointercancel = (event) => held.delete(event.pointerId);
  surface.onpointerleave = () => point(null);
  surface.ondblclick = (event) => map.zoom(2, event.offsetX, event.offsetY);
  surface.onwheel = (event) => {
    event.preventDefault();
    point(null);
    map.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.06 : 0.002)), event.offsetX, event.offsetY);
  };
  const keys = {
    ArrowLeft: () => map.move(80, 0),
    ArrowRight: () => map.move(-80, 0),
    ArrowUp: () => map.move(0, 80),
    ArrowDown: () => map.move(0, -80),
    "+": () => map.zoom(1.6),
    "=": () => map.zoom(1.6),
    "-": () => map.zoom(1 / 1.6),
    Escape: () => choose(null),
  };
  surface.onkeydown = (event) => {
    if (!(event.key in keys) || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    keys[event.key]();
  };
  byId("zoom-in").onclick = keys["+"];
  byId("zoom-out").onclick = keys["-"];
  byId("fit").onclick = () => map.fit();
}
