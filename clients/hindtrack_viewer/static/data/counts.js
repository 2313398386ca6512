// The period's counts, in total and by bar for the chart; its movements; and its heat map.
import { get, streamPath } from "./api.js";
import { isSaved } from "./areas.js";
import { clockOptions, keptPart } from "./period.js";
import { Reading } from "./reading.js";
import { same } from "./shapes.js";

const REST_MS = { counts: 400, flows: 1000, heat: 2000 };
const MOST_BARS = 40;
const DAY = 86400;
const BAR_SECONDS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, DAY, 7 * DAY, 30 * DAY];

const barFor = (seconds) => BAR_SECONDS.find((bar) => bar * MOST_BARS >= seconds) ?? BAR_SECONDS.at(-1);
const csvRow = (names) => names.map((name) => `"${name.replaceAll('"', '""')}"`).join();

/** A name such as "constructor" must find nothing but its own counts. */
function countsIn({ lines, zones }, { kind, name }) {
  const byName = kind === "line" ? lines : zones;
  return Object.hasOwn(byName, name) ? byName[name] : null;
}

export class Counts {
  leftOut = new Set(); // the areas that movements pass by
  singledOut = null; // the movement under the pointer: [from, to]
  #path;
  #areas;

  constructor({ name }, areas, onChange) {
    this.#path = streamPath(name);
    this.#areas = areas;
    this.totals = new Reading((question) => this.#readTotals(question), REST_MS.counts, onChange);
    this.flows = new Reading((question) => this.#readFlows(question), REST_MS.flows, onChange);
    this.heat = new Reading((question) => this.#readHeat(question), REST_MS.heat, onChange);
  }

  /** The question is {subject: {period, class}, start, end, isLive, first}, and how far the stream has come. */
  ask(question, wantsHeat) {
    const shapes = this.#areas.all.filter(isSaved).map(({ shape }) => shape);
    const ends = this.#movementEnds;
    this.totals.ask(shapes.length ? { ...question, shapes } : null);
    this.flows.ask(shapes.length > 1 && ends.length ? { ...question, subject: { ...question.subject, ends } } : null);
    this.heat.ask(wantsHeat ? question : null);
  }

  /** The `areas` option of movements. */
  get between() {
    return this.#areas.all.some((area) => this.leftOut.has(area)) ? csvRow(this.#movementEnds.map(({ name }) => name)) : null;
  }

  /** Null while there are none for the area as it is drawn. */
  of(area) {
    const { answer } = this.totals;
    return isSaved(area) && answer?.shapes.some((shape) => same(shape, area.shape)) ? countsIn(answer, area.shape) : null;
  }

  /** {every, periods: [{from, to, ...counts}]}, or null. */
  chartOf(area) {
    if (!this.of(area)) return null;
    const { every, periods } = this.totals.answer;
    return { every, periods: periods.map((period) => ({ from: period.from, to: period.to, ...countsIn(period, area.shape) })) };
  }

  get #movementEnds() {
    return this.#areas.all.filter((area) => area.saved && !this.leftOut.has(area)).map(({ saved }) => saved);
  }

  async #readTotals(question) {
    const { start, deleted } = await keptPart(this.#path, question);
    const every = barFor(question.end - start);
    const query = { ...queryOf(question), ...clockOptions(question.end, every), from: start, statistics: question.subject.period.statistics || null };
    return { ...question, ...(await get(`${this.#path}/counts`, query)), start, deleted, every };
  }

  async #readFlows(question) {
    const { start } = await keptPart(this.#path, question);
    return get(`${this.#path}/flows`, { ...queryOf(question), from: start, areas: this.between });
  }

  #readHeat(question) {
    return get(`${this.#path}/heatmap`, queryOf(question));
  }
}

const queryOf = ({ start, end, isLive, subject }) => ({ from: start > -Infinity ? start : null, to: isLive ? null : end, class: subject.class });
