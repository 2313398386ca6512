// The API page, drawn from the daemon's own OpenAPI document.
import { address, get, TOKEN_OPTION } from "../data/api.js";
import { byId, element, setText } from "../dom.js";
import { json, shellWord, words } from "../format.js";
import { followTheme } from "../theme.js";
import { markdown } from "./markdown.js";
import { fieldTable, link, schemaArticle, typeOf } from "./schema.js";

const TONES = { get: "accent", post: "good", put: "warn", delete: "bad" };

function badge(method) {
  const node = element("span.badge", method.toUpperCase());
  node.dataset.tone = TONES[method];
  return node;
}

function operationsOf({ paths }) {
  return Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => {
      const id = `${method}${path}`.replace(/\W+/g, "-").replace(/-$/, "");
      return { ...operation, path, method, id, group: words(operation.tags?.[0] ?? "routes") };
    }),
  );
}

function curl({ method, path, security = [] }, body) {
  const example = body && (body.example ?? Object.values(body.examples ?? {})[0]?.value ?? body.schema?.examples?.[0]);
  const url = address(path.replace("{name}", "door").replace("{id}", "1")).href;
  const start = `curl ${method === "get" ? "" : `-X ${method.toUpperCase()} `}${shellWord(url)}`;
  const token = security.length ? [TOKEN_OPTION] : [];
  const data = body ? ["-H 'Content-Type: application/json'", `-d ${example ? shellWord(json(example)) : "@body.json"}`] : [];
  return [start, ...token, ...data].join(" \\\n  ");
}

function operationArticle(operation) {
  const body = operation.requestBody?.content["application/json"];
  const parameters = (operation.parameters ?? []).map((parameter) => ({
    ...parameter,
    note: parameter.required ? `${parameter.in}, required` : parameter.in,
  }));
  const replies = Object.entries(operation.responses).map(([name, { description, content = {} }]) => {
    const others = Object.keys(content).filter((type) => type !== "application/json");
    const schema = content["application/json"]?.schema ?? { type: others.length ? "text" : "no body" };
    return { name, note: others.join(", "), description, schema };
  });
  const article = element(
    "article",
    element("h3", badge(operation.method), operation.path),
    element("p.summary", operation.summary),
    markdown(operation.description),
    parameters.length > 0 && [element("h4", "Parameters"), fieldTable(parameters)],
    body && [element("h4", "Body"), element("p", typeOf(body.schema))],
    [element("h4", "Replies"), fieldTable(replies)],
    element("pre", curl(operation, body)),
  );
  return Object.assign(article, { id: operation.id });
}

function show(specification) {
  const { info, components } = specification;
  const [page, contents] = [byId("reference"), byId("contents")];
  const addGroup = (title, articles, links) => {
    page.append(element("h2", title), ...articles);
    contents.append(element("h2", title), ...links);
  };
  setText("version", `API ${info.version}`);
  page.replaceChildren(element("h1", "The hindtrack API"), ...markdown(info.description));
  contents.append(link("reference", "Overview"));
  const operations = operationsOf(specification);
  for (const title of new Set(operations.map(({ group }) => group))) {
    const members = operations.filter(({ group }) => group === title);
    addGroup(title, members.map(operationArticle), members.map(({ id, method, summary }) => link(id, badge(method), summary)));
  }
  const schemas = Object.entries(components?.schemas ?? {});
  addGroup("Schemas", schemas.map(schemaArticle), schemas.map(([name]) => link(`schema-${name}`, name)));
  if (location.hash) location.replace(location.hash); // its target did not exist when the page loaded
}

followTheme();
get("/openapi.json").then(show, ({ message }) => setText("reference", `openapi.json could not be read: ${message}`));
