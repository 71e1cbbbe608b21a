// Everything above the board: emergencies, the clock and counts, the open PAR and the alerts.

import { button, h } from "./dom.js";
import { formButton } from "./forms.js";
import { live } from "./live.js";
import { openAlerts, openHealth, openMayday, openMenu, openPar, openTimeline } from "./panels.js";
import { mayOrder, open, orderButton } from "./sheet.js";
import { crewById, crewName, missingFrom, personName, since, timeOfDay, victimName } from "./words.js";

const ON_A_BANNER = /^(mayday|evacuation|member_missing)/;

const SHOWN = 3;

// What nobody has acknowledged comes first, and the newest of that.
export function banners() {
  const { maydays, crews, incident } = live.state;
  const calls = [...maydays].reverse();
  return [
    calls.filter((call) => !call.acknowledged).map(mayday),
    incident?.evacuation ? [evacuation(incident.evacuation)] : [],
    crews.filter((crew) => missingFrom(crew).length).map(missing),
    calls.filter((call) => call.acknowledged).map(mayday),
  ].flat();
}

export function emergencies(all) {
  const shown = all.length > SHOWN ? all.slice(0, SHOWN - 1) : all;
  const rest = all.slice(shown.length).map((node) => node.querySelector("strong").textContent);
  const openAll = () => open(() => ({ title: "Every emergency", body: banners() }));
  return h("div.emergencies", { role: "alert", "aria-atomic": "false" }, shown,
    rest.length > 0 && button(`${rest.length} MORE: ${rest.join(" · ")}`, openAll, "danger more"));
}

const banner = (key, title, detail, began, ...buttons) =>
  h("div.banner", { "data-key": key }, h("div", {}, h("strong", {}, title), h("span", {}, detail)), h("b.clock", { "aria-hidden": "true" }, since(began)), buttons);

function mayday(call) {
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
      ? orderButton("Clear", { do: "mayday.clear", mayday: call.id })
      : orderButton("Acknowledge", { do: "mayday.ack", mayday: call.id }),
  );
}

function missing(crew) {
  const victims = missingFrom(crew);
  const [first] = victims;
  const found = victims.length === 1 && first.count === 1
    ? orderButton("Found", { do: "member.found", crew: crew.id, member: first.member?.id })
    : formButton("member.found", { crew: crew.id }, "Found…");
  const title = `MISSING from ${crewName(crew.id)}: ${victims.map(victimName).join(", ")}`;
  const places = new Set(victims.map((one) => `${one.assignment} at ${timeOfDay(one.last_known)}`));
  return banner(`missing ${crew.id}`, title, `Last known: ${[...places].join("; ")}`, first.since, found);
}

const awaited = (id) => (live.state.maydays.some((call) => call.id === id) ? "an unknown caller" : crewName(personName(id)));

const evacuation = (order) =>
  banner("evacuation", "EVACUATE", `Not yet out: ${order.not_out.map(awaited).join(", ")}`, order.since,
    !order.acknowledged && orderButton("Acknowledge", { do: "evacuation.ack" }));

export function header() {
  const { incident, counts, slots, rig, station } = live.state;
  const unsure = counts.strength_unknown + counts.unknown_tags > 0 ? "+?" : "";
  const figure = (value, label, style) => h("div.figure", { class: style }, h("b", {}, value), h("small", {}, label));
  const faults = (rig?.readers ?? slots).filter((one) => one.reader === "fault").length + Boolean(live.linkProblem) + live.state.peers.filter((one) => one.status === "silent").length;
  return h(
    "header.top",
    {},
    incident
      ? figure(since(incident.origin), [incident.drill ? "DRILL" : "elapsed", incident.joining && `joining ${incident.joining}`, incident.name].filter(Boolean).join(" · "), "incident")
      : figure("No incident", station, "incident"),
    incident && figure(`${counts.on_scene}${unsure}`, "on scene"),
    incident && figure(`${counts.in_hazard}${unsure}`, "in hazard"),
    incident?.commander && h("div.figure.post", {}, h("small", {}, "command"), h("span", {}, incident.commander.name)),
    h(
      "nav",
      {},
      button("Timeline", openTimeline),
      button(faults ? `⊘ Health ${faults}` : "Health", openHealth),
      button("Menu", openMenu),
      incident && mayOrder("par.call") && button("Call PAR", openPar, "primary"),
      mayOrder("mayday") && button("Mayday", openMayday, "danger"),
    ),
  );
}

const inDangerFirst = (ids) => [...ids].sort((a, b) => crewById(b).hazard - crewById(a).hazard || a.localeCompare(b, "en", { numeric: true }));

// Always there, so that the board below does not jump when something comes up.
export function strip() {
  const { par, alerts, buzzer } = live.state;
  const pending = alerts.filter((alert) => !alert.acknowledged && !ON_A_BANNER.test(alert.kind));
  const waiting = par && [...inDangerFirst(par.crews).map(crewName), ...par.members.map(personName), ...par.unknown_tags.map((uid) => `tag ${uid}`)];
  const [first] = pending;
  return h(
    "div.strip",
    {},
    par && button([h("b", {}, `◔ ${par.roll_call ? "Roll call" : "PAR"} ${since(par.called)}`), h("span", {}, `Waiting for ${waiting.length}: ${waiting.join(", ")}`)], openPar, "", { "data-state": "due", "data-key": "par" }),
    button(
      first ? [h("b", {}, `${first.urgent ? "‼" : "◆"} ${pending.length}`), h("span", { "aria-live": "polite" }, first.text)] : h("span", {}, alerts.length ? "No other alerts" : "No alerts"),
      openAlerts,
      "",
      { "data-state": first && (first.urgent ? "overdue" : "attention"), "data-key": "alerts" },
    ),
    buzzer !== "off" && orderButton("Silence", { do: "alarm.silence" }, "risky"),
  );
}
