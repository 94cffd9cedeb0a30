// The names and values beside the elements, and where they go.

const LINK_TEXT = "#0b63a8", NODE_TEXT = "#1c2733", PAPER = "#fafbfc", PITCH = 1.2;

function textsOf({ network, scene }, element) {
  const name = network.names[element];
  return [name.length > 24 ? name.slice(0, 23) + "…" : name, scene.textOf(element)].filter(Boolean);
}

function startWriting(context, size) {
  Object.assign(context, { font: `${size}px system-ui, sans-serif`, textBaseline: "top", strokeStyle: PAPER, lineWidth: 3 });
}

function write(context, texts, [x, top], size, textAlign, isLink) {
  Object.assign(context, { textAlign, fillStyle: isLink ? LINK_TEXT : NODE_TEXT });
  texts.forEach((text, line) => {
    context.strokeText(text, x, top + PITCH * size * line);
    context.fillText(text, x, top + PITCH * size * line);
  });
}

// A schematic has left room for each. `zoom` is the pixels in one of its units.
export function drawPlacedLabels(map, context, elements, zoom) {
  const { labels, aligns } = map.drawing, size = map.network.fontSize * zoom;
  startWriting(context, size);
  for (const element of elements) {
    const texts = textsOf(map, element), [x, y] = map.screen(...map.placeOf(element)), at = 2 * element;
    const top = y - labels[at + 1] * zoom - (PITCH * size * texts.length * (1 + aligns[at + 1])) / 2;
    const textAlign = ["right", "center", "left"][aligns[at] + 1];
    write(context, texts, [x + labels[at] * zoom, top], size, textAlign, element >= map.network.nodeCount);
  }
}

// A label that finds no room is left out.
export function drawFittedLabels(map, context, elements) {
  const spots = elements.map((element) => map.screen(...map.placeOf(element))), size = 11;
  const { nodeCount } = map.network, { start, end } = map.drawing;
  const steep = elements.filter((each) => each >= nodeCount && Math.abs(Math.sin(map.along(each - nodeCount)[2])) > 0.75);
  const upright = new Set(steep.flatMap((each) => [each, start[each - nodeCount], end[each - nodeCount]]));
  const taken = spots.map(([x, y]) => [x - 6, y - 6, 12, 12]);
  const isClear = ([x, y, w, h]) => taken.every(([a, b, c, d]) => x > a + c || a > x + w || y > b + d || b > y + h);
  const isFree = ([x, y, w, h]) => x > 0 && y > 0 && x + w < map.width && y + h < map.height && isClear([x, y, w, h]);
  startWriting(context, size);
  elements.forEach((element, i) => {
    const texts = textsOf(map, element), [x, y] = spots[i], isLink = element >= nodeCount;
    const w = Math.max(...texts.map((text) => context.measureText(text).width)), h = PITCH * size * texts.length;
    const [over, under] = [[x - w / 2, y - h - 11], [x - w / 2, y + 12]];
    const beside = [[x + 10, y - h / 2], [x - 10 - w, y - h / 2]];
    const corners = [[x + 7, y - h - 7], [x - 7 - w, y - h - 7], [x + 7, y + 8], [x - 7 - w, y + 8]];
    // A label keeps off the lines that run up and down through its element.
    const order = upright.has(element) ? [...(isLink ? beside : corners), over, under] : [...(isLink ? [under, over] : [over, under]), ...beside];
    const box = order.map((corner) => [...corner, w, h]).find(isFree);
    if (!box) return;
    taken.push(box);
    write(context, texts, [box[0] + w / 2, box[1]], size, "center", isLink);
  });
}
