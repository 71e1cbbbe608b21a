// The sheets that the top bar opens.

import { openCrew } from "./crew.js";
import { button, h } from "./dom.js";
import { allCommands, formButton } from "./forms.js";
import { get, live, post, refreshSetup } from "./live.js";
import { openReports } from "./reports.js";
import { close, draw, open, orderButton, row, section } from "./sheet.js";
import { preference, setPreference } from "./preferences.js";
import { crewById, crewName, peerWords, personName, sentence, since, timeOfDay } from "./words.js";

const REQUEST = "command's request";

export const openPar = () =>
  open(() => {
    const { par, assignments, crews } = live.state;
    const call = (label, keys, style) => orderButton(label, { do: "par.call", reason: REQUEST, ...keys }, style);
    const byName = live.setup.par.roll_call;
    const within = (name, crew) => crew && (crew === name || within(name, assignments.find((p) => p.name === crew)?.parent));
    return {
      title: par ? `PAR: ${par.reason.replaceAll("_", " ")} · ${since(par.called)}` : "Call a PAR",
      body: [
        par && section(
          "Waiting for",
          par.crews.map((id) => button(crewName(id), () => openCrew(id), "", { "data-key": id })),
          par.members.map((id) => {
            const who = `${personName(id)} (${crews.filter((crew) => crew.members.some((m) => m.id === id)).map((crew) => crewName(crew.id)).join(", ")})`;
            return orderButton(`${who} answers`, { do: "member.answer", member: id }) || h("b.badge", { "data-state": "due" }, who);
          }),
          par.unknown_tags.map((uid) => formButton("tag.name", { uid }, `Unknown tag ${uid}`) || h("b.badge", { "data-state": "due" }, `Unknown tag ${uid}`)),
        ),
        par && section("Answered", par.assignments.map((one) => h("b.badge", { "data-state": one.outstanding ? "due" : "ok" }, `${one.outstanding ? "◔" : "✓"} ${one.assignment} ${one.asked - one.outstanding} of ${one.asked}`))),
        section(par ? "Ask again" : "Ask", call("Everyone", {}, byName ? "" : "primary wide"), call("Roll call by name", { roll_call: true }, byName ? "primary wide" : ""),
          assignments.filter(({ name }) => crews.some((crew) => within(name, crew.assignment))).map(({ name }) => call(name, { assignment: name }))),
        section("Benchmark", live.setup.benchmarks.map((name) => orderButton(sentence(name), { do: "benchmark", name }, live.state.incident?.benchmarks.includes(name) ? "chosen" : ""))),
      ],
    };
  });

export const openMayday = () =>
  open(() => ({
    title: "Mayday from",
    body: [
      row(orderButton("An unknown caller", { do: "mayday" }, "danger wide"), orderButton("EVACUATE everyone", { do: "evacuation" }, "risky wide")),
      [...live.state.crews].sort((a, b) => b.hazard - a.hazard).map((crew) =>
        section(crew.assignment ?? "Aboard", orderButton(crewName(crew.id), { do: "mayday", crew: crew.id }, "danger"),
          !crew.id.startsWith("solo:") && crew.members.map((member) => orderButton(member.name, { do: "mayday", member: member.id }, "risky")))),
    ],
  }));

export const openAlerts = () =>
  open(() => ({
    title: "Alerts, most urgent first",
    body: live.state.alerts.length ? live.state.alerts.map(alertLine) : h("p", {}, "There are none."),
  }));

function alertLine({ kind, subject, text, since: began, urgent, acknowledged }) {
  const remedy = {
    resume_incident: [orderButton("Resume", { do: "incident.resume" }, "primary"), orderButton("Start afresh", { do: "incident.afresh" }, "risky")],
    passport_left: orderButton("Take it in", { do: "slot.take_in", slot: subject }),
    unknown_tag: [formButton("tag.name", { uid: subject }, "Name…"), orderButton("Dismiss", { do: "tag.dismiss", uid: subject }, "risky")],
  }[kind];
  const mayAcknowledge = !urgent && !acknowledged && kind !== "resume_incident";
  return h(
    "div.line",
    { "data-key": `${kind} ${subject}` },
    h("b.badge", { "data-state": acknowledged ? "ok" : urgent ? "overdue" : "attention" }, `${acknowledged ? "✓" : urgent ? "‼" : "◆"} ${since(began)}`),
    h("p", {}, text),
    crewById(subject) && button("Open", () => openCrew(subject)),
    remedy,
    mayAcknowledge && orderButton("Seen", { do: "alert.ack", kind, subject }),
  );
}

export function openTimeline() {
  let lines = null;
  let fetched = null;
  async function load() {
    fetched = live.state.seq;
    const response = await get("/api/timeline").catch(() => null);
    if (response?.ok) lines = await response.json();
    else fetched = null;
    if (response?.ok) draw();
  }
  open(() => {
    if (fetched !== live.state.seq) load();
    const line = (one) => h("tr", {}, h("td", {}, timeOfDay(one.time)), h("td", {}, one.text), h("td", {}, `${one.station === live.state.station ? "" : `${one.station} · `}${one.source} · ${one.seq}`));
    return { title: "Timeline, newest first", body: lines ? h("table", { tabindex: 0 }, lines.slice(0, 500).map(line)) : h("p", {}, "Loading…") };
  });
}

export const openHealth = () =>
  open(() => {
    const { slots, rig, alerts, station, peers } = live.state;
    const line = (name, problem, fine) =>
      h("div.line", {}, h("b.badge", { "data-state": problem ? "fault" : "ok" }, problem ? "⊘ FAULT" : "✓ OK"), h("p", {}, `${name}: ${problem || fine}`));
    const alert = (kind, subject) => alerts.find((one) => one.kind.startsWith(kind) && (!subject || one.subject === subject))?.text;
    return {
      title: `Health of ${station}`,
      body: [
        line("MQTT", live.linkProblem, "connected"),
        line("Journal", alert("journal"), "storing every event"),
        (rig?.readers ?? slots).map((one) => line(`Reader ${one.id}`, alert("reader_", one.id), "working")),
        peers.filter((one) => one.status !== "replaced").map((one) => line(one.station, peerWords(one)[0] !== "ok" && peerWords(one)[1].slice(2), "in touch")),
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
    const posts = [commander && `Command: ${commander.name}`, accountability && `Accountability: ${accountability.name}`].filter(Boolean).join(" · ");
    return {
      title: "Menu",
      body: [
        section("This screen", choice("Day", "theme", "light"), choice("Night", "theme", "dark"), choice("Sound on", "sound", "on"), choice("Sound off", "sound", "off"),
          has_pin && (may_command ? button("Lock", lock) : button("Enter the PIN", openPin, "primary"))),
        may_command && section("The record", button("Reports", openReports)),
        posts && h("p", {}, posts),
        allCommands(),
      ],
    };
  });

async function lock() {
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
