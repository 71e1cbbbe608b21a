// This module draws the board: each slot where it is on the physical board, each crew as its
// passport, and the crews on peers (other boards in the incident). For a rig it draws the rig's
// crew and passports instead. `h` builds a DOM element.

import { memberNotes, openCrew } from "./crew.js";
import { button, h } from "./dom.js";
import { formButton } from "./forms.js";
import { live, now } from "./live.js";
import { commandButton, open, row, section } from "./sheet.js";
import { crewById, crewName, notOnScene, parStatusText, peerStatus, STATE_LABELS, timeOfDay, timeSince, timeUntil, victimName } from "./words.js";

const SAME_LINE_MM = 30; // slots whose positions differ by less share a row or a column
const PASSPORT_NOTES = { lifted: "passport off", unknown: "passport unseen", manual: "by hand" };

export function board() {
  const { state } = live;
  if (state.rig) return rigBoard(state.rig);
  const placed = new Set(state.slots.flatMap((slot) => slot.crews));
  const slotless = state.crews.filter((crew) => !placed.has(crew.id));
  // A replaced peer gets no section of its own: its crews go with the current board of that name.
  const peers = [...new Map(state.peers.filter((peer) => peer.status !== "replaced").map((peer) => [peer.station, peer])).values()];
  const crewsOnNoSlot = slotless.filter((crew) => !peers.some((peer) => peer.station === crew.station));
  const victimsOnNoSlot = state.victims.filter((victim) => victim.slot === null && (victim.member || victim.crew) && isApartFromCrew(victim));
  const { columns, cell: cellStyle } = gridLayout(state.slots);
  return [
    // This section goes above the board, because no LED shows the state of these crews.
    h("section.no-slot", { "aria-label": "On no slot", hidden: !crewsOnNoSlot.length && !victimsOnNoSlot.length }, h("h2", {}, "On no slot"), victimsOnNoSlot.map(victimButton), crewsOnNoSlot.map((crew) => passportCard(crew, true))),
    h("main.board", { style: `--columns: ${columns}` }, state.slots.map((slot) => slotSection(slot, cellStyle(slot)))),
    peers.map((peer) => peerSection(peer, slotless.filter((crew) => crew.station === peer.station))),
  ];
}

function peerSection(peer, crews) {
  const [state, statusText] = peerStatus(peer);
  return h(
    "section.peer",
    { "data-key": `peer ${peer.station}`, "aria-label": peer.station },
    h("h2", {}, [peer.station, ...peer.divisions].join(" · "), h("b.badge", { "data-state": state }, statusText)),
    crews.map((crew) => passportCard(crew, true)),
    unknownTags(peer.station).map(unknownTagButton),
  );
}

// A victim is drawn on their crew's passport only while the crew is still in the assignment where
// the victim was lost.
const isApartFromCrew = (victim) => crewById(victim.crew)?.assignment !== victim.assignment;

const victimButton = (victim) =>
  h("button.victim", { type: "button", "data-key": `victim ${victim.member?.id ?? victim.crew} ${victim.since}`, onclick: () => victim.crew && openCrew(victim.crew) },
    h("b", {}, `${STATE_LABELS[victim.status]} ${victimName(victim)}`),
    h("small", {}, [victim.crew && !victim.crew.startsWith("solo:") && crewName(victim.crew), victim.assignment].filter(Boolean).join(" · ")));

const unknownTags = (station) => live.state.unknown_tags.filter((tag) => tag.station === station);
const unknownTagButton = (tag) => button(`? Unknown tag ${tag.uid}`, () => openUnknownTag(tag.uid), "unknown", { "data-key": tag.uid });

// Turns the slots' physical positions into a CSS grid. Returns the number of columns, and a
// function that gives the style that puts a slot in its cell.
function gridLayout(slots) {
  const positionOf = (slot) => live.setup.positions[slot.id];
  const gridLines = (axis) =>
    slots.map(positionOf).filter(Boolean).map((position) => position[axis]).sort((a, b) => a - b)
      .reduce((kept, value) => (kept.length && value - kept.at(-1) < SAME_LINE_MM ? kept : [...kept, value]), []);
  const [xs, ys] = [gridLines(0), gridLines(1)];
  const lineNumber = (starts, value) => starts.findLastIndex((start) => start <= value) + 1;
  const takenCells = new Set();
  function cell(slot) {
    const style = positionOf(slot) && `--column: ${lineNumber(xs, positionOf(slot)[0])}; --row: ${lineNumber(ys, positionOf(slot)[1])}`;
    if (!style || takenCells.has(style)) return ""; // the slot takes a free cell, and never hides another
    takenCells.add(style);
    return style;
  }
  return { columns: xs.length || Math.min(4, Math.ceil(Math.sqrt(slots.length))), cell };
}

