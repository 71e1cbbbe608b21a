// This module manages the sheet, which is the one dialog that opens over the board, and sends the
// commands that its buttons give. `h` builds a DOM element.

import { button, h, patch } from "./dom.js";
import { isDisconnected, live, send } from "./live.js";
import { recordButtonPositions } from "./steady.js";
import { crewName, personName } from "./words.js";

const dialog = document.getElementById("sheet");
const head = h("div.head");
const content = h("div.content");
// Sheets that are left open would hide the board, so they close themselves.
const CLOSE_WHEN_IDLE_MS = 45_000;
export const failures = []; // messages about failed commands, kept until someone dismisses them
let currentSheet = null;
let drawnSheet = null;

// Opens a sheet. `build` is called at each redraw, and returns {title, body}, or null once the
// sheet's subject has gone.
export function open(build) {
  currentSheet = { build: build, error: null, openedAt: performance.now(), touchedAt: performance.now() };
  draw();
}

export function close() {
  currentSheet = null;
  dialog.close();
}

// Sends a command, first asking for confirmation if the station says that the command needs it.
export function issueCommand(command) {
  const question = live.setup.commands[command.do].confirm;
  if (!question) return sendAndShowResult(command);
  const title = describeSubject(command) || "Are you sure?";
  const yes = () => button("Yes", () => sendAndShowResult(command), "danger", { "data-order": true });
  open(() => ({ title, body: [h("p", {}, question), row(button("No", close), yes())] }));
}

// Returns the names of the person, crew or tag that a command is about.
function describeSubject({ crew, member, uid, mayday }) {
  const maydayCall = live.state.maydays.find(({ id }) => id === mayday);
  const ids = [maydayCall?.member?.id ?? member, maydayCall?.crew ?? crew];
  return [ids[0] && personName(ids[0]), ids[1] && crewName(ids[1]), uid].filter(Boolean).join(", ");
}

async function sendAndShowResult(command) {
  const [sourceSheet, subject] = [currentSheet, describeSubject(command)];
  if (sourceSheet?.busy) return; // a double touch sends one command
  if (sourceSheet) sourceSheet.busy = true;
  const error = await send(command);
  if (sourceSheet) sourceSheet.busy = false;
  if (sourceSheet && sourceSheet === currentSheet) error ? (sourceSheet.error = error) : close();
  // With its sheet gone, a failure would look just like a success.
  else if (error) failures.push(`${command.do} ${subject}: ${error}`);
  live.changed();
}

export const row = (...children) => h("div.row", {}, children);
// Returns a titled row of buttons, or false if there are none.
export const section = (title, ...children) =>
  children.flat(9).some(Boolean) && h("section", {}, h("h3", {}, title), row(children));

// Returns a button that sends a command, or false if this station or viewer cannot send it.
export const commandButton = (label, command, style) =>
  mayCommand(command.do) && button(label, () => issueCommand(command), style, { "data-order": true, "data-key": JSON.stringify(command) });
export const mayCommand = (name) => live.setup.may_command && name in live.setup.commands;

// Redraws the open sheet. Closes it if it is idle, its subject has gone or the connection is lost.
export function draw() {
  const shown = currentSheet && !isDisconnected() && performance.now() - currentSheet.touchedAt < CLOSE_WHEN_IDLE_MS && currentSheet.build();
  if (!shown) return currentSheet && close();
  if (drawnSheet !== currentSheet) content.replaceChildren();
  drawnSheet = currentSheet;
  patch(head, [
    h("header", {}, h("h2", { id: "sheet-title" }, shown.title), button("Close", close)),
    currentSheet.error && h("p.error", { role: "alert" }, currentSheet.error),
  ]);
  patch(content, [shown.body]);
  if (!dialog.open) dialog.showModal();
  else if (!dialog.contains(document.activeElement)) dialog.querySelector("button").focus();
  recordButtonPositions();
}

dialog.append(head, content);
dialog.addEventListener("close", () => dialog.open || (currentSheet = null));
dialog.addEventListener("click", ({ target }) => target === dialog && performance.now() - currentSheet?.openedAt > 500 && close());
for (const kind of ["pointerdown", "keydown"]) {
  dialog.addEventListener(kind, () => currentSheet && (currentSheet.touchedAt = performance.now()));
}
