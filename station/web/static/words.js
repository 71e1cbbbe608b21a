// This module looks up crews and people in the station's current state, and formats names, times
// and statuses as a commander says them.

import { live, now } from "./live.js";

export const STATE_LABELS = {
  ok: "✓ OK",
  due: "◔ DUE",
  overdue: "‼ OVERDUE",
  missing: "✖ MISSING",
  mayday: "✖ MAYDAY",
  emergency: "✖ EMERGENCY",
  attention: "◆ CHECK",
  fault: "⊘ READER FAULT",
};

export const crewById = (id) => live.state.crews.find((crew) => crew.id === id);
export const allMembers = () => [...new Map(live.state.crews.flatMap((crew) => crew.members).map((member) => [member.id, member])).values()];
export const personName = (id) => [...allMembers(), ...live.state.victims.map((victim) => victim.member)].find((member) => member?.id === id)?.name ?? id;
export const missingFrom = (crew) => live.state.victims.filter((victim) => victim.crew === crew.id && victim.status === "missing");
export const victimName = (victim) => victim.member?.name ?? (victim.crew ? `${victim.count} not named` : "Unknown caller");
export const sentenceCase = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");

// Returns a crew's name for display. Our own units go by their bare name, and other units keep
// their department in front. A crew whose id starts with "solo:" is one person, and goes by that
// person's name.
export function crewName(id) {
  if (id.startsWith("solo:")) return personName(id.slice(5));
  const ownPrefix = `${live.setup.department}/`;
  return id.startsWith(ownPrefix) ? id.slice(ownPrefix.length) : id.replace("/", " ");
}

// Formats a duration as m:ss, or as h:mm:ss from one hour.
export function formatDuration(milliseconds) {
  const seconds = Math.max(0, Math.floor(milliseconds / 1000));
  const twoDigits = (n) => String(n).padStart(2, "0");
  const minutes = Math.floor(seconds / 60);
  return `${minutes < 60 ? minutes : `${Math.floor(minutes / 60)}:${twoDigits(minutes % 60)}`}:${twoDigits(seconds % 60)}`;
}

export const timeSince = (time) => formatDuration(now() - Date.parse(time));
export const timeUntil = (time) => formatDuration(Date.parse(time) - now());
export const timeOfDay = (time) =>
  new Date(time).toLocaleTimeString("en-GB", { timeZone: live.setup.zone ?? undefined });

// Returns the ids of the known units that are not in the incident.
export const notOnScene = () =>
  [...new Set([...live.setup.units, ...live.state.rigs.map((rig) => rig.crew)])].filter((unit) => !crewById(unit));

// Returns [badge state, text] for a peer, which is another board in the incident.
export function peerStatus({ status, last_heard, faults }) {
  if (status === "silent") return ["fault", `⊘ SILENT ${timeSince(last_heard)}`];
  if (status !== "live") return ["attention", status === "left" ? "◆ HAS LEFT" : "◆ REPLACED"];
  return faults.length ? ["fault", `⊘ READER ${faults.join(", ")}`] : ["ok", "✓ LIVE"];
}

// Returns the text of a crew's badge: its emergency, or the time to or past its next PAR (personnel
// accountability report).
export function parStatusText(crew) {
  if (crew.status === "mayday") return STATE_LABELS.mayday;
  if (crew.par === "missing") return `✖ ${crew.missing.short} MISSING`;
  if (crew.par === "overdue") return `‼ OVERDUE ${timeSince(crew.par_due)}`;
  if (crew.par === "due") return `◔ DUE ${timeUntil(crew.par_due)}`;
  return crew.par_due ? `PAR ${timeUntil(crew.par_due)}` : "";
}
