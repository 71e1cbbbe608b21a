// Names and times as a commander says them.

import { live, now } from "./live.js";

export const STATES = {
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
export const everyone = () => [...new Map(live.state.crews.flatMap((c) => c.members).map((m) => [m.id, m])).values()];
export const personName = (id) => [...everyone(), ...live.state.victims.map((one) => one.member)].find((member) => member?.id === id)?.name ?? id;
export const missingFrom = (crew) => live.state.victims.filter((one) => one.crew === crew.id && one.status === "missing");
export const victimName = (victim) => victim.member?.name ?? (victim.crew ? `${victim.count} not named` : "Unknown caller");
export const sentence = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");

// Our own units go by their bare name; another department's keep theirs in front.
export function crewName(id) {
  if (id.startsWith("solo:")) return personName(id.slice(5));
  const own = `${live.setup.department}/`;
  return id.startsWith(own) ? id.slice(own.length) : id.replace("/", " ");
}

export function span(milliseconds) {
  const seconds = Math.max(0, Math.floor(milliseconds / 1000));
  const two = (n) => String(n).padStart(2, "0");
  const minutes = Math.floor(seconds / 60);
  return `${minutes < 60 ? minutes : `${Math.floor(minutes / 60)}:${two(minutes % 60)}`}:${two(seconds % 60)}`;
}

export const since = (time) => span(now() - Date.parse(time));
export const until = (time) => span(Date.parse(time) - now());
export const timeOfDay = (time) =>
  new Date(time).toLocaleTimeString("en-GB", { timeZone: live.setup.zone ?? undefined });

export const notOnScene = () =>
  [...new Set([...live.setup.units, ...live.state.rigs.map((rig) => rig.crew)])].filter((unit) => !crewById(unit));

export function peerWords({ status, last_heard, faults }) {
  if (status === "silent") return ["fault", `⊘ SILENT ${since(last_heard)}`];
  if (status !== "live") return ["attention", status === "left" ? "◆ HAS LEFT" : "◆ REPLACED"];
  return faults.length ? ["fault", `⊘ READER ${faults.join(", ")}`] : ["ok", "✓ LIVE"];
}

export function parWords(crew) {
  if (crew.status === "mayday") return STATES.mayday;
  if (crew.par === "missing") return `✖ ${crew.missing.short} MISSING`;
  if (crew.par === "overdue") return `‼ OVERDUE ${since(crew.par_due)}`;
  if (crew.par === "due") return `◔ DUE ${until(crew.par_due)}`;
  return crew.par_due ? `PAR ${until(crew.par_due)}` : "";
}
