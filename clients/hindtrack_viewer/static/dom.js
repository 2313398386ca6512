// The only way in which text reaches a page: as text nodes, never as markup.

const KEEP_MS = 60_000; // for the browser to save a file

export const calm = matchMedia("(prefers-reduced-motion: reduce)");
export const isNarrow = matchMedia("(width < 760px)"); // the panels are then below the map
export const byId = (id) => document.getElementById(id);
export const onClick = (id, action) => byId(id).addEventListener("click", action);

/** Any other click on a link is the browser's: it opens a tab or a window. */
export const isPlainClick = ({ ctrlKey, metaKey, shiftKey, altKey }) => !(ctrlKey || metaKey || shiftKey || altKey);

export function setText(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

/** Show a message, or with "" hide its place. */
export function setProblem(id, text) {
  setText(id, text);
  byId(id).hidden = !text;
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

/** Make a node's children like these, changing only what differs, so that focus, clicks and selected text survive. */
export function update(node, children) {
  adopt(node, element("div", children));
}

function adopt(node, model) {
  const fresh = [...model.childNodes];
  while (node.childNodes.length > fresh.length) node.lastChild.remove();
  fresh.forEach((child, i) => {
    const old = node.childNodes[i];
    if (!old) return node.append(child);
    if (old.isEqualNode(child)) return;
    if (old.nodeName !== child.nodeName || !(old instanceof Element)) return old.replaceWith(child);
    for (const name of old.getAttributeNames()) if (!child.hasAttribute(name)) old.removeAttribute(name);
    for (const { name, value } of child.attributes) {
      if (name === "style") old.style.cssText = value; // the content security policy forbids the attribute
      else old.setAttribute(name, value);
    }
    adopt(old, child);
  });
}

export function saveFile(name, blob) {
  const href = URL.createObjectURL(blob);
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_MS);
}

/** A storage area that forgets, rather than throws, where the browser forbids storage. */
export function storage(name) {
  try {
    return window[name];
  } catch {
    return { getItem: () => null, setItem() {}, removeItem() {} };
  }
}
