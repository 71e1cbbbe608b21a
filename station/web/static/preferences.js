// This screen's own settings: its theme, and whether it sounds the alarm too.

const chosen = { theme: matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light", sound: "off" };
const BEEPS = { alarm: [0], emergency: [0, 0.18, 0.36], lost: [0, 0.5] }; // seconds into each second
let audio = null;

export const preference = (key) => chosen[key];

export function setPreference(key, value) {
  chosen[key] = value;
  document.documentElement.dataset.theme = chosen.theme;
  try {
    localStorage.setItem(key, value);
  } catch {
    // Private browsing: it lasts until the page is closed.
  }
}

// Browsers allow sound only after a touch, so after a reload the first touch turns it back on.
function wake() {
  if (chosen.sound === "on") (audio ??= new AudioContext()).resume();
}

export function sound(kind) {
  if (chosen.sound !== "on" || audio?.state !== "running") return;
  for (const start of BEEPS[kind] ?? []) {
    const tone = new OscillatorNode(audio, { type: "square", frequency: kind === "lost" ? 330 : 1400 });
    tone.connect(new GainNode(audio, { gain: 0.3 })).connect(audio.destination);
    tone.start(audio.currentTime + start);
    tone.stop(audio.currentTime + start + 0.12);
  }
}

try {
  for (const key of Object.keys(chosen)) chosen[key] = localStorage.getItem(key) ?? chosen[key];
} catch {
  // As above.
}
document.documentElement.dataset.theme = chosen.theme;
addEventListener("click", wake);
