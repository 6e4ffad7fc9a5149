// Shows the findings a page at a time. Text from a file enters the document only as text nodes.

/**
 * @typedef {keyof typeof STANDINGS} Standing
 * @typedef {[instance: string, line: number | null, text: string, detail: string]} Row
 * @typedef {object} Rule
 * @property {string} name
 * @property {string} kind
 * @property {Standing} standing
 * @property {string | null} origin
 * @property {string | null} remark
 * @property {string | null} source
 * @property {string | null} defect
 * @property {string[]} explanations Of the first rows.
 * @property {Row[]} rows
 * @typedef {{path: string, rules: Rule[]}} CheckedFile
 * @typedef {{file: CheckedFile, rule: Rule, rows: Row[]}} Match
 */

const RULES_PER_PAGE = 100;
const ROWS_PER_PAGE = 10;
const RULES_OPEN = 5;
const TYPING_PAUSE_MS = 120;

/** Each with its heading and what it means, in the order shown. */
const STANDINGS = {
  violation: ["Violations", ""],
  error: ["Not evaluated", "These gave no verdict, so the check is incomplete."],
  unknown: ["Unknown", "These gave UNKNOWN, which is no violation."],
  known_defect: ["Known defects of the schema", "The published rule is at fault, so these do not count against the file."],
  accepted: ["Accepted", "These are in the baseline, and do not count against the file."],
};

/** @type {Record<string, string>} */
const KINDS = {
  syntax: "Part 21 syntax",
  header: "header",
  entity: "entity",
  attribute: "attribute",
  inverse: "INVERSE attribute",
  unique: "UNIQUE rule",
  type_where: "type rule",
  where: "WHERE rule",
  global: "global rule",
};

/**
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
function byId(id, type) {
  const found = document.getElementById(id);
  if (found instanceof type) return found;
  throw new Error(`the page lacks #${id}`);
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {...(Node | string | null)} children Those that are empty are left out.
 * @returns {HTMLElementTagNameMap[Tag]}
 */
function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  for (const child of children) if (child) made.append(child);
  return made;
}

/** @type {(count: number) => string} */
const grouped = (count) => count.toLocaleString("en");
/** @type {(count: number, noun: string) => string} */
const counted = (count, noun) => `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;

/**
 * @template T
 * @param {T[]} items
 * @param {number} size
 * @param {(page: T[]) => Node[]} render
 * @returns {HTMLElement}
 */
function paged(items, size, render) {
  const content = element("div", "");
  const place = element("span", "");
  const last = Math.max(0, Math.ceil(items.length / size) - 1);
  let page = 0;
  /** @type {[string, () => number][]} */
  const moves = [
    ["First", () => 0],
    ["Previous", () => Math.max(0, page - 1)],
    ["Next", () => Math.min(last, page + 1)],
    ["Last", () => last],
  ];
  const buttons = moves.map(([label, target]) => {
    const button = element("button", "", label);
    button.addEventListener("click", () => {
      page = target();
      show();
      if (content.getBoundingClientRect().top < 0) content.scrollIntoView();
    });
    return button;
  });
  /** @returns {void} */
  function show() {
    const [start, end] = [page * size, Math.min(items.length, (page + 1) * size)];
    content.replaceChildren(...render(items.slice(start, end)));
    place.textContent = `${grouped(start + 1)}–${grouped(end)} of ${grouped(items.length)}`;
    buttons.forEach((button, at) => (button.disabled = moves[at][1]() === page));
  }
  show();
  return element("div", "", content, last > 0 ? element("nav", "", place, ...buttons) : null);
}

/**
 * @param {Rule} rule
 * @param {Row} row
 * @returns {HTMLElement}
 */
function rowView(rule, row) {
  const [instance, line, text, detail] = row;
  const explanation = rule.explanations.find((_, at) => rule.rows[at] === row);
  const why = explanation
    ? element("details", "why", element("summary", "", "Why"), element("pre", "", explanation))
    : null;
  if (why) why.open = rule.rows[0] === row;
  const place = element("span", "faint", line === null ? "whole file" : `line ${line}`);
  const code = text || instance ? element("code", "", text || instance) : null;
  return element("div", "row", place, element("div", "", code, detail && element("p", "", detail), why));
}

/**
 * @param {Match} match
 * @param {boolean} isOpen
 * @returns {HTMLElement}
 */
function ruleView({ file, rule, rows }, isOpen) {
  const share = rows.length < rule.rows.length ? `${grouped(rows.length)} of ` : "";
  const about = (KINDS[rule.kind] ?? rule.kind) + (files.length > 1 ? ` in ${file.path}` : "");
  const heading = element(
    "summary",
    "",
    element("span", "number", share + grouped(rule.rows.length)),
    element("code", "name", rule.name),
    element("span", "faint", about),
    rule.remark && element("p", "", rule.remark),
  );
  const view = element("details", `rule ${rule.standing}`, heading);
  /** @returns {void} */
  function fill() {
    if (view.children.length > 1) return;
    const defect = rule.defect && element("p", "", `Known defect of the schema: ${rule.defect}`);
    const source = rule.source && element("pre", "", rule.source);
    const origin = rule.origin && element("p", "faint origin", rule.origin);
    const table = paged(rows, ROWS_PER_PAGE, (page) => page.map((row) => rowView(rule, row)));
    view.append(element("div", "body", defect, source, origin, table));
  }
  view.addEventListener("toggle", fill);
  view.open = isOpen;
  if (isOpen) fill();
  return view;
}

/**
 * @param {Match[]} page
 * @returns {Node[]}
 */
function rulesView(page) {
  return page.flatMap((match, at) => {
    const { standing } = match.rule;
    const counts = standing === "violation" || standing === "error";
    const view = ruleView(match, at < RULES_OPEN && (counts || search.value !== "" || filters.standing.value !== ""));
    if (at > 0 && page[at - 1].rule.standing === standing) return [view];
    const [title, meaning] = STANDINGS[standing];
    return [element("h2", "", title, element("small", "faint", meaning)), view];
  });
}

/**
 * A word matches anywhere and in any case, but `#12` does not match `#123`.
 * @param {string} word
 * @returns {RegExp}
 */