function slotSection(slot, style) {
  const assignment = live.state.assignments.find(({ name }) => name === slot.assignment);
  const unknown = unknownTags(live.state.station).filter((tag) => tag.slot === slot.id);
  const victims = live.state.victims.filter((victim) => victim.slot === slot.id && (isApartFromCrew(victim) || !slot.crews.includes(victim.crew)));
  const clockedIn = live.state.crews.flatMap((crew) => crew.members.filter((member) => slot.purpose === "entry" && enteredAlone(crew, member) && member.assignment === slot.assignment));
  const details = [assignment?.side && `side ${assignment.side}`, assignment?.floor, assignment?.supervisor?.name, slot.purpose?.replace("_", "-")];
  // A crew's state is shown on its passport, so the slot's badge shows only other states.
  const needsNoBadge = slot.crews.some((id) => crewById(id).par === slot.light) || slot.light === "off";
  const flags = [!needsNoBadge && slot.light, slot.reader === "fault" && slot.light !== "fault" && "fault"].filter(Boolean);
  return h(
    "section.slot",
    { "data-key": slot.id, "data-light": slot.light, "data-hazard": slot.hazard, style, "aria-label": `Slot ${slot.id}, ${slot.assignment}` },
    h("h2", {}, h("span.name", {}, slot.hazard && h("abbr", { title: "Hazard zone" }, "▲ "), slot.assignment), h("small", {}, details.filter(Boolean).join(" · ")), flags.map((flag) => h("b.badge", { "data-state": flag }, STATE_LABELS[flag]))),
    victims.map(victimButton),
    clockedIn.length > 0 && h("span.tags", {}, clockedIn.map(nameTag)),
    slot.crews.map((id) => passportCard(crewById(id), crewById(id).assignment !== slot.assignment)),
    unknown.map(unknownTagButton),
    !slot.crews.length && !unknown.length && !victims.length && !clockedIn.length && button(slot.reader === "fault" ? "Unknown" : "Empty", () => openSlot(slot.id), "empty", { "aria-label": `${slot.assignment}: no crew. Assign one` }),
  );
}

const isVictim = (member) => ["missing", "mayday"].includes(member.status);
// Whether a member is in the hazard zone while their crew is outside it.
const enteredAlone = (crew, member) => member.in_hazard && !crew.hazard && !isVictim(member);

function passportCard(crew, showAssignment) {
  const par = parStatusText(crew);
  const presentMembers = crew.members.filter((member) => !isVictim(member) || member.assignment === crew.assignment);
  const unnamed = (crew.strength ?? 0) - crew.members.length;
  const placeholderTag = (text) => h("span.tag", { "data-colour": "none" }, text);
  return h(
    "button.passport",
    { type: "button", "data-key": crew.id, "data-colour": live.setup.passport_colours[crew.kind] ?? "white", onclick: () => openCrew(crew.id) },
    h("span.unit", {}, h("b", {}, crewName(crew.id)), par && h("b.badge", { "data-state": crew.par }, par)),
    h("span.tags", {}, presentMembers.map(nameTag), unnamed > 0 && placeholderTag(`${unnamed} not named`), !crew.strength && placeholderTag(crew.assignment ? "Strength unknown" : "Nobody aboard")),
    crew.assignment && h("small", {}, crew.strength && h("span.strength", {}, `Crew of ${crew.strength} · `), footnotes(crew, showAssignment).join(" · ")),
  );
}

