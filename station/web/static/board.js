// The board: slots where they are on the real one, and each crew as its passport.

import { notes, openCrew } from "./crew.js";
import { button, h } from "./dom.js";
import { formButton } from "./forms.js";
import { live, now } from "./live.js";
import { open, orderButton, row, section } from "./sheet.js";
import { crewById, crewName, notOnScene, parWords, peerWords, since, STATES, timeOfDay, until, victimName } from "./words.js";

const SAME_LINE = 30; // mm: slots this nearly level share a row or a column
const PASSPORT = { lifted: "passport off", unknown: "passport unseen", manual: "by hand" };

export function board() {
  const { state } = live;
  if (state.rig) return rig(state.rig);
  const placed = new Set(state.slots.flatMap((slot) => slot.crews));
  const slotless = state.crews.filter((crew) => !placed.has(crew.id));
  // A board's earlier self gets no section of its own: its crews go with the board of that name.
  const peers = [...new Map(state.peers.filter((one) => one.status !== "replaced").map((one) => [one.station, one])).values()];
  const others = slotless.filter((crew) => !peers.some((one) => one.station === crew.station));
  const elsewhere = state.victims.filter((one) => one.slot === null && (one.member || one.crew) && leftBehind(one));
  const { columns, cell } = layout(state.slots);
  return [
    // Above the board, because no LED speaks for these crews.
    h("section.no-slot", { "aria-label": "On no slot", hidden: !others.length && !elsewhere.length }, h("h2", {}, "On no slot"), elsewhere.map(victim), others.map((crew) => passport(crew, true))),
    h("main.board", { style: `--columns: ${columns}` }, state.slots.map((one) => slot(one, cell(one)))),
    peers.map((one) => peer(one, slotless.filter((crew) => crew.station === one.station))),
  ];
}

function peer(one, crews) {
  const [state, words] = peerWords(one);
  return h(
    "section.peer",
    { "data-key": `peer ${one.station}`, "aria-label": one.station },
    h("h2", {}, [one.station, ...one.divisions].join(" · "), h("b.badge", { "data-state": state }, words)),
    crews.map((crew) => passport(crew, true)),
    unknownTags(one.station).map(unknownButton),
  );
}

// A victim is drawn on their crew's passport only while that is where they were lost.
const leftBehind = (one) => crewById(one.crew)?.assignment !== one.assignment;

const victim = (one) =>
  h("button.victim", { type: "button", "data-key": `victim ${one.member?.id ?? one.crew} ${one.since}`, onclick: () => one.crew && openCrew(one.crew) },
    h("b", {}, `${STATES[one.status]} ${victimName(one)}`),
    h("small", {}, [one.crew && !one.crew.startsWith("solo:") && crewName(one.crew), one.assignment].filter(Boolean).join(" · ")));

const unknownTags = (station) => live.state.unknown_tags.filter((tag) => tag.station === station);
const unknownButton = (tag) => button(`? Unknown tag ${tag.uid}`, () => openUnknown(tag.uid), "unknown", { "data-key": tag.uid });

function layout(slots) {
  const at = (slot) => live.setup.positions[slot.id];
  const lines = (axis) =>
    slots.map(at).filter(Boolean).map((position) => position[axis]).sort((a, b) => a - b)
      .reduce((kept, value) => (kept.length && value - kept.at(-1) < SAME_LINE ? kept : [...kept, value]), []);
  const [xs, ys] = [lines(0), lines(1)];
  const line = (among, value) => among.findLastIndex((start) => start <= value) + 1;
  const taken = new Set();
  function cell(slot) {
    const style = at(slot) && `--column: ${line(xs, at(slot)[0])}; --row: ${line(ys, at(slot)[1])}`;
    if (!style || taken.has(style)) return ""; // it takes a free cell, and never hides another
    taken.add(style);
    return style;
  }
  return { columns: xs.length || Math.min(4, Math.ceil(Math.sqrt(slots.length))), cell };
}

function slot(one, style) {
  const place = live.state.assignments.find(({ name }) => name === one.assignment);
  const unknown = unknownTags(live.state.station).filter((tag) => tag.slot === one.id);
  const victims = live.state.victims.filter((lost) => lost.slot === one.id && (leftBehind(lost) || !one.crews.includes(lost.crew)));
  const clockedIn = live.state.crews.flatMap((crew) => crew.members.filter((member) => one.purpose === "entry" && enteredAlone(crew, member) && member.assignment === one.assignment));
  const where = [place?.side && `side ${place.side}`, place?.floor, place?.supervisor?.name, one.purpose?.replace("_", "-")];
  // A crew's own state is on its passport. The slot says what that does not.
  const said = one.crews.some((id) => crewById(id).par === one.light) || one.light === "off";
  const flags = [!said && one.light, one.reader === "fault" && one.light !== "fault" && "fault"].filter(Boolean);
  return h(
    "section.slot",
    { "data-key": one.id, "data-light": one.light, "data-hazard": one.hazard, style, "aria-label": `Slot ${one.id}, ${one.assignment}` },
    h("h2", {}, h("span.name", {}, one.hazard && h("abbr", { title: "Hazard zone" }, "▲ "), one.assignment), h("small", {}, where.filter(Boolean).join(" · ")), flags.map((flag) => h("b.badge", { "data-state": flag }, STATES[flag]))),
    victims.map(victim),
    clockedIn.length > 0 && h("span.tags", {}, clockedIn.map(nameTag)),
    one.crews.map((id) => passport(crewById(id), crewById(id).assignment !== one.assignment)),
    unknown.map(unknownButton),
    !one.crews.length && !unknown.length && !victims.length && !clockedIn.length && button(one.reader === "fault" ? "Unknown" : "Empty", () => openSlot(one.id), "empty", { "aria-label": `${one.assignment}: no crew. Assign one` }),
  );
}

