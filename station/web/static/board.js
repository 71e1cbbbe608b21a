// This module draws the board: the places that have people in them, those in the hazard zone first,
// and then the empty slots, small. A place is one of this board's slots or, for people who are on
// none, an assignment. `h` builds a DOM element.

import { button, h } from "./dom.js";
import { formButton } from "./forms.js";
import { live } from "./live.js";
import { choosePerson } from "./people.js";
import { commandButton, mayCommand, open, row, section } from "./sheet.js";
import { crewTile, nameTag } from "./tiles.js";
import { assignmentNamed, crewById, crewName, isAloneInside, isSolo, joined, notOnScene, peerProblem, STATE_LABELS, tagName, timeSince } from "./words.js";

const TILE_WIDTH_PX = 312; // the narrowest that holds three figures at their full size

// Returns the board, for a space of this width.
export function board(widthPx) {
  const columns = Math.max(1, Math.floor(widthPx / TILE_WIDTH_PX));
  const all = places();
  const zone = (title, hazard) => {
    const [occupied, empty] = [true, false].map((wanted) => all.filter((place) => place.hazard === hazard && isOccupied(place) === wanted));
    return occupied.length + empty.length > 0 && h(
      "section.zone",
      { "data-hazard": hazard, "aria-label": title, style: `--columns: ${columns}` },
      h("div.zone-title", {}, h("h2", {}, title), empty.map(emptySlot)),
      h("div.places", {}, occupied.map((place) => placeSection(place, columns))),
    );
  };
  // A replaced peer is the same board as another of its name, before its SD card was changed.
  const peers = live.state.peers.filter((peer) => peer.status !== "replaced");
  return h("main.board", {}, zone("Hazard zone", true), zone("Outside", false), peers.length > 0 && h("div.row.peers", {}, peers.map(peerBadge)));
}

const isOccupied = (place) => [place.crews, place.victims, place.alone, place.tags].some((list) => list.length > 0);

// Sorts every crew, victim, person who is inside without their crew, and unknown tag into a place.
function places() {
  const { slots, crews, victims, unknown_tags, station } = live.state;
  const newPlace = (assignment, hazard, slot) => ({ assignment, hazard, slot, crews: [], victims: [], alone: [], tags: [] });
  const all = slots.map((slot) => newPlace(slot.assignment, slot.hazard, slot));
  function put(list, item, slotId, assignment, hazard) {
    // A victim can count as inside where their crew does not, and must not draw it into the hazard zone.
    const candidates = list === "victims" && hazard ? all.filter((other) => other.hazard) : all;
    let place = candidates.find(({ slot }) => slot && slot.id === slotId) ?? candidates.find((other) => !other.slot && other.assignment === assignment);
    if (!place) all.push((place = newPlace(assignment, hazard)));
    place.hazard ||= hazard;
    place[list].push(item);
  }
  for (const crew of crews) {
    put("crews", crew, crew.slot, crew.assignment, crew.hazard);
    for (const member of crew.members.filter((one) => isAloneInside(one, crew))) {
      const entrySlot = slots.find((slot) => slot.purpose === "entry" && slot.assignment === member.assignment);
      put("alone", member, entrySlot?.id, member.assignment, true);
    }
  }
  for (const victim of victims.filter(({ member, crew }) => member || crew)) put("victims", victim, victim.slot, victim.assignment, victim.in_hazard);
  for (const tag of unknown_tags) put("tags", tag, tag.station === station ? tag.slot : null, tag.assignment, assignmentNamed(tag.assignment)?.hazard ?? true);
  return all;
}

const slotNumber = (slot) => slot && h("span.number", {}, slot.id);
const slotName = ({ slot, assignment }) => (slot ? `Slot ${slot.id}, ${assignment}` : assignment);
function readerBadge(slot) {
  const problem = live.state.busy_readers.includes(slot?.id) ? "BUSY: in use by the office" : slot?.reader === "fault" && STATE_LABELS.fault;
  return problem && h("b.badge", { "data-state": "caution" }, problem);
}