// Returns the short notes at the foot of a passport, such as the time on task.
function footnotes(crew, showAssignment) {
  const kind = live.state.assignments.find(({ name }) => name === crew.assignment)?.kind;
  const rest = crew.rested_at && (Date.parse(crew.rested_at) > now() ? `rest ${timeUntil(crew.rested_at)} more` : "rested");
  const victimsElsewhere = live.state.victims.filter((victim) => victim.crew === crew.id && isApartFromCrew(victim)).reduce((sum, victim) => sum + victim.count, 0);
  return [
    victimsElsewhere > 0 && `${victimsElsewhere} not with it`,
    showAssignment && `in ${crew.hazard ? "▲ " : ""}${crew.assignment}`,
    kind === "staging" ? `arrived ${timeOfDay(crew.since).slice(0, 5)}` : rest || `${timeSince(crew.since)} on task`,
    crew.heading_to && `in transit to ${crew.heading_to}`,
    !live.state.rig && PASSPORT_NOTES[crew.passport],
  ].filter(Boolean);
}

function nameTag(member) {
  const style = live.looks[member.id];
  const remarks = [...(live.state.rig && member.role !== "member" ? [member.role] : []), ...memberNotes(member, true)];
  return h(
    "span.tag",
    { "data-colour": style.colour, "data-mark": style.mark, "data-lost": isVictim(member), title: member.name },
    h("span", {}, style.text),
    remarks.length > 0 && h("i", {}, remarks.join(", ")),
  );
}

function rigBoard(rig) {
  const statuses = { current: ["ok", "✓ Current"], outdated: ["due", "◔ Out of date: put it on the reader"], failed: ["overdue", "‼ Cannot be written"] };
  const nextTapTexts = { sign_off: "The next tap signs off", driver: "The next tap is the driver", driver_stays: "The next tap is the driver, staying with the rig" };
  const [state, statusText] = rig.passports_current ? ["ok", "✓ Passports are current"] : ["due", rig.passports.length ? "◔ Passports are NOT current" : "No passport has been seen"];
  return h(
    "main.board.rig",
    { style: "--columns: 2" },
    h("section.slot", { "data-light": rig.light }, h("h2", {}, h("span.name", {}, "Crew"), h("small", {}, rig.seats && `${rig.seats} seats`)), rig.armed && h("b.badge", { "data-state": "due" }, nextTapTexts[rig.armed]), live.state.crews.map((crew) => passportCard(crew, true)),
      row(formButton("member.board"), formButton("crew.clear"), !live.state.incident && commandButton("Start Level I", { do: "incident.start" }, "primary"))),
    h("section.slot", {}, h("h2", {}, h("span.name", {}, "Passports")), h("b.badge.large", { "data-state": state }, statusText),
      rig.passports.map((passport) => h("p", {}, `${passport.kind} ${passport.uid} `, h("b.badge", { "data-state": statuses[passport.status][0] }, statuses[passport.status][1])))),
  );
}

// Opens the dialog for an empty slot, from which a crew can be assigned there.
const openSlot = (id) =>
  open(() => {
    const slot = live.state.slots.find((candidate) => candidate.id === id);
    const assign = (crew) => commandButton(crewName(crew), { do: "crew.assign", crew, assignment: slot.assignment, slot: id });
    const passportLeft = live.state.alerts.some((alert) => alert.kind === "passport_left" && alert.subject === id);
    return {
      title: `Slot ${id} · ${slot.assignment}`,
      body: [
        passportLeft && row(commandButton("Take in the passport that lies here", { do: "slot.take_in", slot: id }, "primary")),
        section("Move here", live.state.crews.map((crew) => assign(crew.id))),
        section("Not yet on scene", notOnScene().slice(0, 40).map(assign)),
        section("More", formButton("crew.add", { assignment: slot.assignment, uid: null }), formButton("member.add", { assignment: slot.assignment, crew: null }), formButton("slot.label", { slot: id })),
      ],
    };
  });

const openUnknownTag = (uid) =>
  open(() => {
    const tag = live.state.unknown_tags.find((candidate) => candidate.uid === uid);
    return tag && {
      title: `Unknown tag ${uid}`,
      body: [h("p", {}, `In ${tag.assignment} for ${timeSince(tag.since)}.`), row(tag.station === live.state.station && formButton("tag.name", { uid }, "Say whose it is…", "primary"), commandButton("Dismiss", { do: "tag.dismiss", uid }, "risky"))],
    };
  });
