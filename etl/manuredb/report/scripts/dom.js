// Building elements. Text only ever becomes a text node, so what a user typed cannot become markup.

const byId = (id) => document.getElementById(id);

function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") made.addEventListener(name, value);
    else if (value !== null && value !== undefined && value !== false) made.setAttribute(name, value);
  }
  fill(made, ...children);
  return made;
}

function fill(parent, ...children) {
  parent.replaceChildren(...children.flat().filter((child) => child !== null && child !== undefined && child !== false));
}

const twoLines = (first, second) => [first, second && element("small", {}, second)];

/** Long text, such as a whole reference, shows its start, and the rest on hovering. */
const abridged = (text, length) =>
  text === null ? NOTHING : element("span", { title: text.length > length && text }, shortened(text, length));

/** A flag's shape and name, as the legend draws them. */
const flagBadge = (flag) => byId(`badge-${flag}`).content.cloneNode(true);

/** `options` are [value, label] pairs. */
function setOptions(select, options, chosen) {
  fill(select, options.map(([value, label]) => element("option", { value }, label)));
  select.value = chosen;
}
