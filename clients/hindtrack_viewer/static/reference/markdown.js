// The little Markdown that the API's descriptions use, as nodes. Anything else stays text.
import { element, tableRow } from "../dom.js";

const BLOCK = /```.*\n([^]*?)```|^(#+) (.*)|(?:^(?!```|#+ ).+\n?)+/gm;

export function markdown(text = "") {
  return [...text.matchAll(BLOCK)].map(([block, code, hashes, heading]) => {
    if (code !== undefined) return element("pre", code.trimEnd());
    if (hashes) return element(hashes.length > 2 ? "h3" : "h2", inline(heading));
    if (block.startsWith("|")) return table(block);
    if (!/^[-*] /.test(block)) return element("p", inline(block));
    return element("ul", block.split(/^[-*] /m).slice(1).map((item) => element("li", inline(item))));
  });
}

function inline(text) {
  return text.trim().split(/(`[^`]+`|\*\*[^*]+\*\*)/).map((part, i) => {
    if (i % 2 === 0) return part;
    return part[0] === "`" ? element("code", part.slice(1, -1)) : element("strong", part.slice(2, -2));
  });
}

function table(block) {
  const [head, , ...rows] = block.trim().split("\n").map((line) => line.split("|").slice(1, -1).map(inline));
  return element("table", tableRow("th", head), rows.map((row) => tableRow("td", row)));
}
