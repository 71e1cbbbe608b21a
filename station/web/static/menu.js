// This module builds the menu, and the sheets that it opens: PARs (personnel accountability
// reports), posts, the timeline, health, this screen's settings and the PIN. `h` builds a DOM element.

import { openRelay } from "./checklist.js";
import { button, h } from "./dom.js";
import { allCommands, formButton } from "./forms.js";
import { get, live, now, post, refreshSetup } from "./live.js";
import { choosePerson } from "./people.js";
import { preference, setPreference } from "./preferences.js";
import { openReports } from "./reports.js";
import { staysAwake } from "./screen.js";
import { close, commandButton, draw, mayCommand, open, row, section } from "./sheet.js";
import { inPlainWords, joined, peerProblem, sentenceCase, timeOfDay } from "./words.js";

const TIMELINE_LINES = 500;
const CLOCK_TOLERANCE_MS = 30_000;

export const openMenu = () =>
  open(() => {
    const { has_pin, may_command } = live.setup;
    const { incident } = live.state;
    const addPerson = () => choosePerson({ title: "Who has arrived?", forNewcomer: (person) => ({ do: "member.add", ...person }) });
    const entries = [
      incident && mayCommand("par.call") && button("PARs and benchmarks", openPars),
      mayCommand("member.add") && button("Add a person", addPerson),
      formButton("crew.add", { uid: null }, "Take in mutual aid"),
      mayCommand("command.transfer") && button("Command and posts", openPosts),
      button("Timeline", openTimeline),
      may_command && button("Reports", openReports),
      !incident && button("Office", () => location.assign("/office/")),
      button("Health", openHealth),
      button("This screen", openScreen),
      may_command && button("All commands", () => open(() => ({ title: "All commands", body: allCommands() }))),
      incident && commandButton("End the incident", { do: "incident.end" }),
      has_pin && !may_command && button("Enter the PIN", openPin, "primary"),
    ];
    return { title: "Menu", body: h("nav.choices.menu", {}, entries) };
  });

const openPars = () =>
  open(() => {
    const { assignments, crews, incident } = live.state;
    const call = (label, keys) => commandButton(label, { do: "par.call", reason: "command's request", ...keys });
    const occupied = assignments.map(({ name }) => name).filter((name) => crews.some((crew) => [crew.assignment, ...crew.within].includes(name)));
    const benchmark = (name) => commandButton(sentenceCase(name), { do: "benchmark", name }, incident.benchmarks.includes(name) ? "chosen" : "");
    return incident && {
      title: "PARs and benchmarks",
      body: [
        section("Ask for a PAR", call("Everyone"), call("Roll call by name", { roll_call: true }), occupied.map((name) => call(name, { assignment: name }))),
        mayCommand("par.relay") && section("A supervisor answers", occupied.map((name) => button(`${name} answers`, () => openRelay(name)))),
        section("Benchmark", live.setup.benchmarks.map(benchmark)),
      ],
    };
  });

const openPosts = () =>
  open(() => {
    const { incident, assignments } = live.state;
    const postButton = (title, holder, command) => {
      const choose = () => choosePerson({ title, forPerson: (member) => ({ ...command, member }), forNewcomer: (person) => ({ ...command, ...person }) });
      return button([h("b", {}, title), h("small", {}, holder?.name ?? "Nobody")], choose);
    };
    const supervised = assignments.filter(({ kind }) => kind !== "command");
    return {
      title: "Command and posts",
      body: [
        incident && row(formButton("incident.update", {}, "Incident number, address and type")),
        h("div.choices", {}, postButton("Command", incident?.commander, { do: "command.transfer" }), postButton("Accountability", incident?.accountability, { do: "accountability.assign" })),
        h("section", {}, h("h3", {}, "Supervisors"), h("div.choices", {}, supervised.map(({ name, supervisor }) => postButton(name, supervisor, { do: "assignment.supervise", assignment: name })))),
      ],
    };
  });

function openTimeline() {
  let rows = null;
  let fetchedSeq = null;
  const tableRow = ({ time, text, station, source, seq }) =>
    h("tr", {}, h("td", {}, timeOfDay(time)), h("td", {}, inPlainWords(text)), h("td", {}, joined([station !== live.state.station && station, source, seq])));
  async function load() {
    fetchedSeq = live.state.seq;
    const response = await get("/api/timeline").catch(() => null);
    if (!response?.ok) return (fetchedSeq = null);
    // The table is built once for each fetch, because it is too long to build at every redraw.
    rows = h("table", { tabindex: 0, "data-key": fetchedSeq }, (await response.json()).slice(0, TIMELINE_LINES).map(tableRow));
    draw();
  }
  open(() => {
    if (fetchedSeq !== live.state.seq) load();
    return { title: "Timeline, newest first", body: rows ?? h("p", {}, "Loading…") };
  });
}

// A station with no network has nothing else to set its clock by. No deadline moves with it.
const clockProblem = () => Math.abs(now() - Date.now()) > CLOCK_TOLERANCE_MS && `it says ${new Date(now()).toLocaleString()}, and this screen says ${new Date().toLocaleString()}`;
// This stays until a later try succeeds, because the battery-backed clock can
// fail to be set although the time now agrees.
let clockError = null;

async function setClock() {
  const response = await post("/api/clock", { unix_ms: Date.now() }).catch(() => null);
  clockError = response?.ok ? null : ((await response?.text()) ?? "The station does not answer.");
  draw();
}

export const openHealth = () =>
  open(() => {
    const { slots, rig, alerts, station, peers } = live.state;
    const line = (name, problem, okText) =>
      h("div.line", {}, h("b.badge", { "data-state": problem && "caution" }, problem ? "FAULT" : "✓ OK"), h("p", {}, `${name}: ${problem || okText}`));
    const alertText = (kind, subject) => alerts.find((raised) => raised.kind.startsWith(kind) && (!subject || raised.subject === subject))?.text;
    const clockFault = clockProblem() || (clockError && "the last try to set it failed");
    return {
      title: `Health of ${station}`,
      body: [
        line("MQTT", live.linkProblem, "connected"),
        line("Journal", alertText("journal"), "storing every event"),
        (rig?.readers ?? slots).map((reader) => line(`Reader ${reader.id}`, alertText("reader_", reader.id), "working")),
        peers.filter((peer) => peer.status !== "replaced").map((peer) => line(peer.station, peerProblem(peer), "in touch")),
        line("Clock", clockFault, "agrees with this screen"),
        clockFault && live.setup.may_command && row(button("Set the clock from this screen", setClock)),
        clockError && h("p.error", { role: "alert" }, clockError),
        h("p", {}, `Version ${live.setup.version} · profile: ${live.setup.profile}`),
      ],
    };
  });

const openScreen = () =>
  open(() => {
    const choice = (label, key, value) =>
      button(label, () => (setPreference(key, value), draw()), preference(key) === value ? "chosen" : "", { "aria-pressed": String(preference(key) === value) });
    return {
      title: "This screen",
      body: [
        row(choice("Day", "theme", "light"), choice("Night", "theme", "dark"), choice("Sound on", "sound", "on"), choice("Sound off", "sound", "off")),
        h("p", {}, staysAwake() ? "This page is keeping the screen awake." : "This page cannot keep the screen awake. Set the tablet's auto-lock to Never."),
        live.setup.has_pin && live.setup.may_command && row(button("Lock", signOut)),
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
