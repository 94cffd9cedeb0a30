// The small charts of the side panel: a result over time, and a pump's curve.

import { nearestFrame } from "./data.js";
import { figure, ticks, withUnit } from "./dom.js";
import { CHOSEN, GREY, INK } from "./map.js";

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [350, 160, 52, 334, 8, 128], BLUE = "#0b63a8";

function svg(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

const axisText = (text, x, y, anchor) => svg("text", { x, y, "text-anchor": anchor, fill: "#56616c" }, text);

function levelsFor(values) {
  const known = Float32Array.from(values.filter(Number.isFinite)).sort();
  return ticks(known[0] ?? 0, known.at(-1) ?? 0, 4);
}

// With `words`, those name the levels. Gives the picture, and the means to draw in it.
function axes({ title, across, first, last, levels, words }) {
  const [low, high] = words ? [-0.5, words.length - 0.5] : [levels[0], levels.at(-1)], span = last - first || 1;
  const x = (value) => LEFT + ((value - first) / span) * (RIGHT - LEFT);
  const y = (value) => BOTTOM - ((value - low) / (high - low)) * (BOTTOM - TOP);
  const marks = ticks(first, first + span, 6).filter((mark) => mark >= first && mark <= first + span);
  const picture = svg(
    "svg",
    { class: "chart", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": title },
    ...levels.map((level) => svg("path", { d: `M${LEFT} ${y(level)}H${RIGHT}`, stroke: "#e2e6ea" })),
    ...levels.map((level) => axisText(words ? words[level] : figure(level, 7), LEFT - 5, y(level) + 3, "end")),
    ...marks.map((mark) => axisText(figure(mark, 7), x(mark), BOTTOM + 14, "middle")),
    axisText(across, (LEFT + RIGHT) / 2, HEIGHT - 4, "middle"),
  );
  // A value that is missing leaves a gap.
  const line = (xs, ys, look) => {
    const steps = ys.map((value, i) => {
      if (!Number.isFinite(value)) return "";
      if (!Number.isFinite(ys[i - 1])) return `M${x(xs[i])} ${y(value)}h0`;
      return words ? `H${x(xs[i])}V${y(value)}` : `L${x(xs[i])} ${y(value)}`;
    });
    picture.append(svg("path", { d: steps.join(""), fill: "none", stroke: BLUE, "stroke-width": 1.6, "stroke-linecap": "round", ...look }));
  };
  return { picture, x, y, line };
}

// `earlier` are the values before the last save, if any. A click on the chart goes to that time.
export function timeChart(clock, column, { values, earlier }, frame, goToFrame) {
  const { times } = clock, words = column.words?.filter((word) => word && values.includes(word)).reverse();
  const heights = words ? values.map((word) => (word ? words.indexOf(word) : NaN)) : values;
  const levels = words ? words.map((_, i) => i) : levelsFor([...values, ...earlier]);
  const about = { title: `${withUnit(column)} over time`, across: `time (${clock.unit})`, first: times[0], last: times.at(-1) };
  const { picture, x, line } = axes({ ...about, levels, words });
  if (!words) line(times, earlier, { stroke: GREY, "stroke-dasharray": "3 3" });
  line(times, heights, { class: "series" });
  picture.append(svg("path", { d: `M${x(times[frame])} ${TOP}V${BOTTOM}`, stroke: CHOSEN }));
  picture.onclick = (event) => {
    const box = picture.getBoundingClientRect(), at = ((event.clientX - box.left) / box.width) * WIDTH;
    goToFrame(nearestFrame(clock, (times[0] + ((at - LEFT) / (RIGHT - LEFT)) * (times.at(-1) - times[0])) * clock.seconds));
  };
  return picture;
}

// The curve of the `pump`th of `count` in one frame. `duty` is its flow and head, or null if it is not running.
export function pumpChart(curves, { pump, count, frame }, [flow, head], duty) {
  const row = curves.ofFrame[frame] * count + pump, part = (all, size) => Array.from(all.subarray(row * size, (row + 1) * size));
  if (curves.ofFrame[frame] < 0) return null;
  const [flows, heads, [first, last]] = [part(curves.flows, curves.points), part(curves.heads, curves.points), part(curves.ranges, 2)];
  const hasCurve = heads.some(Number.isFinite);
  if (!hasCurve && !duty) return null;
  const levels = levelsFor([0, ...heads.filter((each) => each > 0), duty?.[1] * 1.15]);
  const about = { title: "The pump's curve", across: withUnit(flow), first: 0, last: flows.at(-1), levels };
  const { picture, x, y, line } = axes(about), slack = flows[1] / 2;
  const within = heads.map((each) => (each < levels[0] ? NaN : each));
  // It is dotted where it goes beyond the pump's data.
  const only = (isKept) => within.map((each, i) => (isKept(flows[i]) ? each : NaN));
  line(flows, only((each) => each < first + slack || each > last - slack), { "stroke-dasharray": "1 4" });
  line(flows, only((each) => !(each < first - slack || each > last + slack)), { class: "series" });
  if (!duty) return picture;
  if (!hasCurve) line([duty[0], duty[0]], [levels[0], levels.at(-1)], { class: "series" });
  const [left, top] = [x(duty[0]), y(duty[1])], isLow = top > BOTTOM - 22;
  const text = `${figure(duty[0])} ${flow.unit} at ${figure(duty[1])} ${head.unit}`, isLeft = left < 175;
  const place = { x: left + (isLeft ? 7 : -7), y: top + (isLeft || isLow ? -8 : 16), "text-anchor": isLeft ? "start" : "end" };
  picture.append(svg("circle", { class: "duty", cx: left, cy: top, r: 4, fill: CHOSEN }), svg("text", { ...place, fill: INK }, text));
  return picture;
}
