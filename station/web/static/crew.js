// What opens when a crew or a person is touched. A PAR or a move is the second touch.

import { button, h } from "./dom.js";
import { formButton } from "./forms.js";
import { live } from "./live.js";
import { open, orderButton, section } from "./sheet.js";
import { crewById, crewName, missingFrom, parWords, since, span, STATES } from "./words.js";

export const openCrew = (id) =>
  open(() => {
    const crew = crewById(id);
    if (!crew) return null;
    const name = crewName(id);
    const atFire = crew.assignment !== null;
    return {
      title: [name, crew.assignment, parWords(crew)].filter(Boolean).join(" · "),
      body: [
        atFire && section("PAR", answers(crew)),
        atFire && section("Move to", moves(crew)),
        section("People", crew.members.map((member) => personButton(crew, member)), formButton("member.add", { crew: id, assignment: null }, "Add…")),
        atFire && section("More", more(crew)),
      ],
    };
  });

function answers(crew) {
  const answer = (label, keys, style) => orderButton(label, { do: "par.answer", crew: crew.id, ...keys }, style);
  const { expected } = crew;
  const form = live.setup.par.answer_with;
  const missing = missingFrom(crew).length > 0;
  const victims = crew.members.filter((member) => member.status === "mayday").length;
  const forOthers = !missing && victims > 0 && victims < expected;
  const withNumber = expected && !forOthers && (form === "count" || missing);
  const place = form === "location" ? { location: crew.assignment } : {};
  const label = forOthers ? "PAR for the others" : withNumber ? `PAR: all ${expected}` : form === "location" ? `PAR, in ${crew.assignment}` : "PAR";
  const counts = expected ? [expected - 2, expected - 1, expected, expected + 1].filter((n) => n >= 0) : [1, 2, 3, 4, 5];
  return [
    answer(label, withNumber ? { count: expected } : place, "primary wide"),
    counts.map((count) => answer(expected ? `${count} of ${expected}` : `Count ${count}`, { count, ...place }, count < expected ? "risky" : "")),
    missing && orderButton("Found one", { do: "member.found", crew: crew.id }),
    crew.members.filter((m) => ["due", "overdue"].includes(m.par)).map((m) => orderButton(`${m.name} answers`, { do: "member.answer", member: m.id }, "primary")),
  ];
}

const moves = (crew) =>
  live.state.assignments.map((place) =>
    orderButton(
      `${place.hazard ? "▲ " : ""}${place.name}`,
      { do: "crew.assign", crew: crew.id, assignment: place.name },
      place.name === crew.assignment ? "chosen" : "",
    ),
  );

function more(crew) {
  const id = crew.id;
  return [
    orderButton("Mayday", { do: "mayday", crew: id }, "danger"),
    orderButton("Ask for PAR", { do: "par.call", reason: "command's request", crew: id }),
    live.setup.par.reports_entry && crew.hazard && orderButton("Reports entering", { do: "status.report", crew: id, text: "entering" }),
    formButton("status.report", { crew: id }, "Status…"),
    formButton("crew.relieve", { crew: id }, "Relieve…"),
    crew.members.length > 1 && formButton("crew.split", { crew: id, uid: null }, "Split…"),
    !id.startsWith("solo:") && formButton("crew.strength", { crew: id }, "Strength…"),
    crew.team_of && orderButton(`Merge into ${crewName(crew.team_of)}`, { do: "crew.merge", crew: id }),
    crew.last_answer && orderButton("Undo its PAR", { do: "event.correct", seq: crew.last_answer }),
    crew.last_move && formButton("event.correct", { seq: crew.last_move }, "Undo its move…"),
    orderButton("Release", { do: "crew.release", crew: id }, "risky"),
  ];
}

export function notes(member, brief) {
  return [
    member.par && (brief && member.par !== "missing" ? STATES[member.status][0] : STATES[member.status]),
    member.maybe_lost && (brief ? "?" : "may be the one missing"),
    member.with_apparatus && "at the rig",
    !member.confirmed && "unconfirmed",
    member.disputed && "not on the passport",
    member.inside_since && `in ${since(member.inside_since)}`,
  ].filter(Boolean);
}

const personButton = (crew, member) =>
  button([member.name, ...notes(member)].join(" · "), () => openPerson(crew.id, member.id), "", { "data-key": member.id });

const openPerson = (crewId, id) =>
  open(() => {
    const crew = crewById(crewId);
    const member = crew?.members.find((one) => one.id === id);
    if (!member) return null;
    const give = (label, name, keys, style) => orderButton(label, { do: name, member: id, ...keys }, style);
    const atFire = crew.assignment !== null;
    const mayStay = live.setup.crews.upside_down === "anyone" || member.role === "driver" || member.with_apparatus;
    const facts = [member.rank, id, ...(member.qualifications ?? []), ...notes(member), member.inside_ms && `${span(member.inside_ms)} inside earlier`];
    return {
      title: `${member.name} · ${crewName(crewId)}`,
      body: [
        h("p", {}, facts.filter(Boolean).join(" · ")),
        atFire &&
          section(
            "Accountability",
            give("Answers", "member.answer", {}, "primary"),
            (member.par === "missing" || member.maybe_lost) && give("Found", "member.found", {}, "primary"),
            give("Missing", "member.missing", {}, "risky"),
            give("Mayday", "mayday", {}, "danger"),
            give(member.inside_since ? "Clock out" : "Clock in", member.inside_since ? "member.exit" : "member.enter"),
          ),
        section(
          "Role",
          give("Officer", "member.role", { role: "officer" }, member.role === "officer" ? "chosen" : ""),
          give("Driver", "member.role", { role: "driver" }, member.role === "driver" ? "chosen" : ""),
          mayStay && give(member.with_apparatus ? "Joins the crew" : "Stays with the rig", "member.role", { with_apparatus: !member.with_apparatus }),
        ),
        section(
          "Crew",
          atFire && (!member.confirmed || member.disputed) && give("Is here", "member.confirm", { crew: crewId }),
          atFire && give("Never came", "member.strike", { crew: crewId }, "risky"),
          formButton("member.detail", { member: id }, "Detail…"),
          atFire && give("Release", "member.release", {}, "risky"),
          give("Sign off", "member.sign_off", {}, "risky"),
        ),
      ],
    };
  });
