// This module draws a crew's tile: its unit, its head count, the time to its next PAR (personnel
// accountability report), its air, its time in the hazard zone and its people. `h` builds a DOM
// element.

import { openCrew } from "./crew.js";
import { h } from "./dom.js";
import { live, now } from "./live.js";
import { airLeft, crewName, doubtedReading, isSolo, isVictim, isWhollyLost, joined, parSeverity, parStatus, peerProblem, roughMinutes, STATE_LABELS, timeSince, timeUntil } from "./words.js";

const LONG_NAME = 11; // characters; a longer name would not fit beside the head count at full size
const PASSPORT_NOTES = { lifted: "passport off", unknown: "passport unseen" };

const figure = (name, label, value, state) => h(`span.figure.${name}`, { "data-state": state }, h("small", {}, label), h("b", {}, value));

// Returns the tile. `shownIn` is the assignment of the place that it is drawn in.
export function crewTile(crew, shownIn) {
  const unnamed = (crew.strength ?? 0) - crew.members.length;
  const placeholder = (text) => h("span.tag", { "data-colour": "none" }, text);
  const figures = [parFigure(crew), airFigure(crew), crew.inside_since && figure("inside", "inside", timeSince(crew.inside_since))].filter(Boolean);
  // A victim is drawn apart from the crew, where they were lost.
  const present = isSolo(crew.id) ? [] : crew.members.filter((member) => !isVictim(member));
  const notes = joined(footnotes(crew, shownIn));
  return h(
    "button.passport",
    { type: "button", "data-key": crew.id, onclick: () => openCrew(crew.id) },
    h("span.unit", {}, h(isSolo(crew.id) || crewName(crew.id).length > LONG_NAME ? "b.long" : "b", {}, crewName(crew.id)), h("small", {}, notes), h("span.count", {}, h("b", {}, headCount(crew)), h("small", {}, crew.hazard ? "in" : ""))),
    figures.length > 0 && h("span.figures", {}, figures),
    h("span.tags", {}, present.map(nameTag), unnamed > 0 && placeholder(`${unnamed} not named`), !crew.strength && placeholder(crew.assignment ? "Strength unknown" : "Nobody aboard")),
  );
}

// Returns how many people are where the crew is, which is also the number that its PAR should give.
function headCount(crew) {
  if (crew.strength === null) return "?";
  const isElsewhere = (member) => member.assignment !== crew.assignment || (isVictim(member) && member.in_hazard !== crew.hazard);
  const away = crew.members.filter((member) => crew.assignment && isElsewhere(member) && (isVictim(member) || crew.hazard || member.in_hazard));
  return crew.strength - away.length;
}

function parFigure(crew) {
  if (!crew.par_due) return null;
  const status = parStatus(crew);
  const state = parSeverity(status, crew.id, ...crew.members.map(({ id }) => id));
  if (status === "overdue") return figure("par", "PAR LATE", timeSince(crew.par_due), state);
  return figure("par", status === "due" ? STATE_LABELS.due : "PAR in", timeUntil(crew.par_due), state);
}

// Air is always labelled as an estimate, and a guest's as assumed.
function airFigure({ air, air_left_ms }) {
  if (!air) return air_left_ms !== null && figure("air", "off air, est. left", [roughMinutes(air_left_ms), h("small", {}, "min")]);
  const state = { due: "caution", low: "danger" }[air.status];
  return figure("air", air.assumed ? "air, assumed" : "air, est.", [airLeft(air), air.status !== "low" && h("small", {}, "min")], state);
}

// Returns the short notes that stand beside a crew's name.
function footnotes(crew, shownIn) {
  if (!crew.assignment) return [];
  const rest = crew.rested_at && (Date.parse(crew.rested_at) > now() ? `rest ${timeUntil(crew.rested_at)} more` : "rested");
  const lost = live.state.rescues.filter((rescue) => rescue.crews.includes(crew.id)).reduce((sum, rescue) => sum + rescue.count, 0);
  const peer = live.state.peers.find(({ station, status }) => station === crew.station && status !== "replaced");
  return [
    lost > 0 && `${crew.strength === null && isWhollyLost(crew) ? "all" : lost} lost`,
    live.state.waiting.includes(crew.id) && "WAITING",
    crew.rit === "deployed" && "RIT",
    doubtedReading(crew.id) && "reading not believed",
    crew.assignment !== shownIn && `in ${crew.assignment}`,
    crew.location,
    !crew.hazard && (rest || `here ${timeSince(crew.since)}`),
    crew.heading_to && `sent to ${crew.heading_to}`,
    peer && joined([peer.station, peerProblem(peer)], " "),
    !live.state.rig && live.setup.mode === "place" && PASSPORT_NOTES[crew.passport],
    crew.rig_copy && "rig's copy",
  ];
}

// Returns short notes on a member's state.
export const memberNotes = (member) => [
  isVictim(member) && STATE_LABELS[member.status],
  member.maybe_lost && "missing?",
  member.with_apparatus && !member.in_hazard && "at rig",
  !member.confirmed && "unconfirmed",
  member.disputed && "not listed",
  member.inside_since && `${member.with_apparatus ? "alone inside" : "in"} ${timeSince(member.inside_since)}`,
].filter(Boolean);

export function nameTag(member) {
  const { text, colour, mark } = live.looks[member.id];
  const remarks = joined([live.state.rig && member.role !== "member" && member.role, ...memberNotes(member)], ", ");
  return h("span.tag", { "data-colour": colour, "data-mark": mark, "data-away": member.with_apparatus && !member.in_hazard, title: member.name }, h("span", {}, text), remarks && h("small", {}, ` ${remarks}`));
}
