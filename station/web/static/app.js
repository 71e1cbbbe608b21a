// Draws the page from the station's last word, and says so when there has been none.

import { board } from "./board.js";
import { button, h, patch } from "./dom.js";
import { isLost, live, silence, stayConnected } from "./live.js";
import { pinForm } from "./panels.js";
import { sound } from "./preferences.js";
import * as sheet from "./sheet.js";
import { notePlaces } from "./steady.js";
import { banners, emergencies, header, strip } from "./top.js";
import { span } from "./words.js";

const page = document.getElementById("page");
const gate = h("main.gate", { "data-key": "gate" }, h("h1", {}, "Passport Station"), pinForm());
let known = new Set();
let broken = false;

const lost = () =>
  h("div.lost", { role: "alert", "data-key": "lost" },
    h("strong", {}, "NOT LIVE: no connection to the station"),
    h("span", {}, live.state ? `This picture is ${span(silence())} old, and its clocks have stopped. Go by the board.` : "Trying again…"));

const failed = () =>
  sheet.failures.map((text, index) =>
    h("div.line.failed", { role: "alert" }, h("p", {}, `NOT DONE: ${text}`), button("Understood", () => (sheet.failures.splice(index, 1), draw()))));

function content() {
  if (live.needsPin) return [gate];
  if (!live.state) return [performance.now() > 1500 && lost()];
  // A new emergency must not be hidden behind a sheet, or above where the page is scrolled to.
  const urgent = banners();
  const keys = urgent.map((banner) => banner.dataset.key);
  if (keys.some((key) => !known.has(key))) (sheet.close(), scrollTo(0, 0));
  known = new Set(keys);
  document.title = isLost() ? "NOT LIVE" : keys.length ? "EMERGENCY" : live.state.station;
  return [h("div.notice", {}, isLost() && lost(), failed()), h("div.picture", { inert: isLost() }, emergencies(urgent), header(), strip(), board())];
}

function draw() {
  try {
    patch(page, content());
    sheet.draw();
    notePlaces();
    broken = false;
  } catch (error) {
    // A picture that has stopped being drawn must not pass for a live one.
    if (!broken) console.error(error);
    broken = true;
    page.replaceChildren(h("div.lost", { role: "alert" }, h("strong", {}, "NOT LIVE: this page has failed. Reload it.")));
  }
}

live.changed = draw;
setInterval(draw, 250);
setInterval(() => live.state && sound(isLost() || broken ? "lost" : live.state.buzzer), 1000);
stayConnected();
