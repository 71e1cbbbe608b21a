// This module ignores a touch on a command button (one marked data-order) unless the button has
// been in the same place for a moment. A glove often touches twice, and a new banner can move
// buttons under a finger that is already on its way.

const MIN_STILL_MS = 500;
const MAX_SHIFT_PX = 16; // a smaller shift leaves the finger on the same button
const positions = new WeakMap();
let acceptedButton = null;

function position(node) {
  let [x, y] = [0, 0];
  for (; node; node = node.offsetParent) [x, y] = [x + node.offsetLeft, y + node.offsetTop];
  return { x, y };
}

// Records where each command button is, and since when. Call this after every redraw.
export function recordButtonPositions() {
  for (const node of document.querySelectorAll("[data-order]")) {
    const [previous, current] = [positions.get(node), position(node)];
    if (!previous || Math.hypot(current.x - previous.x, current.y - previous.y) > MAX_SHIFT_PX) positions.set(node, { ...current, since: performance.now() });
  }
}

addEventListener("pointerdown", ({ target }) => {
  const node = target.closest("[data-order]");
  acceptedButton = performance.now() - positions.get(node)?.since >= MIN_STILL_MS ? node : null;
}, { capture: true });

addEventListener("click", (event) => {
  const node = event.target.closest("[data-order]");
  // A click made with the keyboard has a `detail` of 0, and is always allowed.
  if (node && event.detail && node !== acceptedButton) (event.stopPropagation(), event.preventDefault());
  acceptedButton = null;
}, { capture: true });
