// The box that finds an element by its name.

import { byId, hint, make } from "./dom.js";

const MOST_MATCHES = 12;

export function offerSearch(viewer) {
  const input = byId("search"), list = byId("matches");
  let network, matches = [], current = 0;
  // The case may have been saved since the list was made.
  const take = (element) => {
    list.hidden = true;
    const now = viewer.network.sameAs(network, element);
    if (now !== null) viewer.goTo([now]);
  };
  const show = () => {
    const items = matches.slice(0, MOST_MATCHES).map((element, i) => {
      const noun = make("small", {}, ` ${network.sectionOf(element).noun}`);
      const look = { className: i === current ? "current" : "", tabIndex: -1, onclick: () => take(element) };
      return make("button", look, network.names[element], noun);
    });
    const more = matches.length - items.length;
    const closing = more ? `and ${more.toLocaleString("en")} more` : items.length ? "" : "No name holds this text.";
    list.replaceChildren(...items, ...(closing ? [hint(closing)] : []));
    list.hidden = !input.value.trim();
  };
  input.oninput = input.onfocus = () => {
    [network, matches, current] = [viewer.network, viewer.network.search(input.value), 0];
    show();
  };
  input.onblur = () => (list.hidden = true);
  // A press on the list must not take the focus, or the list would close before the click.
  list.onmousedown = (event) => event.preventDefault();
  input.onkeydown = (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key], count = Math.min(matches.length, MOST_MATCHES);
    if (event.key === "Enter" && count) take(matches[current]);
    if (step && count) {
      event.preventDefault();
      current = (current + step + count) % count;
      show();
    }
  };
}
