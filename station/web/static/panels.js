// This module builds the dialogs that the top bar opens: PAR (personnel accountability report),
// mayday, alerts, timeline, health, the menu and the PIN form. `h` builds a DOM element.

import { openCrew } from "./crew.js";
import { button, h } from "./dom.js";
import { allCommands, formButton } from "./forms.js";
import { get, live, post, refreshSetup } from "./live.js";
import { openReports } from "./reports.js";
import { close, commandButton, draw, open, row, section } from "./sheet.js";
import { preference, setPreference } from "./preferences.js";
import { crewById, crewName, peerStatus, personName, sentenceCase, timeOfDay, timeSince } from "./words.js";

const PAR_REASON = "command's request";

export const openPar = () =>
  open(() => {
    const { par, assignments, crews } = live.state;
    const callButton = (label, fields, style) => commandButton(label, { do: "par.call", reason: PAR_REASON, ...fields }, style);
    const rollCallByDefault = live.setup.par.roll_call;
    const isWithin = (outer, inner) => inner && (inner === outer || isWithin(outer, assignments.find((assignment) => assignment.name === inner)?.parent));
    return {
      title: par ? `PAR: ${par.reason.replaceAll("_", " ")} · ${timeSince(par.called)}` : "Call a PAR",
      body: [
        par && section(
          "Waiting for",
          par.crews.map((id) => button(crewName(id), () => openCrew(id), "", { "data-key": id })),
          par.members.map((id) => {
            const who = `${personName(id)} (${crews.filter((crew) => crew.members.some((member) => member.id === id)).map((crew) => crewName(crew.id)).join(", ")})`;
            return commandButton(`${who} answers`, { do: "member.answer", member: id }) || h("b.badge", { "data-state": "due" }, who);
          }),
          par.unknown_tags.map((uid) => formButton("tag.name", { uid }, `Unknown tag ${uid}`) || h("b.badge", { "data-state": "due" }, `Unknown tag ${uid}`)),
        ),
        par && section("Answered", par.assignments.map((progress) => h("b.badge", { "data-state": progress.outstanding ? "due" : "ok" }, `${progress.outstanding ? "◔" : "✓"} ${progress.assignment} ${progress.asked - progress.outstanding} of ${progress.asked}`))),
        section(par ? "Ask again" : "Ask", callButton("Everyone", {}, rollCallByDefault ? "" : "primary wide"), callButton("Roll call by name", { roll_call: true }, rollCallByDefault ? "primary wide" : ""),
          assignments.filter(({ name }) => crews.some((crew) => isWithin(name, crew.assignment))).map(({ name }) => callButton(name, { assignment: name }))),
        section("Benchmark", live.setup.benchmarks.map((name) => commandButton(sentenceCase(name), { do: "benchmark", name }, live.state.incident?.benchmarks.includes(name) ? "chosen" : ""))),
      ],
    };
  });

export const openMayday = () =>
  open(() => ({
    title: "Mayday from",
    body: [
      row(commandButton("An unknown caller", { do: "mayday" }, "danger wide"), commandButton("EVACUATE everyone", { do: "evacuation" }, "risky wide")),
      [...live.state.crews].sort((a, b) => b.hazard - a.hazard).map((crew) =>
        section(crew.assignment ?? "Aboard", commandButton(crewName(crew.id), { do: "mayday", crew: crew.id }, "danger"),
          !crew.id.startsWith("solo:") && crew.members.map((member) => commandButton(member.name, { do: "mayday", member: member.id }, "risky")))),
    ],
  }));

export const openAlerts = () =>
  open(() => ({
    title: "Alerts, most urgent first",
    body: live.state.alerts.length ? live.state.alerts.map(alertLine) : h("p", {}, "There are none."),
  }));

// Returns one row of the alert list: the alert's text, its remedy and the buttons that deal with it.
function alertLine({ kind, subject, text, since: began, urgent, acknowledged }) {
  const actionButtons = {
    resume_incident: [commandButton("Resume", { do: "incident.resume" }, "primary"), commandButton("Start afresh", { do: "incident.afresh" }, "risky")],
    passport_left: commandButton("Take it in", { do: "slot.take_in", slot: subject }),
    unknown_tag: [formButton("tag.name", { uid: subject }, "Name…"), commandButton("Dismiss", { do: "tag.dismiss", uid: subject }, "risky")],
  }[kind];
  const mayAcknowledge = !urgent && !acknowledged && kind !== "resume_incident";
  return h(
    "div.line",
    { "data-key": `${kind} ${subject}` },
    h("b.badge", { "data-state": acknowledged ? "ok" : urgent ? "overdue" : "attention" }, `${acknowledged ? "✓" : urgent ? "‼" : "◆"} ${timeSince(began)}`),
    h("p", {}, text, h("br"), h("small", {}, live.setup.remedies[kind])),
    crewById(subject) && button("Open", () => openCrew(subject)),
    actionButtons,
    mayAcknowledge && commandButton("Seen", { do: "alert.ack", kind, subject }),
  );
}

