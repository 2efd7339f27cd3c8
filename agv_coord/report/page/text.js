// Text on a page. Names from users' files only ever become text nodes.

const MOST_LISTED = 12;

const byId = (id) => document.getElementById(id);
const plural = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
const nameOf = (text) => element("bdi", {}, text); // right-to-left names keep to themselves
const soft = (tag, ...children) => element(tag, { className: "soft" }, ...children);

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const filledWith = new Map();

// Rebuild an element only when its `key` changes, and never under a finger, so that clicks land.
// The focus returns to the child that has the same `name`.
function fill(id, key, children) {
  const holder = byId(id);
  if (filledWith.get(id) === JSON.stringify(key) || holder.querySelector(":active")) return;
  filledWith.set(id, JSON.stringify(key));
  const focused = holder.contains(document.activeElement) && document.activeElement.name;
  holder.replaceChildren(...children());
  if (focused) focusOn(holder, focused);
}

// If the named child has gone, the keyboard goes on from its holder.
function focusOn(holder, name) {
  const child = [...holder.querySelectorAll("[name]")].find((each) => each.name === name);
  if (!child && holder.tabIndex < 0) holder.tabIndex = -1;
  (child ?? holder).focus({ preventScroll: true });
}

function tile(name, text) {
  return element("div", {}, element("dt", {}, name), element("dd", {}, text));
}

function listed(items, row, none) {
  const rest = items.length - MOST_LISTED;
  const note = items.length ? rest > 0 && `and ${rest} more` : none;
  return [
    ...items.slice(0, MOST_LISTED).map((item) => element("li", {}, ...row(item))),
    ...(note ? [soft("li", note)] : []),
  ];
}

function worstRow(name, seconds, most, visit) {
  const bar = element("i", {});
  bar.style.width = `${(100 * seconds) / most}%`;
  const parts = [
    element("span", { className: "name clip" }, name),
    element("span", { className: "share" }, bar),
    element("span", { className: "time" }, lengthText(seconds)),
  ];
  return [element("button", { name, title: name, onclick: visit }, ...parts)];
}

function clockText(seconds, tenths = false) {
  const whole = Math.floor(seconds + 1e-6);
  const two = (value) => String(value).padStart(2, "0");
  const minutes = Math.floor(whole / 60);
  const head = minutes < 60 ? minutes : `${Math.floor(minutes / 60)}:${two(minutes % 60)}`;
  const tail = tenths ? `.${Math.floor((seconds - whole) * 10 + 1e-5)}` : "";
  return `${head}:${two(whole % 60)}${tail}`;
}

function lengthText(seconds) {
  if (seconds < 100) return `${seconds.toFixed(1)} s`;
  return seconds < 6000 ? `${seconds.toFixed(0)} s` : `${(seconds / 3600).toFixed(1)} h`;
}