const isLost = (member) => ["missing", "mayday"].includes(member.status);
const enteredAlone = (crew, member) => member.in_hazard && !crew.hazard && !isLost(member);

function passport(crew, showAssignment) {
  const par = parWords(crew);
  const here = crew.members.filter((member) => !isLost(member) || member.assignment === crew.assignment);
  const unnamed = (crew.strength ?? 0) - crew.members.length;
  const blank = (words) => h("span.tag", { "data-colour": "none" }, words);
  return h(
    "button.passport",
    { type: "button", "data-key": crew.id, "data-colour": live.setup.passport_colours[crew.kind] ?? "white", onclick: () => openCrew(crew.id) },
    h("span.unit", {}, h("b", {}, crewName(crew.id)), par && h("b.badge", { "data-state": crew.par }, par)),
    h("span.tags", {}, here.map(nameTag), unnamed > 0 && blank(`${unnamed} not named`), !crew.strength && blank(crew.assignment ? "Strength unknown" : "Nobody aboard")),
    crew.assignment && h("small", {}, crew.strength && h("span.strength", {}, `Crew of ${crew.strength} · `), footnotes(crew, showAssignment).join(" · ")),
  );
}

function footnotes(crew, showAssignment) {
  const kind = live.state.assignments.find(({ name }) => name === crew.assignment)?.kind;
  const rest = crew.rested_at && (Date.parse(crew.rested_at) > now() ? `rest ${until(crew.rested_at)} more` : "rested");
  const lost = live.state.victims.filter((one) => one.crew === crew.id && leftBehind(one)).reduce((sum, one) => sum + one.count, 0);
  return [
    lost > 0 && `${lost} not with it`,
    showAssignment && `in ${crew.hazard ? "▲ " : ""}${crew.assignment}`,
    kind === "staging" ? `arrived ${timeOfDay(crew.since).slice(0, 5)}` : rest || `${since(crew.since)} on task`,
    crew.heading_to && `in transit to ${crew.heading_to}`,
    !live.state.rig && PASSPORT[crew.passport],
  ].filter(Boolean);
}

function nameTag(member) {
  const look = live.looks[member.id];
  const said = [...(live.state.rig && member.role !== "member" ? [member.role] : []), ...notes(member, true)];
  return h(
    "span.tag",
    { "data-colour": look.colour, "data-mark": look.mark, "data-lost": isLost(member), title: member.name },
    h("span", {}, look.text),
    said.length > 0 && h("i", {}, said.join(", ")),
  );
}

function rig(own) {
  const statuses = { current: ["ok", "✓ Current"], outdated: ["due", "◔ Out of date: put it on the reader"], failed: ["overdue", "‼ Cannot be written"] };
  const armed = { sign_off: "The next tap signs off", driver: "The next tap is the driver", driver_stays: "The next tap is the driver, staying with the rig" };
  const [state, words] = own.passports_current ? ["ok", "✓ Passports are current"] : ["due", own.passports.length ? "◔ Passports are NOT current" : "No passport has been seen"];
  return h(
    "main.board.rig",
    { style: "--columns: 2" },
    h("section.slot", { "data-light": own.light }, h("h2", {}, h("span.name", {}, "Crew"), h("small", {}, own.seats && `${own.seats} seats`)), own.armed && h("b.badge", { "data-state": "due" }, armed[own.armed]), live.state.crews.map((crew) => passport(crew, true)),
      row(formButton("member.board"), formButton("crew.clear"), !live.state.incident && orderButton("Start Level I", { do: "incident.start" }, "primary"))),
    h("section.slot", {}, h("h2", {}, h("span.name", {}, "Passports")), h("b.badge.large", { "data-state": state }, words),
      own.passports.map((one) => h("p", {}, `${one.kind} ${one.uid} `, h("b.badge", { "data-state": statuses[one.status][0] }, statuses[one.status][1])))),
  );
}

const openSlot = (id) =>
  open(() => {
    const one = live.state.slots.find((slot) => slot.id === id);
    const assign = (crew) => orderButton(crewName(crew), { do: "crew.assign", crew, assignment: one.assignment, slot: id });
    const left = live.state.alerts.some((alert) => alert.kind === "passport_left" && alert.subject === id);
    return {
      title: `Slot ${id} · ${one.assignment}`,
      body: [
        left && row(orderButton("Take in the passport that lies here", { do: "slot.take_in", slot: id }, "primary")),
        section("Move here", live.state.crews.map((crew) => assign(crew.id))),
        section("Not yet on scene", notOnScene().slice(0, 40).map(assign)),
        section("More", formButton("crew.add", { assignment: one.assignment, uid: null }), formButton("member.add", { assignment: one.assignment, crew: null }), formButton("slot.label", { slot: id })),
      ],
    };
  });

const openUnknown = (uid) =>
  open(() => {
    const tag = live.state.unknown_tags.find((one) => one.uid === uid);
    return tag && {
      title: `Unknown tag ${uid}`,
      body: [h("p", {}, `In ${tag.assignment} for ${since(tag.since)}.`), row(tag.station === live.state.station && formButton("tag.name", { uid }, "Say whose it is…", "primary"), orderButton("Dismiss", { do: "tag.dismiss", uid }, "risky"))],
    };
  });
