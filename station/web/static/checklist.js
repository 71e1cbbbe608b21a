// This module draws the PAR checklist: everyone who owes a personnel accountability report, each as
// a button that records their answer. It is there for as long as anyone owes one. Those who have
// answered keep their place, so that nothing moves under a finger. `h` builds a DOM element.

import { openCrew } from "./crew.js";
import { button, h } from "./dom.js";
import { formButton } from "./forms.js";
import { live } from "./live.js";
import { commandButton, mayCommand, open, row, section } from "./sheet.js";
import { allMembers, assignmentNamed, crewName, inPlainWords, insideFirst, isVictim, isWhollyLost, parSeverity, parStatus, sentenceCase, tagName, timeSince } from "./words.js";

const isLate = (status) => ["due", "overdue"].includes(status);
let askedPeople = new Set(); // those who have been asked by name in the open PAR, answered or not

// Whether a crew owes an answer for itself, and not only for someone who is away from it.
function owes(crew) {
  const withCrew = crew.members.filter((member) => !isVictim(member) && !member.par && member.assignment === crew.assignment);
  const ownClock = crew.members.length ? withCrew.some(({ status }) => isLate(status)) : isLate(crew.status);
  return ownClock || Boolean(live.state.par?.crews.includes(crew.id));
}

// Returns the checklist, or nothing if nobody owes an answer.
export function parChecklist() {
  const { par, crews } = live.state;
  const waitingPeople = allMembers().filter((member) => isLate(member.par) && (par?.members.includes(member.id) || !crews.some((crew) => crew.hazard && crew.members.includes(member))));
  askedPeople = new Set([...(par ? askedPeople : []), ...waitingPeople.map(({ id }) => id)]);
  // In a roll call a crew answers through its people.
  const byName = (crew) => par?.roll_call && crew.members.some((member) => (owes(crew) ? waitingPeople.includes(member) : askedPeople.has(member.id)));
  const asked = insideFirst(crews).filter((crew) => (owes(crew) || par?.answered.includes(crew.id)) && !byName(crew));
  const people = allMembers().filter(({ id }) => askedPeople.has(id));
  const waiting = asked.filter(owes).length + waitingPeople.length + (par?.unknown_tags.length ?? 0);
  if (!waiting && !par) return null;
  const personButtons = (inside) => people.filter((member) => member.in_hazard === inside).map((member) => personButton(member, waitingPeople.includes(member)));
  return h(
    "aside.checklist",
    { "aria-label": "PAR checklist" },
    h("h2", {}, `${par?.roll_call ? "Roll call" : "PAR"}: ${waiting} to go`, par && h("small", {}, `${sentenceCase(inPlainWords(par.reason) || "called")}, ${timeSince(par.called)} ago`)),
    zone("Hazard zone", asked.filter((crew) => crew.hazard), personButtons(true), (par?.unknown_tags ?? []).map(tagButton)),
    zone("Outside", asked.filter((crew) => !crew.hazard), personButtons(false)),
  );
}

// Returns the assignment whose supervisor answers for this crew: the nearest division or group, or
// the nearest assignment that has a supervisor, or else its own.
const supervisorOf = (crew) =>
  [crew.assignment, ...crew.within].find((name) => {
    const { kind, supervisor } = assignmentNamed(name) ?? {};
    return ["division", "group"].includes(kind) || (supervisor && kind !== "command");
  }) ?? crew.assignment;

// Lists a zone's crews under their supervisors. A crew with no other beside it needs no heading.
function zone(title, crews, ...others) {
  const names = [...new Set(crews.map(supervisorOf))];
  const groups = names.map((name) => [name, crews.filter((crew) => supervisorOf(crew) === name)]);
  const single = groups.filter(([, group]) => group.length === 1).map(([, [crew]]) => crewButton(crew));
  const groupSection = ([name, group]) =>
    h("div.group", { "data-key": name },
      // Crews that have no assignment have no supervisor either.
      mayCommand("par.relay") && assignmentNamed(name) ? button(`${name} answers`, () => openRelay(name), "supervisor") : h("h4", {}, name),
      h("div.answers", {}, group.map(crewButton)));
  return (crews.length > 0 || others.flat().length > 0) &&
    h("section", {}, h("h3", {}, title), groups.filter(([, group]) => group.length > 1).map(groupSection), h("div.answers", {}, single, others));
}

