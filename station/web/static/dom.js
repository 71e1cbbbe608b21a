// Building and updating the page. Text only ever becomes a text node, so it cannot be markup.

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

// Nodes are changed in place, so a redraw steals no focus and no half-made touch. A node whose
// key differs is replaced instead: a touch begun on one crew must never land on another.
export function patch(parent, wanted) {
  wanted = wanted.flat(9).filter(Boolean);
  wanted.forEach((node, index) => {
    const old = parent.childNodes[index];
    if (old === node) return;
    if (!old) parent.append(node);
    else if (old.nodeName !== node.nodeName || old.dataset?.key !== node.dataset?.key) old.replaceWith(node);
    else if (node.nodeType === Node.TEXT_NODE) old.data === node.data || (old.data = node.data);
    else update(old, node);
  });
  while (parent.childNodes.length > wanted.length) parent.lastChild.remove();
}

function update(old, node) {
  for (const { name } of [...old.attributes]) if (!node.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of node.attributes) {
    if (name === "style") old.style.cssText = node.style.cssText;
    else if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  for (const handler of ["onclick", "onsubmit", "oninput", "onpointerdown"]) old[handler] = node[handler];
  patch(old, [...node.childNodes]);
}
