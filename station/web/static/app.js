// This module starts the page and keeps redrawing it from the station's latest message. It shows a
// warning when messages stop arriving. `h` builds a DOM element.

import { board } from "./board.js";
import { button, h, patch } from "./dom.js";
import { isDisconnected, live, silenceMs, stayConnected } from "./live.js";
import { pinForm } from "./panels.js";
import { playAlarm } from "./preferences.js";
import * as sheet from "./sheet.js";
import { recordButtonPositions } from "./steady.js";
import { alertStrip, banners, emergencies, header } from "./top.js";
import { formatDuration } from "./words.js";

const page = document.getElementById("page");
const pinScreen = h("main.gate", { "data-key": "gate" }, h("h1", {}, "Passport Station"), pinForm());
let shownBannerKeys = new Set();
let drawFailed = false;

const disconnectedNotice = () =>
  h("div.lost", { role: "alert", "data-key": "lost" },
    h("strong", {}, "NOT LIVE: no connection to the station"),
    h("span", {}, live.state ? `This picture is ${formatDuration(silenceMs())} old, and its clocks have stopped. Go by the board.` : "Trying again…"));

const failedCommandNotices = () =>
  sheet.failures.map((text, index) =>
    h("div.line.failed", { role: "alert" }, h("p", {}, `NOT DONE: ${text}`), button("Understood", () => (sheet.failures.splice(index, 1), draw()))));

function pageContent() {
  if (live.needsPin) return [pinScreen];
  if (!live.state) return [performance.now() > 1500 && disconnectedNotice()];
  // A new emergency must not be hidden behind the dialog, or above where the page is scrolled to.
  const emergencyBanners = banners();
  const keys = emergencyBanners.map((banner) => banner.dataset.key);
  if (keys.some((key) => !shownBannerKeys.has(key))) (sheet.close(), scrollTo(0, 0));
  shownBannerKeys = new Set(keys);
  document.title = isDisconnected() ? "NOT LIVE" : keys.length ? "EMERGENCY" : live.state.station;
  return [h("div.notice", {}, isDisconnected() && disconnectedNotice(), failedCommandNotices()), h("div.picture", { inert: isDisconnected() }, emergencies(emergencyBanners), header(), alertStrip(), board())];
}

function draw() {
  try {
    patch(page, pageContent());
    sheet.draw();
    recordButtonPositions();
    drawFailed = false;
  } catch (error) {
    // A page that is no longer being redrawn must not look live.
    if (!drawFailed) console.error(error);
    drawFailed = true;
    page.replaceChildren(h("div.lost", { role: "alert" }, h("strong", {}, "NOT LIVE: this page has failed. Reload it.")));
  }
}

live.changed = draw;
setInterval(draw, 250);
setInterval(() => live.state && playAlarm(isDisconnected() || drawFailed ? "lost" : live.state.buzzer), 1000);
stayConnected();
