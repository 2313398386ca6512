// JSON Schemas in words.
import { element, tableRow } from "../dom.js";
import { json } from "../format.js";
import { markdown } from "./markdown.js";

const LIMITS = {
  minimum: "at least #",
  exclusiveMinimum: "above #",
  maximum: "at most #",
  exclusiveMaximum: "below #",
  minLength: "length at least #",
  maxLength: "length at most #",
  minItems: "length at least #",
  maxItems: "length at most #",
  pattern: "matches #",
  default: "default #",
};

export const link = (id, ...children) => Object.assign(element("a", ...children), { href: `#${id}` });
const joined = (parts, between) => parts.flatMap((part, i) => (i ? [between, part] : [part])).flat();
const choices = (schema) => schema.anyOf ?? schema.oneOf;

/** Such as "list of Track, or null", with named schemas as links. */
export function typeOf(schema = {}) {
  if (schema.$ref) {
    const name = schema.$ref.split("/").at(-1);
    return [link(`schema-${name}`, name)];
  }
  const values = schema.enum ?? ("const" in schema ? [schema.const] : null);
  if (values) return joined(values.map((value) => element("code", json(value))), " ");
  if (choices(schema)) return joined(choices(schema).map(typeOf), ", or ");
  if (schema.prefixItems) return ["[", ...joined(schema.prefixItems.map(typeOf), ", "), "]"];
  if (schema.type === "array") return ["list of ", ...typeOf(schema.items)];
  if (schema.additionalProperties?.type) return ["map to ", ...typeOf(schema.additionalProperties)];
  return [[schema.type ?? "any"].flat().join(", or ")];
}

function limitsOf(schema) {
  const own = Object.entries(LIMITS)
    .filter(([key]) => schema[key] != null)
    .map(([key, phrase]) => phrase.replace("#", () => (key === "pattern" ? schema[key] : json(schema[key]))));
  return [...new Set([...own, ...(choices(schema) ?? []).flatMap(limitsOf)])];
}

/** A table of [{name, note, schema, description}]. */
export function fieldTable(fields) {
  const rows = fields.map(({ name, note, schema = {}, description = schema.description }) => {
    const limits = limitsOf(schema).join("; ");
    return tableRow("td", [
      [name, note ? element("small", note) : null],
      typeOf(schema),
      [...markdown(description), limits ? element("small", limits) : null],
    ]);
  });
  return element("table.fields", rows);
}

export function schemaArticle([name, schema]) {
  const fields = Object.entries(schema.properties ?? {}).map(([key, value]) => ({
    name: key,
    note: schema.required?.includes(key) && "required",
    schema: value,
  }));
  const body = fields.length ? [element("h4", "Fields"), fieldTable(fields)] : element("p", typeOf(schema));
  const examples = (schema.examples ?? []).map((example) => element("pre", json(example)));
  const article = element("article", element("h3", name), markdown(schema.description), body, examples);
  return Object.assign(article, { id: `schema-${name}` });
}
