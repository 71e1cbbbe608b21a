// A touch gives an order only on a button that had been standing there for a moment. A glove often
// touches twice, and a new banner moves things under a finger that is already on its way.

const STEADY_FOR = 500;
const NUDGE = 16; // px; a smaller shift leaves the finger on the same button
const places = new WeakMap();
let aimed = null;

function position(node) {
  let [x, y] = [0, 0];
  for (; node; node = node.offsetParent) [x, y] = [x + node.offsetLeft, y + node.offsetTop];
  return { x, y };
}

export function notePlaces() {
  for (const node of document.querySelectorAll("[data-order]")) {
    const [old, here] = [places.get(node), position(node)];
    if (!old || Math.hypot(here.x - old.x, here.y - old.y) > NUDGE) places.set(node, { ...here, since: performance.now() });
  }
}

addEventListener("pointerdown", ({ target }) => {
  const node = target.closest("[data-order]");
  aimed = performance.now() - places.get(node)?.since >= STEADY_FOR ? node : null;
}, { capture: true });

addEventListener("click", (event) => {
  const node = event.target.closest("[data-order]");
  if (node && event.detail && node !== aimed) (event.stopPropagation(), event.preventDefault()); // keys have no detail
  aimed = null;
}, { capture: true });
