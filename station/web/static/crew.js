// This module builds the dialogs that open when a crew or a person is touched. Giving a PAR
// (personnel accountability report) or moving a crew takes one more touch. `h` builds a DOM
// element.

import { button, h } from "./dom.js";
import { formButton } from "./forms.js";
import { live } from "./live.js";
import { commandButton, open, section } from "./sheet.js";
import { crewById, crewName, formatDuration, missingFrom, parStatusText, STATE_LABELS, timeSince } from "./words.js";

export const openCrew = (id) =>
  open(() => {
    const crew = crewById(id);
    if (!crew) return null;
    const name = crewName(id);
    const onScene = crew.assignment !== null;
    return {
      title: [name, crew.assignment, parStatusText(crew)].filter(Boolean).join(" · "),
      body: [
        onScene && section("PAR", parButtons(crew)),
        onScene && section("Move to", moveButtons(crew)),
        section("People", crew.members.map((member) => personButton(crew, member)), formButton("member.add", { crew: id, assignment: null }, "Add…")),
        onScene && section("More", otherCrewButtons(crew)),
      ],
    };
  });

// Returns the buttons that answer a PAR: the usual answer first, then head counts near the expected
// one.
function parButtons(crew) {
  const answer = (label, fields, style) => commandButton(label, { do: "par.answer", crew: crew.id, ...fields }, style);
  const { expected } = crew;
  const answerWith = live.setup.par.answer_with;
  const missing = missingFrom(crew).length > 0;
  const maydayCount = crew.members.filter((member) => member.status === "mayday").length;
  const forOthers = !missing && maydayCount > 0 && maydayCount < expected;
  const withNumber = expected && !forOthers && (answerWith === "count" || missing);
  const locationFields = answerWith === "location" ? { location: crew.assignment } : {};
  const label = forOthers ? "PAR for the others" : withNumber ? `PAR: all ${expected}` : answerWith === "location" ? `PAR, in ${crew.assignment}` : "PAR";
  const counts = expected ? [expected - 2, expected - 1, expected, expected + 1].filter((count) => count >= 0) : [1, 2, 3, 4, 5];
  return [
    answer(label, withNumber ? { count: expected } : locationFields, "primary wide"),
    counts.map((count) => answer(expected ? `${count} of ${expected}` : `Count ${count}`, { count, ...locationFields }, count < expected ? "risky" : "")),
    missing && commandButton("Found one", { do: "member.found", crew: crew.id }),
    crew.members.filter((member) => ["due", "overdue"].includes(member.par)).map((member) => commandButton(`${member.name} answers`, { do: "member.answer", member: member.id }, "primary")),
  ];
}

const moveButtons = (crew) =>
  live.state.assignments.map((assignment) =>
    commandButton(
      `${assignment.hazard ? "▲ " : ""}${assignment.name}`,
      { do: "crew.assign", crew: crew.id, assignment: assignment.name },
      assignment.name === crew.assignment ? "chosen" : "",
    ),
  );

function otherCrewButtons(crew) {
  const id = crew.id;
  return [
    commandButton("Mayday", { do: "mayday", crew: id }, "danger"),
    commandButton("Ask for PAR", { do: "par.call", reason: "command's request", crew: id }),
    live.setup.par.reports_entry && crew.hazard && commandButton("Reports entering", { do: "status.report", crew: id, text: "entering" }),
    formButton("status.report", { crew: id }, "Status…"),
    formButton("crew.relieve", { crew: id }, "Relieve…"),
    crew.members.length > 1 && formButton("crew.split", { crew: id, uid: null }, "Split…"),
    !id.startsWith("solo:") && formButton("crew.strength", { crew: id }, "Strength…"),
    crew.team_of && commandButton(`Merge into ${crewName(crew.team_of)}`, { do: "crew.merge", crew: id }),
    crew.last_answer && commandButton("Undo its PAR", { do: "event.correct", seq: crew.last_answer }),
    crew.last_move && formButton("event.correct", { seq: crew.last_move }, "Undo its move…"),
    commandButton("Release", { do: "crew.release", crew: id }, "risky"),
  ];
}

// Returns short notes on a member's state. `brief` shortens them to fit on a name tag.
export function memberNotes(member, brief) {
  return [
    member.par && (brief && member.par !== "missing" ? STATE_LABELS[member.status][0] : STATE_LABELS[member.status]),
    member.maybe_lost && (brief ? "?" : "may be the one missing"),
    member.with_apparatus && "at the rig",
    !member.confirmed && "unconfirmed",
    member.disputed && "not on the passport",
    member.inside_since && `in ${timeSince(member.inside_since)}`,
  ].filter(Boolean);
}

const personButton = (crew, member) =>
  button([member.name, ...memberNotes(member)].join(" · "), () => openPerson(crew.id, member.id), "", { "data-key": member.id });

const openPerson = (crewId, id) =>
  open(() => {
    const crew = crewById(crewId);
    const member = crew?.members.find((candidate) => candidate.id === id);
    if (!member) return null;
    const memberCommand = (label, name, fields, style) => commandButton(label, { do: name, member: id, ...fields }, style);
    const onScene = crew.assignment !== null;
    const mayStayWithRig = live.setup.crews.upside_down === "anyone" || member.role === "driver" || member.with_apparatus;
    const facts = [member.rank, id, ...(member.qualifications ?? []), ...memberNotes(member), member.inside_ms && `${formatDuration(member.inside_ms)} inside earlier`];
    return {
      title: `${member.name} · ${crewName(crewId)}`,
      body: [
        h("p", {}, facts.filter(Boolean).join(" · ")),
        onScene &&
          section(
            "Accountability",
            memberCommand("Answers", "member.answer", {}, "primary"),
            (member.par === "missing" || member.maybe_lost) && memberCommand("Found", "member.found", {}, "primary"),
            memberCommand("Missing", "member.missing", {}, "risky"),
            memberCommand("Mayday", "mayday", {}, "danger"),
            memberCommand(member.inside_since ? "Clock out" : "Clock in", member.inside_since ? "member.exit" : "member.enter"),
          ),
        section(
          "Role",
          memberCommand("Officer", "member.role", { role: "officer" }, member.role === "officer" ? "chosen" : ""),
          memberCommand("Driver", "member.role", { role: "driver" }, member.role === "driver" ? "chosen" : ""),
          mayStayWithRig && memberCommand(member.with_apparatus ? "Joins the crew" : "Stays with the rig", "member.role", { with_apparatus: !member.with_apparatus }),
        ),
        section(
          "Crew",
          onScene && (!member.confirmed || member.disputed) && memberCommand("Is here", "member.confirm", { crew: crewId }),
          onScene && memberCommand("Never came", "member.strike", { crew: crewId }, "risky"),
          formButton("member.detail", { member: id }, "Detail…"),
          onScene && memberCommand("Release", "member.release", {}, "risky"),
          memberCommand("Sign off", "member.sign_off", {}, "risky"),
        ),
      ],
    };
  });
