// A form for any command, built from the keys that the station says it takes.

import { button, h } from "./dom.js";
import { get, live } from "./live.js";
import { mayOrder, open, order, row, section } from "./sheet.js";
import { crewById, crewName, everyone, notOnScene, sentence } from "./words.js";

const LABELS = {
  dispatched: "Dispatched how long ago (7m)", names: "Names, with commas between", uid: "Tag",
  seq: "Event number", with_apparatus: "Stays with the rig", move: "Move its crews too",
  force: "Force it (give a reason)", hazard: "In the hazard zone", member: "Person", into: "Merge into",
  station: "The board to join",
};
// Where a key may name something that the board does not have yet.
const TYPED = { crew: ["crew.add", "tag.name"], assignment: ["incident.join"] };
const FROM_ROSTER = ["member.add", "member.board", "tag.name", "command.transfer", "accountability.assign", "assignment.supervise"];

export const formButton = (name, given, label, style) =>
  mayOrder(name) && button(label ?? live.setup.commands[name].label, () => openForm(name, given), style, { "data-do": name });

export function allCommands() {
  const commands = Object.entries(live.setup.commands).sort(([a], [b]) => a.localeCompare(b));
  return live.setup.command_groups.map((title) =>
    section(title, commands.filter(([, { group }]) => group === title).map(([name]) => formButton(name))),
  );
}

function openForm(name, given = {}) {
  const command = live.setup.commands[name];
  const keys = command.keys.filter(({ key }) => !(key in given));
  const title = [command.label, given.crew && crewName(given.crew)].filter(Boolean).join(": ");
  // Built once: choices that shifted under a finger would be worse than stale ones.
  const form = h(
    "form",
    { onsubmit: (event) => (event.preventDefault(), order({ do: name, ...given, ...read(form, keys) })) },
    h("p", {}, command.help.replaceAll("`", "")),
    name === "incident.join" && h("p", {}, "As the assignment, give this board's division as the other board names it, or nothing."),
    name === "member.add" && h("p", {}, live.setup.crews.alone),
    name === "incident.update" && live.setup.crews.levels.map((text, n) => h("p", {}, `Level ${n + 1}: ${text}`)),
    keys.map((key) => field(name, key, given)),
    row(h("button.primary", { type: "submit", "data-order": true }, command.label)),
  );
  open(() => ({ title, body: form }));
}

function options(name, { key, choices }, given) {
  const { state } = live;
  const members = (crewById(given.crew)?.members ?? everyone()).map((m) => [m.id, `${m.name} (${m.id})`]);
  const crews = state.crews.map((crew) => crew.id);
  if (choices.length) return choices.map((choice) => [choice, sentence(choice)]);
  if (TYPED[key]?.includes(name) || (key === "member" && FROM_ROSTER.includes(name))) return null;
  if (key === "crew" && name === "crew.assign") crews.push(...notOnScene());
  return {
    crew: crews.map((id) => [id, crewName(id)]),
    into: crews.map((id) => [id, crewName(id)]),
    member: members,
    members,
    assignment: state.assignments.map((place) => [place.name, place.name]),
    parent: state.assignments.map((place) => [place.name, place.name]),
    slot: state.slots.map((slot) => [slot.id, `${slot.id}: ${slot.assignment}`]),
    mayday: state.maydays.map((m) => [m.id, m.member?.name ?? crewName(m.crew ?? `Unknown caller ${m.id}`)]),
    uid: name === "tag.name" ? state.unknown_tags.map((tag) => [tag.uid, `${tag.uid} in ${tag.assignment}`]) : null,
  }[key];
}

function field(name, spec, given) {
  const { key, type, required } = spec;
  const label = LABELS[key] ?? sentence(key);
  const choices = type === "flag" ? [["true", "Yes"], ["false", "No"]] : options(name, spec, given);
  if (choices && type === "list") {
    const boxes = choices.map(([value, text]) => h("label.tick", {}, h("input", { type: "checkbox", name: key, value }), text));
    return h("fieldset", {}, h("legend", {}, label), row(boxes));
  }
  if (choices) {
    const list = [["", required ? "Choose" : "–"], ...choices].map(([value, text]) => h("option", { value }, text));
    return h("label", {}, label, h("select", { name: key, required }, list));
  }
  const boards = key === "station" ? live.state.nearby : [];
  const hints = h("datalist", { id: `hints-${key}` }, boards.map((one) => h("option", { value: one.station })));
  const oninput = key === "member" ? ({ target }) => suggestPeople(target.value, hints) : null;
  const input = h("input", { name: key, required, type: type === "number" ? "number" : "text", maxlength: 200, list: hints.id, autocomplete: "off", oninput });
  return h("label", {}, key === "member" ? "From the roster (name or id)" : label, input, hints);
}

async function suggestPeople(words, hints) {
  const response = await get(`/api/people?q=${encodeURIComponent(words)}`).catch(() => null);
  if (response?.ok) hints.replaceChildren(...(await response.json()).map((p) => h("option", { value: p.id }, p.name)));
}

function read(form, keys) {
  const data = new FormData(form);
  const convert = {
    list: (all) => (form.querySelector("[type=checkbox]") ? all : all[0].split(",").map((item) => item.trim()).filter(Boolean)),
    flag: ([value]) => value === "true",
    number: ([value]) => Number(value),
    text: ([value]) => value.trim(),
  };
  const filled = keys.filter(({ key }) => data.get(key)?.trim());
  return Object.fromEntries(filled.map(({ key, type }) => [key, convert[type](data.getAll(key))]));
}
