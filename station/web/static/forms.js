// This module builds a form for any command, from the fields (`keys`) that the station lists for
// that command. `given` holds the values that are already known, which the form does not ask for.
// `h` builds a DOM element.

import { button, h } from "./dom.js";
import { get, live } from "./live.js";
import { issueCommand, mayCommand, open, row, section } from "./sheet.js";
import { allMembers, crewById, crewName, notOnScene, sentenceCase } from "./words.js";

const LABELS = {
  dispatched: "Dispatched how long ago (7m)", names: "Names, with commas between", uid: "Tag",
  seq: "Event number", with_apparatus: "Stays with the rig", move: "Move its crews too",
  force: "Force it (give a reason)", hazard: "In the hazard zone", member: "Person", into: "Merge into",
  station: "The board to join",
};
// In these commands, the field may name something that the board does not have yet, so it is typed.
const FREE_TEXT_FIELDS = { crew: ["crew.add", "tag.name"], assignment: ["incident.join"] };
// In these commands, the member is looked up in the roster rather than among those on scene.
const ROSTER_COMMANDS = ["member.add", "member.board", "tag.name", "command.transfer", "accountability.assign", "assignment.supervise"];

// Returns a button that opens a command's form, or false if this viewer cannot send the command.
export const formButton = (commandName, given, label, style) =>
  mayCommand(commandName) && button(label ?? live.setup.commands[commandName].label, () => openForm(commandName, given), style, { "data-do": commandName });

// Returns a section of form buttons for each group of commands.
export function allCommands() {
  const commands = Object.entries(live.setup.commands).sort(([a], [b]) => a.localeCompare(b));
  return live.setup.command_groups.map((title) =>
    section(title, commands.filter(([, { group }]) => group === title).map(([commandName]) => formButton(commandName))),
  );
}

function openForm(commandName, given = {}) {
  const command = live.setup.commands[commandName];
  const keys = command.keys.filter(({ key }) => !(key in given));
  const title = [command.label, given.crew && crewName(given.crew)].filter(Boolean).join(": ");
  // The form is built once, because choices that shifted under a finger would be worse than stale ones.
  const form = h(
    "form",
    { onsubmit: (event) => (event.preventDefault(), issueCommand({ do: commandName, ...given, ...readForm(form, keys) })) },
    h("p", {}, command.help.replaceAll("`", "")),
    commandName === "incident.join" && h("p", {}, "As the assignment, give this board's division as the other board names it, or nothing."),
    commandName === "member.add" && h("p", {}, live.setup.crews.alone),
    commandName === "incident.update" && live.setup.crews.levels.map((text, n) => h("p", {}, `Level ${n + 1}: ${text}`)),
    keys.map((key) => formField(commandName, key, given)),
    row(h("button.primary", { type: "submit", "data-order": true }, command.label)),
  );
  open(() => ({ title, body: form }));
}

// Returns a field's choices as [value, label] pairs, or nothing if its value must be typed.
function choicesFor(commandName, { key, choices }, given) {
  const { state } = live;
  const members = (crewById(given.crew)?.members ?? allMembers()).map((entry) => [entry.id, `${entry.name} (${entry.id})`]);
  const crews = state.crews.map((crew) => crew.id);
  if (choices.length) return choices.map((choice) => [choice, sentenceCase(choice)]);
  if (FREE_TEXT_FIELDS[key]?.includes(commandName) || (key === "member" && ROSTER_COMMANDS.includes(commandName))) return null;
  if (key === "crew" && commandName === "crew.assign") crews.push(...notOnScene());
  return {
    crew: crews.map((id) => [id, crewName(id)]),
    into: crews.map((id) => [id, crewName(id)]),
    member: members,
    members,
    assignment: state.assignments.map((assignment) => [assignment.name, assignment.name]),
    parent: state.assignments.map((assignment) => [assignment.name, assignment.name]),
    slot: state.slots.map((slot) => [slot.id, `${slot.id}: ${slot.assignment}`]),
    mayday: state.maydays.map((entry) => [entry.id, entry.member?.name ?? crewName(entry.crew ?? `Unknown caller ${entry.id}`)]),
    uid: commandName === "tag.name" ? state.unknown_tags.map((tag) => [tag.uid, `${tag.uid} in ${tag.assignment}`]) : null,
  }[key];
}

function formField(commandName, spec, given) {
  const { key, type, required } = spec;
  const label = LABELS[key] ?? sentenceCase(key);
  const choices = type === "flag" ? [["true", "Yes"], ["false", "No"]] : choicesFor(commandName, spec, given);
  if (choices && type === "list") {
    const boxes = choices.map(([value, text]) => h("label.tick", {}, h("input", { type: "checkbox", name: key, value }), text));
    return h("fieldset", {}, h("legend", {}, label), row(boxes));
  }
  if (choices) {
    const list = [["", required ? "Choose" : "–"], ...choices].map(([value, text]) => h("option", { value }, text));
    return h("label", {}, label, h("select", { name: key, required }, list));
  }
  const boards = key === "station" ? live.state.nearby : [];
  const hints = h("datalist", { id: `hints-${key}` }, boards.map((board) => h("option", { value: board.station })));
  const oninput = key === "member" ? ({ target }) => suggestPeople(target.value, hints) : null;
  const input = h("input", { name: key, required, type: type === "number" ? "number" : "text", maxlength: 200, list: hints.id, autocomplete: "off", oninput });
  return h("label", {}, key === "member" ? "From the roster (name or id)" : label, input, hints);
}

async function suggestPeople(query, hints) {
  const response = await get(`/api/people?q=${encodeURIComponent(query)}`).catch(() => null);
  if (response?.ok) hints.replaceChildren(...(await response.json()).map((person) => h("option", { value: person.id }, person.name)));
}

// Returns the values of the fields that were filled in, each converted to its type.
function readForm(form, keys) {
  const data = new FormData(form);
  const convert = {
    list: (values) => (form.querySelector("[type=checkbox]") ? values : values[0].split(",").map((item) => item.trim()).filter(Boolean)),
    flag: ([value]) => value === "true",
    number: ([value]) => Number(value),
    text: ([value]) => value.trim(),
  };
  const filled = keys.filter(({ key }) => data.get(key)?.trim());
  return Object.fromEntries(filled.map(({ key, type }) => [key, convert[type](data.getAll(key))]));
}
