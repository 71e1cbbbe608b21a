// This module draws everything above the board: the emergency banners, the clock and head counts,
// the open PAR (personnel accountability report) and the alerts. `h` builds a DOM element.

import { button, h } from "./dom.js";
import { formButton } from "./forms.js";
import { live } from "./live.js";
import { openAlerts, openHealth, openMayday, openMenu, openPar, openTimeline } from "./panels.js";
import { commandButton, mayCommand, open } from "./sheet.js";
import { crewById, crewName, missingFrom, personName, timeOfDay, timeSince, victimName } from "./words.js";

const BANNER_ALERT_KINDS = /^(mayday|evacuation|member_missing)/;

const MAX_BANNERS = 3;

// Returns a banner for each emergency. Unacknowledged maydays come first, newest at the top.
export function banners() {
  const { maydays, crews, incident } = live.state;
  const calls = [...maydays].reverse();
  return [
    calls.filter((call) => !call.acknowledged).map(maydayBanner),
    incident?.evacuation ? [evacuationBanner(incident.evacuation)] : [],
    crews.filter((crew) => missingFrom(crew).length).map(missingBanner),
    calls.filter((call) => call.acknowledged).map(maydayBanner),
  ].flat();
}

// Shows the first few banners, and a button that opens the rest.
export function emergencies(allBanners) {
  const shown = allBanners.length > MAX_BANNERS ? allBanners.slice(0, MAX_BANNERS - 1) : allBanners;
  const hiddenTitles = allBanners.slice(shown.length).map((node) => node.querySelector("strong").textContent);
  const openAll = () => open(() => ({ title: "Every emergency", body: banners() }));
  return h("div.emergencies", { role: "alert", "aria-atomic": "false" }, shown,
    hiddenTitles.length > 0 && button(`${hiddenTitles.length} MORE: ${hiddenTitles.join(" · ")}`, openAll, "danger more"));
}

const banner = (key, title, detail, began, ...buttons) =>
  h("div.banner", { "data-key": key }, h("div", {}, h("strong", {}, title), h("span", {}, detail)), h("b.clock", { "aria-hidden": "true" }, timeSince(began)), buttons);

function maydayBanner(call) {
  const crew = call.crew && !(call.member && call.crew.startsWith("solo:")) && crewName(call.crew);
  const caller = [call.member?.name, crew].filter(Boolean).join(", ");
  const place = call.assignment ? `Last known: ${call.assignment}` : "Place unknown";
  return banner(
    `mayday ${call.id}`,
    `MAYDAY: ${caller || "unknown caller"}`,
    [place, call.acknowledged ? "acknowledged" : "NOT ACKNOWLEDGED", call.note].filter(Boolean).join(" · "),
    call.since,
    !call.member && formButton("mayday.identify", { mayday: call.id }, "Who?"),
    call.acknowledged
      ? commandButton("Clear", { do: "mayday.clear", mayday: call.id })
      : commandButton("Acknowledge", { do: "mayday.ack", mayday: call.id }),
  );
}

function missingBanner(crew) {
  const victims = missingFrom(crew);
  const [first] = victims;
  const foundButton = victims.length === 1 && first.count === 1
    ? commandButton("Found", { do: "member.found", crew: crew.id, member: first.member?.id })
    : formButton("member.found", { crew: crew.id }, "Found…");
  const title = `MISSING from ${crewName(crew.id)}: ${victims.map(victimName).join(", ")}`;
  const places = new Set(victims.map((victim) => `${victim.assignment} at ${timeOfDay(victim.last_known)}`));
  return banner(`missing ${crew.id}`, title, `Last known: ${[...places].join("; ")}`, first.since, foundButton);
}

// Names a crew, person or unknown mayday caller that an evacuation is still waiting for.
const notOutName = (id) => (live.state.maydays.some((call) => call.id === id) ? "an unknown caller" : crewName(personName(id)));

const evacuationBanner = (evacuation) =>
  banner("evacuation", "EVACUATE", `Not yet out: ${evacuation.not_out.map(notOutName).join(", ")}`, evacuation.since,
    !evacuation.acknowledged && commandButton("Acknowledge", { do: "evacuation.ack" }));

export function header() {
  const { incident, counts, slots, rig, station } = live.state;
  const uncertainSuffix = counts.strength_unknown + counts.unknown_tags > 0 ? "+?" : "";
  const figure = (value, label, style) => h("div.figure", { class: style }, h("b", {}, value), h("small", {}, label));
  const faults = (rig?.readers ?? slots).filter((device) => device.reader === "fault").length + Boolean(live.linkProblem) + live.state.peers.filter((peer) => peer.status === "silent").length;
  return h(
    "header.top",
    {},
    incident
      ? figure(timeSince(incident.origin), [incident.drill ? "DRILL" : "elapsed", incident.joining && `joining ${incident.joining}`, incident.name].filter(Boolean).join(" · "), "incident")
      : figure("No incident", station, "incident"),
    incident && figure(`${counts.on_scene}${uncertainSuffix}`, "on scene"),
    incident && figure(`${counts.in_hazard}${uncertainSuffix}`, "in hazard"),
    incident?.commander && h("div.figure.post", {}, h("small", {}, "command"), h("span", {}, incident.commander.name)),
    h(
      "nav",
      {},
      button("Timeline", openTimeline),
      button(faults ? `⊘ Health ${faults}` : "Health", openHealth),
      button("Menu", openMenu),
      incident && mayCommand("par.call") && button("Call PAR", openPar, "primary"),
      mayCommand("mayday") && button("Mayday", openMayday, "danger"),
    ),
  );
}

const hazardZoneFirst = (ids) => [...ids].sort((a, b) => crewById(b).hazard - crewById(a).hazard || a.localeCompare(b, "en", { numeric: true }));

// Returns the row with the open PAR and the most urgent alert. The row is always there, so that the
// board below does not jump when an alert appears.
export function alertStrip() {
  const { par, alerts, buzzer } = live.state;
  const pending = alerts.filter((alert) => !alert.acknowledged && !BANNER_ALERT_KINDS.test(alert.kind));
  const waiting = par && [...hazardZoneFirst(par.crews).map(crewName), ...par.members.map(personName), ...par.unknown_tags.map((uid) => `tag ${uid}`)];
  const [first] = pending;
  return h(
    "div.strip",
    {},
    par && button([h("b", {}, `◔ ${par.roll_call ? "Roll call" : "PAR"} ${timeSince(par.called)}`), h("span", {}, `Waiting for ${waiting.length}: ${waiting.join(", ")}`)], openPar, "", { "data-state": "due", "data-key": "par" }),
    button(
      first ? [h("b", {}, `${first.urgent ? "‼" : "◆"} ${pending.length}`), h("span", { "aria-live": "polite" }, first.text)] : h("span", {}, alerts.length ? "No other alerts" : "No alerts"),
      openAlerts,
      "",
      { "data-state": first && (first.urgent ? "overdue" : "attention"), "data-key": "alerts" },
    ),
    buzzer !== "off" && commandButton("Silence", { do: "alarm.silence" }, "risky"),
  );
}
