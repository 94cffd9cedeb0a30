// The start of a page that holds its own data.

import { readNetwork } from "./data.js";
import { byId } from "./dom.js";
import { Viewer } from "./viewer.js";

readNetwork(byId("data").textContent).then((network) => {
  window.viewer = new Viewer();
  window.viewer.load(network);
});