function placeSection(place, columns) {
  const { slot, assignment, crews, victims, alone, tags } = place;
  const { side, floor, supervisor } = assignmentNamed(assignment) ?? {};
  const span = Math.min(columns, Math.max(1, crews.length));
  return h(
    `section.slot${slot ? "" : ".no-slot"}`,
    { "data-key": slotName(place), "data-lost": victims.length > 0, style: `--span: ${span}`, "aria-label": slotName(place) },
    h("h3", {}, slotNumber(slot), h("span", {}, assignment), h("small", {}, joined([side && `side ${side}`, floor, supervisor?.name])), readerBadge(slot)),
    victims.map(victimLine),
    alone.length > 0 && h("div.tags", {}, alone.map((member) => nameTag(member))),
    tags.map((tag) => button(`Unknown tag ${tagName(tag.uid)}`, () => openUnknownTag(tag.uid), "unknown", { "data-key": tag.uid, "data-state": "caution" })),
    crews.length > 0 && h("div.crews", {}, crews.map((crew) => crewTile(crew, assignment))),
  );
}

function victimLine({ member, crew, count, status }) {
  const unit = crew && !isSolo(crew) && crewName(crew);
  const uncounted = status === "mayday" && crewById(crew)?.strength === null;
  const who = member?.name ?? (uncounted ? "Everyone" : `${count} not named`);
  return h("p.victim", {}, h("b", {}, `${STATE_LABELS[status]} ${who}`), unit && ` of ${unit}`);
}

function emptySlot(place) {
  const { slot, assignment } = place;
  const leftOver = slot.not_in_use.length > 0 && h("small", {}, `${slot.not_in_use.map(crewName).join(", ")} not in use`);
  const text = [slotNumber(slot), h("span", {}, assignment), leftOver, readerBadge(slot)];
  return h("section.slot.vacant", { "data-key": slotName(place), "aria-label": slotName(place) }, button(text, () => openSlot(slot.id), "empty"));
}

function peerBadge(peer) {
  const problem = peerProblem(peer);
  return h("b.badge.peer", { "data-state": problem && "caution" }, joined([peer.station, ...peer.divisions, problem || "in touch"]));
}

// Opens the sheet for an empty slot, from which a crew can be assigned there.
const openSlot = (id) =>
  open(() => {
    const { assignment, not_in_use } = live.state.slots.find((slot) => slot.id === id);
    const assign = (crew) => commandButton(crewName(crew), { do: "crew.assign", crew, assignment, slot: id });
    const add = (person) => ({ do: "member.add", assignment, ...person });
    return {
      title: `Slot ${id} · ${assignment}`,
      body: [
        not_in_use.length > 0 && row(commandButton("Take in the passport that lies here", { do: "slot.take_in", slot: id }, "primary")),
        section("Move here", live.state.crews.map((crew) => assign(crew.id))),
        section("Not yet on scene", notOnScene().slice(0, 40).map(assign)),
        section("More",
          formButton("crew.add", { assignment, uid: null }),
          mayCommand("member.add") && button("Add a person", () => choosePerson({ title: `Who goes to ${assignment}?`, forNewcomer: add })),
          formButton("slot.label", { slot: id })),
      ],
    };
  });

const openUnknownTag = (uid) =>
  open(() => {
    const tag = live.state.unknown_tags.find((candidate) => candidate.uid === uid);
    return tag && {
      title: `Unknown tag ${tagName(uid)}`,
      body: [
        h("p", {}, `It has been in ${tag.assignment} for ${timeSince(tag.since)}. Its serial number is ${uid}.`),
        row(tag.station === live.state.station && formButton("tag.name", { uid }, "Say whose it is", "primary"), commandButton("Dismiss", { do: "tag.dismiss", uid })),
      ],
    };
  });