function pattern(word) {
  const literal = word.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  return new RegExp(/^#\d+$/.test(word) ? `${literal}(?!\\d)` : literal, "i");
}

/** @returns {void} */
function update() {
  const words = search.value.split(/\s+/).filter(Boolean).map(pattern);
  /** @type {(filter: HTMLSelectElement, value: string) => boolean} */
  const allows = (filter, value) => filter.value === "" || filter.value === value;
  /** @type {Match[]} */
  const matches = [];
  for (const { file, rule, rows } of everything) {
    if (!allows(filters.standing, rule.standing) || !allows(filters.kind, rule.kind)) continue;
    if (!allows(filters.file, file.path)) continue;
    // Only its explanation names the instances of a global rule.
    const about = [rule.name, rule.remark, rule.kind === "global" ? rule.explanations[0] : ""].join(" ");
    const rest = words.filter((word) => !word.test(about));
    const found = rows.filter(([instance, , text, detail]) =>
      rest.every((word) => word.test(text || instance) || word.test(detail)),
    );
    if (found.length > 0) matches.push({ file, rule, rows: found });
  }
  const [shown, all] = [matches, everything].map((list) =>
    list.reduce((sum, { rows }) => sum + rows.length, 0),
  );
  const share = shown < all ? `${grouped(shown)} of ` : "";
  byId("count", HTMLElement).textContent =
    shown === 0 ? "Nothing matches." : `${share}${counted(all, "finding")} under ${counted(matches.length, "rule")}`;
  byId("rules", HTMLElement).replaceChildren(paged(matches, RULES_PER_PAGE, rulesView));
}

/**
 * @template {string} Value
 * @param {string} id
 * @param {Value[]} values
 * @param {(value: Value) => string} label
 * @returns {HTMLSelectElement}
 */
function filter(id, values, label) {
  const select = byId(id, HTMLSelectElement);
  for (const value of new Set(values)) select.add(new Option(label(value), value));
  select.hidden = select.length <= 2;
  select.addEventListener("change", update);
  return select;
}

/** @type {CheckedFile[]} */
const files = JSON.parse(byId("data", HTMLScriptElement).text);
const order = Object.keys(STANDINGS);
/** @type {Match[]} */
const everything = files
  .flatMap((file) => file.rules.map((rule) => ({ file, rule, rows: rule.rows })))
  .sort((one, other) => order.indexOf(one.rule.standing) - order.indexOf(other.rule.standing));

const search = byId("search", HTMLInputElement);
const filters = {
  standing: filter("standing", everything.map(({ rule }) => rule.standing), (name) => STANDINGS[name][0]),
  kind: filter("kind", everything.map(({ rule }) => rule.kind), (name) => KINDS[name] ?? name),
  file: filter("file", everything.map(({ file }) => file.path), (path) => path),
};

let pendingSearch = 0;
search.addEventListener("input", () => {
  clearTimeout(pendingSearch);
  pendingSearch = setTimeout(update, TYPING_PAUSE_MS);
});

// Paper cannot be unfolded. The toggle event would come too late by itself.
addEventListener("beforeprint", () => {
  for (const view of document.querySelectorAll("details.rule:not([open])")) {
    view.toggleAttribute("open", true);
    view.dispatchEvent(new Event("toggle"));
  }
});

update();
byId("plain", HTMLElement).remove();
byId("findings", HTMLElement).hidden = false;
