// The one sheet that opens over the board, and giving orders from it.

import { button, h, patch } from "./dom.js";
import { isLost, live, send } from "./live.js";
import { notePlaces } from "./steady.js";
import { crewName, personName } from "./words.js";

const dialog = document.getElementById("sheet");
const head = h("div.head");
const content = h("div.content");
// Sheets that are left open would hide the board, so they close themselves.
const IDLE = 45_000;
export const failures = []; // orders that did not go through, until someone has read them
let current = null;
let drawn = null;

// `content` gives {title, body}, or null once its subject has gone. It is called at each redraw.
export function open(content) {
  current = { content, error: null, opened: performance.now(), touched: performance.now() };
  draw();
}

export function close() {
  current = null;
  dialog.close();
}

export function order(command) {
  const question = live.setup.commands[command.do].confirm;
  if (!question) return carryOut(command);
  const title = about(command) || "Are you sure?";
  const yes = () => button("Yes", () => carryOut(command), "danger", { "data-order": true });
  open(() => ({ title, body: [h("p", {}, question), row(button("No", close), yes())] }));
}

function about({ crew, member, uid, mayday }) {
  const call = live.state.maydays.find(({ id }) => id === mayday);
  const names = [call?.member?.id ?? member, call?.crew ?? crew];
  return [names[0] && personName(names[0]), names[1] && crewName(names[1]), uid].filter(Boolean).join(", ");
}

async function carryOut(command) {
  const [from, subject] = [current, about(command)];
  if (from?.busy) return; // a double touch is one order
  if (from) from.busy = true;
  const error = await send(command);
  if (from) from.busy = false;
  if (from && from === current) error ? (from.error = error) : close();
  // With its sheet gone, a failure would look just like a success.
  else if (error) failures.push(`${command.do} ${subject}: ${error}`);
  live.changed();
}

export const row = (...children) => h("div.row", {}, children);
export const section = (title, ...children) =>
  children.flat(9).some(Boolean) && h("section", {}, h("h3", {}, title), row(children));

// A button that gives an order, or nothing where this station or this viewer cannot give it.
export const orderButton = (label, command, style) =>
  mayOrder(command.do) && button(label, () => order(command), style, { "data-order": true, "data-key": JSON.stringify(command) });
export const mayOrder = (name) => live.setup.may_command && name in live.setup.commands;

export function draw() {
  const shown = current && !isLost() && performance.now() - current.touched < IDLE && current.content();
  if (!shown) return current && close();
  if (drawn !== current) content.replaceChildren();
  drawn = current;
  patch(head, [
    h("header", {}, h("h2", { id: "sheet-title" }, shown.title), button("Close", close)),
    current.error && h("p.error", { role: "alert" }, current.error),
  ]);
  patch(content, [shown.body]);
  if (!dialog.open) dialog.showModal();
  else if (!dialog.contains(document.activeElement)) dialog.querySelector("button").focus();
  notePlaces();
}

dialog.append(head, content);
dialog.addEventListener("close", () => dialog.open || (current = null));
dialog.addEventListener("click", ({ target }) => target === dialog && performance.now() - current?.opened > 500 && close());
for (const kind of ["pointerdown", "keydown"]) {
  dialog.addEventListener(kind, () => current && (current.touched = performance.now()));
}
