// The demo's workbench. It moves virtual tags and mock pins, and knows nothing of the rules.

import { button, h, patch } from "/static/dom.js";
import "/static/preferences.js";

const bench = document.getElementById("bench");
let scene = null;
let picked = null; // for keyboards and taps: choose a tag, then where it goes
let queue = Promise.resolve();

// In order, so that a button's release never overtakes its press.
function act(body) {
  const headers = { "Content-Type": "application/json" };
  queue = queue.then(() => fetch("/demo/act", { method: "POST", headers, body: JSON.stringify(body) })).catch(() => {});
}

function drop(tag, target) {
  picked = null;
  act({ do: "move", tag, station: target?.dataset.station, reader: target?.dataset.reader });
  draw();
}

function drag(event, id) {
  const ghost = event.currentTarget.cloneNode(true);
  const done = new AbortController();
  ghost.classList.add("ghost");
  addEventListener("pointermove", ({ clientX, clientY }) => {
    if (Math.hypot(clientX - event.clientX, clientY - event.clientY) > 6) document.body.append(ghost);
    ghost.style.translate = `${clientX - 40}px ${clientY - 24}px`;
  }, { signal: done.signal });
  for (const kind of ["pointerup", "pointercancel"]) {
    addEventListener(kind, ({ clientX, clientY }) => {
      done.abort();
      if (!ghost.isConnected) return;
      ghost.remove();
      drop(id, document.elementFromPoint(clientX, clientY)?.closest("[data-reader]"));
    }, { signal: done.signal });
  }
}

const tags = (station, reader) =>
  scene.tags.filter((tag) => tag.at?.[0] === station && tag.at?.[1] === reader).map((tag) =>
    button(tag.label, () => ((picked = picked === tag.id ? null : tag.id), draw()), `token ${tag.kind}`, {
      "data-key": tag.id, "aria-pressed": String(picked === tag.id), onpointerdown: (event) => drag(event, tag.id),
    }));

const led = (station, pin, label) =>
  pin in station.pins && h("span.led", { "data-pin": pin, "data-on": station.pins[pin] }, h("i"), label);

function push(station, pin, label) {
  const set = (down) => act({ do: "button", station: station.id, button: pin, down });
  const release = () => set(false);
  return pin in station.pins && button(label, (event) => event.detail || (set(true), setTimeout(release, 120)), "", {
    onpointerdown: () => (set(true), addEventListener("pointerup", release, { once: true })),
  });
}

function reader(station, name, title, extras) {
  const plugged = station.readers[name];
  return h("div.reader", { "data-station": station.id, "data-reader": name, "data-plugged": plugged },
    h("h3", {}, title, extras?.light),
    h("div.row.field", {}, tags(station.id, name), picked && button("Put here", ({ target }) => drop(picked, target.closest(".reader")), "primary")),
    h("div.row", {}, extras?.button, button(plugged ? "Unplug" : "Plug in", () => act({ do: "plug", station: station.id, reader: name }), plugged ? "" : "danger")));
}

const link = (station, label) => h("a", { href: `http://${location.hostname}:${station.port}/`, target: "_blank" }, label);

const rig = (station) =>
  h("section", {},
    h("h2", {}, link(station, `Rig ${station.unit}`), led(station, "[panel] buzzer", "buzzer")),
    h("div.readers", {},
      reader(station, "rig", "Tap here", { light: led(station, "[rig] led"), button: push(station, "[rig] sign_off_button", "Sign off") }),
      reader(station, "dock-1", "Passport dock", { light: led(station, "[rig] passport_led"), button: push(station, "[rig] driver_button", "Driver") })));

const board = (station) =>
  h("section", {},
    h("h2", {}, link(station, station.id === "board-1" ? "The command board" : "The division board"), led(station, "[panel] heartbeat", "heartbeat"), led(station, "[panel] buzzer", "buzzer")),
    h("div.readers", {}, Object.entries(station.slots).map(([id, assignment]) =>
      reader(station, id, assignment, { light: led(station, `slot "${id}" led`), button: push(station, `slot "${id}" button`, "Button") }))),
    h("div.row", {}, [["par", "Call PAR"], ["mayday", "Mayday (hold)"], ["acknowledge", "Acknowledge"], ["silence", "Silence"]]
      .map(([name, label]) => push(station, `[panel] ${name}_button`, label))));

function draw() {
  if (!scene) return patch(bench, [h("p.error", {}, "The demo has stopped.")]);
  patch(bench, [
    h("header", {}, button(scene.playing ? "Start again" : "Play the fire", () => act({ do: "play" }), "primary"), h("p", { "aria-live": "polite" }, scene.story)),
    h("section.tray", {}, h("h2", {}, "Drag a helmet tag to a rig, then its passport to the dock and on to a slot"),
      h("div.row", {}, tags(), picked && button("Put away", () => drop(picked)))),
    h("div.stations", {}, h("div.rigs", {}, scene.stations.filter((one) => one.unit).map(rig)), h("div.rigs", {}, scene.stations.filter((one) => !one.unit).reverse().map(board))),
  ]);
}

function connect() {
  const socket = new WebSocket(`ws://${location.host}/demo/live`);
  socket.onmessage = ({ data }) => ((scene = JSON.parse(data)), draw());
  socket.onclose = () => ((scene = null), draw(), setTimeout(connect, 1000));
}
connect();
