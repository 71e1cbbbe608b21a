// The line to the station. All time comes from the station, carried forward by a stopwatch.

const LOST_AFTER = 2500;
const RETRY = 700;

export const live = { setup: null, state: null, looks: {}, linkProblem: null, needsPin: false, changed() {} };
let socket = null;
let heard = null; // the station's clock, and both of ours, at its last word

// The stopwatch may stand still while the tablet sleeps, so a jump of the tablet's clock also
// counts as silence, until the next word half a second later.
export const silence = () =>
  heard ? Math.max(performance.now() - heard.stopwatch, Math.abs(Date.now() - heard.own)) : Infinity;
export const isLost = () => !socket || silence() > LOST_AFTER;
export const now = () => heard.now + (isLost() ? 0 : performance.now() - heard.stopwatch);

export const get = (path) => fetch(path, { signal: AbortSignal.timeout(LOST_AFTER) });
export const post = (path, body) =>
  fetch(path, {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(body),
    signal: AbortSignal.timeout(4000),
  });

export async function stayConnected() {
  for (;;) {
    try {
      await listen();
    } catch {
      // The page shows it, and tries again.
    }
    socket = null;
    live.changed();
    await new Promise((resolve) => setTimeout(resolve, RETRY));
  }
}

export async function refreshSetup() {
  const response = await get("/api/setup");
  live.needsPin = response.status === 401;
  if (live.needsPin) live.state = null;
  if (!response.ok) throw new Error(await response.text());
  const setup = await response.json();
  if (live.setup && live.setup.version !== setup.version) location.reload();
  live.setup = setup;
}

async function listen() {
  await refreshSetup();
  const opened = new WebSocket(`${location.origin.replace("http", "ws")}/api/live`);
  await new Promise((resolve) => {
    let deadline = setTimeout(resolve, LOST_AFTER);
    opened.onclose = resolve;
    opened.onmessage = ({ data }) => {
      clearTimeout(deadline);
      deadline = setTimeout(resolve, LOST_AFTER);
      const message = JSON.parse(data);
      socket = opened;
      heard = { now: message.now, stopwatch: performance.now(), own: Date.now() };
      Object.assign(live, message.picture, { linkProblem: message.link_problem });
      live.changed();
    };
  });
  opened.onmessage = null;
  opened.close();
}

// Gives an error in words, or null. It is never queued or sent again: a late PAR is a false one.
export async function send(command) {
  if (isLost()) return "Not sent: there is no connection to the station.";
  const id = `page-${crypto.getRandomValues(new Uint32Array(3)).join("-")}`;
  try {
    const response = await post("/api/command", { id, ...command });
    return response.ok ? ((await response.json()).error ?? null) : await response.text();
  } catch {
    return "No answer from the station. Look at the board to see whether it acted.";
  }
}
