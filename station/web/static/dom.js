// This module builds DOM elements and updates them in place. Text only ever becomes a text node, so
// it cannot be taken for markup.

// Builds an element. `tag` may carry classes, as in "div.row". Nested arrays of children are
// flattened, and empty children are left out.
export function h(tag, attributes, ...children) {
  const [name, ...classes] = tag.split(".");
  const node = document.createElement(name);
  for (const [key, value] of Object.entries(attributes ?? {})) {
    if (key.startsWith("on")) node[key] = value;
    else if (key === "class") classes.push(value);
    else if (key === "style") node.style.cssText = value;
    else if (value != null && value !== false) node.setAttribute(key, value === true ? "" : value);
  }
  if (classes.some(Boolean)) node.className = classes.filter(Boolean).join(" ");
  node.append(...children.flat(9).filter((child) => child || child === 0));
  return node;
}

export const button = (label, onclick, style, attributes) =>
  h("button", { type: "button", class: style, onclick, ...attributes }, label);

// Makes the children of `parent` match `newChildren`. Nodes are changed in place, so a redraw
// neither steals the focus nor interrupts a touch. A node whose data-key differs is replaced
// instead, because a touch begun on one crew must never land on another.
export function patch(parent, newChildren) {
  newChildren = newChildren.flat(9).filter(Boolean);
  newChildren.forEach((node, index) => {
    const old = parent.childNodes[index];
    if (old === node) return;
    if (!old) parent.append(node);
    else if (old.nodeName !== node.nodeName || old.dataset?.key !== node.dataset?.key) old.replaceWith(node);
    else if (node.nodeType === Node.TEXT_NODE) old.data === node.data || (old.data = node.data);
    else updateElement(old, node);
  });
  while (parent.childNodes.length > newChildren.length) parent.lastChild.remove();
}

function updateElement(old, node) {
  for (const { name } of [...old.attributes]) if (!node.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of node.attributes) {
    if (name === "style") old.style.cssText = node.style.cssText;
    else if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  for (const handler of ["onclick", "onsubmit", "oninput", "onpointerdown"]) old[handler] = node[handler];
  patch(old, [...node.childNodes]);
}
