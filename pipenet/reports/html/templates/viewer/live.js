// The start of a live page. Each request for news is answered when there is some.

import { compareResults } from "./changes.js";
import { readNetwork } from "./data.js";
import { byId, linkButton, make } from "./dom.js";
import { Viewer } from "./viewer.js";

const RETRY_MILLISECONDS = 1000;
// By version: those that the last news names.
let networks = new Map();

async function take(news) {
  const versions = [news.good, news.before, news.unsolved].filter(Boolean);
  const read = async (version) => [version, networks.get(version) ?? (await readNetwork(news.pictures[version]))];
  networks = new Map(await Promise.all(versions.map(read)));
  const [good, before] = [networks.get(news.good), networks.get(news.before)];
  if (before && news.good in news.pictures) compareResults(good, before);
  showNews(news, !good);
  document.body.dataset.version = news.version;
}

function showNews(news, showsUnsolved) {
  const network = networks.get(showsUnsolved ? news.unsolved : news.good), isStale = news.errors.length && !showsUnsolved;
  const what = news.unsolved ? "The last save has no solution." : "The last save has errors.";
  const parts = [make("b", {}, what), isStale ? " The picture is of the last good one. " : " "];
  if (news.unsolved && news.good) {
    const other = showsUnsolved ? "Show the last good picture" : "Show the network that has no solution";
    parts.push(linkButton(other, () => showNews(news, !showsUnsolved)));
  }
  byId("errors").replaceChildren(...(news.errors.length ? [...parts, ...news.errors.map(errorBlock)] : []));
  if (news.errors.length) byId("errors").scrollIntoView({ block: "nearest" });
  document.body.classList.toggle("stale", Boolean(isStale));
  if (!network) byId("notice").textContent = news.errors.length ? "There is no picture until the case can be read." : "Solving…";
  if (network && network !== window.viewer?.network) (window.viewer ??= new Viewer()).load(network, news.isEarly && !showsUnsolved);
}

// The panel is too narrow for carets under a whole line, so what they point at is marked in it.
function errorBlock(text) {
  const [message, line, carets] = text.split("\n"), block = make("div", {}, make("p", {}, message));
  if (!carets) return block;
  const [start, end] = [carets.indexOf("^"), carets.lastIndexOf("^") + 1], isAligned = /^[ -\u02ff]*$/.test(line);
  const marked = [line.slice(0, start).trimStart(), make("mark", {}, line.slice(start, end) || " "), line.slice(end)];
  block.append(make("pre", {}, ...(isAligned ? marked : [line.trimStart()])));
  return block;
}

// Gives null if there was none for a while, and undefined if the command has stopped.
async function newsAfter(version) {
  try {
    const reply = await fetch(`/?after=${version}`);
    return reply.status === 204 ? null : await reply.json();
  } catch {
    return undefined;
  }
}

async function followSaves() {
  for (let version = 0; ; ) {
    const news = await newsAfter(version), isLive = news !== undefined;
    Object.assign(byId("live"), { textContent: isLive ? "Live" : "Not live: the command has stopped", className: isLive ? "on" : "off" });
    if (news) await take(news);
    version = news?.version ?? version;
    if (!isLive) await new Promise((resolve) => setTimeout(resolve, RETRY_MILLISECONDS));
  }
}

followSaves();
