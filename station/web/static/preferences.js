// This module keeps this browser's own settings, which are the theme and whether to sound alarms,
// and plays those alarms.

const preferences = { theme: matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light", sound: "off" };
const BEEP_OFFSETS_S = { alarm: [0], emergency: [0, 0.18, 0.36], lost: [0, 0.5] }; // when each beep starts
let audio = null;

export const preference = (key) => preferences[key];

export function setPreference(key, value) {
  preferences[key] = value;
  document.documentElement.dataset.theme = preferences.theme;
  try {
    localStorage.setItem(key, value);
  } catch {
    // Private browsing has no storage, so the setting lasts until the page is closed.
  }
}

// Browsers allow sound only after a touch, so after a reload the first touch turns it back on.
function resumeAudio() {
  if (preferences.sound === "on") (audio ??= new AudioContext()).resume();
}

// Plays one second of an alarm, if sound is on. "lost" is the alarm for a page that is not live.
export function playAlarm(kind) {
  if (preferences.sound !== "on" || audio?.state !== "running") return;
  for (const start of BEEP_OFFSETS_S[kind] ?? []) {
    const tone = new OscillatorNode(audio, { type: "square", frequency: kind === "lost" ? 330 : 1400 });
    tone.connect(new GainNode(audio, { gain: 0.3 })).connect(audio.destination);
    tone.start(audio.currentTime + start);
    tone.stop(audio.currentTime + start + 0.12);
  }
}

try {
  for (const key of Object.keys(preferences)) preferences[key] = localStorage.getItem(key) ?? preferences[key];
} catch {
  // Private browsing has no storage, so the defaults apply.
}
document.documentElement.dataset.theme = preferences.theme;
addEventListener("click", resumeAudio);
