// Small pieces of text and markup that the live page's panels share.

const FIRST_DATE = 1e9; // s; a simulation's clock starts near 0, and a real fleet's is the date

const percent = (share, digits = 0) => `${(100 * share).toFixed(digits)}%`;
const pointText = ({ x, y }) => `(${x.toFixed(1)}, ${y.toFixed(1)})`;
const present = (...children) => children.flat().filter((child) => child || child === 0);
const group = (...children) => element("div", { className: "group" }, ...present(...children));
const tableRow = (properties, ...cells) =>
  element("tr", properties, ...cells.map((cell) => element("td", {}, ...present(cell))));
const noRows = (text) => element("tr", {}, element("td", { colSpan: 9, className: "soft" }, text));
const link = (name, onclick, text) =>
  element("button", { className: "link", name, onclick }, nameOf(text));
const vehicleOptions = ({ fleet }) => fleet.map(({ id }) => new Option(shorten(id, 40), id));

// A time on the controller's clock, which is 0 until it has happened.
function timeText(seconds) {
  if (seconds < FIRST_DATE) return seconds ? clockText(seconds) : "";
  const date = new Date(1000 * seconds);
  const today = date.toDateString() === new Date().toDateString();
  return today ? date.toLocaleTimeString() : date.toLocaleString();
}

function setText(id, text) {
  fill(id, text, () => [text]);
}

function onSubmit(id, act) {
  byId(id).onsubmit = (event) => {
    event.preventDefault();
    act();
  };
}
