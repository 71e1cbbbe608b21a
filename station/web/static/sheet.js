// The one sheet that opens over the board, and giving orders from it.

import { button, h, patch } from "./dom.js";
import { isLost, live, send } from "./live.js";

const dialog = document.getElementById("sheet");
const head = h("div.head");
const content = h("div.content");
// Sheets that are left open would hide the board, so they close themselves.
const IDLE = 45_000;
// A glove often touches twice. The second touch must not land on what the first one opened.
const DEAF_FOR = 350;
const ASK_FIRST = {
  "crew.release": "Release this crew? Nobody will keep track of them any more.",
  "member.release": "Release this person? Nobody will keep track of them any more.",
  "member.strike": "Strike this person, as never having come?",
  "incident.end": "End the incident, and release everyone?",
  "incident.afresh": "Close the old incident, and release its crews?",
  "mayday.clear": "Clear this mayday? Everyone in it must be safe.",
  "evacuation.cancel": "Cancel the evacuation?",
  "tag.dismiss": "Dismiss this tag? Make sure that it stands for nobody.",
  "member.sign_off": "Sign this person off the rig?",
  "crew.clear": "Clear the whole crew?",
};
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

export function order(command, about) {
  if (!ASK_FIRST[command.do]) return carryOut(command);
  open(() => ({
    title: about ?? "Are you sure?",
    body: [h("p", {}, ASK_FIRST[command.do]), row(button("No", close), button("Yes", () => carryOut(command), "danger"))],
  }));
}

async function carryOut(command) {
  const from = current;
  if (from?.busy) return; // a double touch is one order
  if (from) from.busy = true;
  const error = await send(command);
  if (from) from.busy = false;
  if (!error) return current === from && close();
  if (current !== from || !current) open(() => ({ title: "Not done", body: [] }));
  current.error = error;
  draw();
}

export const row = (...children) => h("div.row", {}, children);
export const section = (title, ...children) =>
  children.flat(9).some(Boolean) && h("section", {}, h("h3", {}, title), row(children));

// A button that gives an order, or nothing where this station or this viewer cannot give it.
export const orderButton = (label, command, style, about) =>
  mayOrder(command.do) && button(label, () => order(command, about), style, { "data-key": JSON.stringify(command) });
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
}

dialog.append(head, content);
dialog.addEventListener("close", () => dialog.open || (current = null));
dialog.addEventListener("click", (event) => {
  if (event.detail && performance.now() - current?.opened < DEAF_FOR) (event.stopImmediatePropagation(), event.preventDefault());
}, { capture: true });
dialog.addEventListener("click", ({ target }) => target === dialog && close());
for (const kind of ["pointerdown", "keydown"]) {
  dialog.addEventListener(kind, () => current && (current.touched = performance.now()));
}
