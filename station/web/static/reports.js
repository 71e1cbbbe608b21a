// The reports of this station's incidents, to download.

import { button, h } from "./dom.js";
import { draw, open, section } from "./sheet.js";

const SHOWN = 30;
const FORMATS = { pdf: "PDF", html: "HTML", csv: "CSV", json: "JSON" };

export function openReports() {
  let incidents = null;
  let word = "Loading…";
  let busy = false;

  async function fetched(path) {
    busy = true;
    const response = await fetch(path).catch(() => null);
    word = response?.ok ? "" : response ? await response.text() : "The station does not answer.";
    busy = false;
    return response?.ok ? response : null;
  }

  // Fetched rather than followed: leaving this page would take the alarms off the screen.
  async function download(incident, format) {
    if (busy) return;
    word = "Making the report…";
    draw();
    const response = await fetched(`/api/report?${new URLSearchParams({ incident, format })}`);
    if (response) {
      const href = URL.createObjectURL(await response.blob());
      h("a", { href, download: `report-${incident}.${format}` }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
    }
    draw();
  }

  const title = (one) =>
    [one.started.slice(0, 16).replace("T", " "), one.name, one.drill && "drill", !one.ended && "still open"].filter(Boolean).join(" · ");
  open(() => ({
    title: "Reports, newest first",
    body: [
      h("p", { role: "status" }, word || (incidents?.length ? "A CSV holds the timeline. The others hold everything." : "No incident yet.")),
      (incidents ?? []).map((one) => section(title(one), Object.entries(FORMATS).map(([format, label]) => button(label, () => download(one.id, format))))),
    ],
  }));
  fetched("/api/incidents").then(async (response) => {
    if (response) incidents = (await response.json()).reverse().slice(0, SHOWN);
    draw();
  });
}