const label = (name, detail) => [h("b", {}, name), h("small", {}, detail)];
const answered = (key, name) => h("div.answer.done", { "data-key": `done ${key}` }, label(`✓ ${name}`, "answered"));

function answerButton(name, detail, command, state) {
  const attributes = { "data-state": state };
  return commandButton(label(name, detail), command, "answer", attributes) || h("div.answer", attributes, label(name, detail));
}

function crewButton(crew) {
  const name = crewName(crew.id);
  if (isWhollyLost(crew)) return h("div.answer", { "data-key": `lost ${crew.id}` }, label(name, "All in the mayday"));
  if (!owes(crew)) return answered(crew.id, name);
  const state = parSeverity(parStatus(crew), crew.id) ?? "caution";
  // A crew that has counted short must give a number, which its own sheet offers.
  const needsCount = live.state.rescues.some((rescue) => rescue.status === "missing" && rescue.crews.includes(crew.id));
  if (needsCount || live.state.alerts.some(({ kind, subject }) => kind === "confirm_members" && subject === crew.id)) {
    return button(label(name, "Give its count"), () => openCrew(crew.id), "answer", { "data-state": state, "data-key": crew.id });
  }
  const inMayday = crew.members.some(isVictim);
  const count = live.setup.par.answer_with === "count" && crew.expected && !inMayday ? { count: crew.expected } : {};
  const detail = inMayday ? "The others" : `${crew.expected ?? "?"} in ${crew.assignment}`;
  return answerButton(name, detail, { do: "par.answer", crew: crew.id, ...count }, state);
}

function personButton(member, waiting) {
  if (!waiting) return answered(member.id, member.name);
  const crew = live.state.crews.find(({ members }) => members.some(({ id }) => id === member.id));
  const detail = `${crewName(crew.id)}, ${member.with_apparatus && !member.in_hazard ? "at the rig" : member.assignment}`;
  return answerButton(member.name, detail, { do: "member.answer", member: member.id }, parSeverity(member.status, member.id, crew.id));
}

function tagButton(uid) {
  const text = label(`Tag ${tagName(uid)}`, "Say whose it is");
  return formButton("tag.name", { uid }, text, "answer") || h("div.answer", {}, text);
}

// Opens the sheet for a supervisor's answer. The commander touches the number that was heard, and
// the station checks it.
export const openRelay = (name) =>
  open(() => {
    const crews = live.state.crews.filter((crew) => [crew.assignment, ...crew.within].includes(name));
    const elsewhere = live.state.crews.filter((crew) => !crew.hazard).flatMap((crew) => crew.members);
    const alone = elsewhere.filter((member) => member.in_hazard && !isVictim(member) && member.assignment === name);
    const lost = live.state.rescues.filter((rescue) => rescue.member && crews.some(({ id }) => rescue.crews.includes(id)));
    const total = crews.every((crew) => crew.expected) ? crews.reduce((sum, crew) => sum + crew.expected, alone.length - lost.length) : 0;
    const relay = (text, keys, style) => commandButton(text, { do: "par.relay", assignment: name, ...keys }, style);
    const fewer = [1, 2, 3, 4].map((short) => total - short).filter((count) => count >= 0);
    return crews.length > 0 && {
      title: `${name} answers`,
      body: [
        h("p", {}, `The board has ${crews.map((crew) => `${crewName(crew.id)} (${crew.expected ?? "strength unknown"})`).join(", ")}${lost.length ? `, less ${lost.length} lost` : ""}.`),
        total > 0 && row(relay(`PAR ${total}`, { count: total }, "primary wide"), fewer.map((count) => relay(`Only ${count}`, { count }))),
        section("By name", relay(crews.map(({ id }) => crewName(id)).join(", "), { crews: crews.map(({ id }) => id) }),
          crews.map(({ id }) => relay(`Only ${crewName(id)}`, { crews: [id] }))),
      ],
    };
  });
