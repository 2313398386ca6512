// The only way in which text reaches a page: as text nodes, never as markup.

export const calm = matchMedia("(prefers-reduced-motion: reduce)");
export const byId = (id) => document.getElementById(id);
export const onClick = (id, action) => byId(id).addEventListener("click", action);

export function setText(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

/** `element("td.number", "1.5")`. Children are nodes or text; null and false are left out. */
export function element(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const node = document.createElement(tag);
  if (classes.length) node.className = classes.join(" ");
  node.append(...children.flat().filter((child) => child != null && child !== false));
  return node;
}

export const tableRow = (cell, values) => element("tr", values.map((value) => element(cell, value)));

/** The children of a `dl`, from [term, value] pairs. */
export const definitions = (pairs) =>
  pairs.map(([term, value]) => element("div", element("dt", term), element("dd", value)));

/** Replace the children only if they differ, so that a refresh keeps the user's text selection. */
export function update(node, children) {
  const fresh = element("div", children).childNodes;
  const same = (child, i) => child.isEqualNode(node.childNodes[i]);
  if (fresh.length !== node.childNodes.length || ![...fresh].every(same)) node.replaceChildren(...fresh);
}

/** A storage area that forgets, rather than throws, where the browser forbids storage. */
export function storage(name) {
  try {
    return window[name];
  } catch {
    return { getItem: () => null, setItem() {}, removeItem() {} };
  }
}