export function openTimeline() {
  let lines = null;
  let fetchedSeq = null;
  async function load() {
    fetchedSeq = live.state.seq;
    const response = await get("/api/timeline").catch(() => null);
    if (response?.ok) lines = await response.json();
    else fetchedSeq = null;
    if (response?.ok) draw();
  }
  open(() => {
    if (fetchedSeq !== live.state.seq) load();
    const tableRow = (entry) => h("tr", {}, h("td", {}, timeOfDay(entry.time)), h("td", {}, entry.text), h("td", {}, `${entry.station === live.state.station ? "" : `${entry.station} · `}${entry.source} · ${entry.seq}`));
    return { title: "Timeline, newest first", body: lines ? h("table", { tabindex: 0 }, lines.slice(0, 500).map(tableRow)) : h("p", {}, "Loading…") };
  });
}

export const openHealth = () =>
  open(() => {
    const { slots, rig, alerts, station, peers } = live.state;
    const line = (name, problem, okText) =>
      h("div.line", {}, h("b.badge", { "data-state": problem ? "fault" : "ok" }, problem ? "⊘ FAULT" : "✓ OK"), h("p", {}, `${name}: ${problem || okText}`));
    const alertText = (kind, subject) => alerts.find((raised) => raised.kind.startsWith(kind) && (!subject || raised.subject === subject))?.text;
    return {
      title: `Health of ${station}`,
      body: [
        line("MQTT", live.linkProblem, "connected"),
        line("Journal", alertText("journal"), "storing every event"),
        (rig?.readers ?? slots).map((reader) => line(`Reader ${reader.id}`, alertText("reader_", reader.id), "working")),
        peers.filter((peer) => peer.status !== "replaced").map((peer) => line(peer.station, peerStatus(peer)[0] !== "ok" && peerStatus(peer)[1].slice(2), "in touch")),
        h("p", {}, `Version ${live.setup.version} · profile: ${live.setup.profile}`),
      ],
    };
  });

export const openMenu = () =>
  open(() => {
    const choice = (label, key, value) =>
      button(label, () => (setPreference(key, value), draw()), preference(key) === value ? "chosen" : "", { "aria-pressed": String(preference(key) === value) });
    const { has_pin, may_command } = live.setup;
    const { commander, accountability } = live.state.incident ?? {};
    const officers = [commander && `Command: ${commander.name}`, accountability && `Accountability: ${accountability.name}`].filter(Boolean).join(" · ");
    return {
      title: "Menu",
      body: [
        section("This screen", choice("Day", "theme", "light"), choice("Night", "theme", "dark"), choice("Sound on", "sound", "on"), choice("Sound off", "sound", "off"),
          has_pin && (may_command ? button("Lock", signOut) : button("Enter the PIN", openPin, "primary"))),
        may_command && section("The record", button("Reports", openReports)),
        officers && h("p", {}, officers),
        allCommands(),
      ],
    };
  });

async function signOut() {
  await post("/api/logout", {});
  location.reload();
}

function openPin() {
  const form = pinForm();
  open(() => ({ title: "Enter the PIN to give orders", body: form }));
}

export function pinForm() {
  const input = h("input", { type: "password", name: "pin", required: true, autocomplete: "current-password" });
  const error = h("p.error", { role: "alert", hidden: true });
  async function submit(event) {
    event.preventDefault();
    const response = await post("/api/login", { pin: input.value }).catch(() => null);
    input.value = "";
    error.hidden = Boolean(response?.ok);
    error.textContent = response ? await response.text() : "The station does not answer.";
    if (response?.ok) await refreshSetup().then(close);
  }
  return h("form.pin", { onsubmit: submit }, h("label", {}, "PIN", input), error, row(h("button.primary", { type: "submit" }, "Unlock")));
}
