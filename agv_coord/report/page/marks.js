// How each activity looks. Colour is never the only cue: a vehicle carries a sign, and its
// timeline bar has a height and a texture.

const fault = (name) => ({
  name,
  colour: "fault",
  sign: "cross",
  bar: 1,
  texture: "cross",
  loses: true,
});
const LOOKS = {
  driving: { name: "Driving", colour: "driving", sign: "arrow", bar: 0.3 },
  waiting: { name: "Waiting", colour: "waiting", sign: "bars", bar: 1, loses: true },
  side_step: {
    name: "Side-stepping",
    usually: "Goes out of its way so that another can pass",
    colour: "side-step",
    sign: "hook",
    bar: 1,
    texture: "slant",
    loses: true,
  },
  dwelling: { name: "Dwelling", colour: "dwelling", sign: "square", bar: 0.7, hollow: true },
  acting: { name: "Working", colour: "dwelling", sign: "plus", bar: 0.7 },
  charging: { name: "Charging", colour: "dwelling", sign: "bolt", bar: 0.5, texture: "slant" },
  parked: { name: "Parked", colour: "idle", sign: "square", bar: 0.3, hollow: true },
  making_way: {
    name: "Making way",
    colour: "making-way",
    sign: "hollowArrow",
    bar: 0.3,
    texture: "dash",
  },
  idle: { name: "Idle", colour: "idle", sign: "dot", bar: 0.08 },
  held: { name: "Held", colour: "held", sign: "minus", bar: 1, texture: "dash", loses: true },
  stalled: fault("Stalled"),
  silent: fault("Silent"),
  alarm: fault("In alarm"),
  paused: { name: "Paused", colour: "idle", sign: "ring", bar: 0.6, texture: "dash" },
  unknown: { name: "Not yet heard", colour: "idle", bar: 0.08, texture: "dash", hidden: true },
  absent: { name: "Absent", colour: "idle", bar: 0, hidden: true },
};

// Signs are drawn in a circle of radius 10. Those that turn show the heading.
const SIGNS = {
  arrow: { path: new Path2D("M7 0L-4.5 5.5L-2 0L-4.5-5.5Z"), turns: true },
  hollowArrow: { path: new Path2D("M-2.5-5L4 0L-2.5 5"), turns: true, stroke: true, dark: true },
  bars: { path: new Path2D("M-4.5-5h3.2v10h-3.2ZM1.3-5h3.2v10h-3.2Z"), dark: true },
  hook: { path: new Path2D("M-5 4H1V-5M-2.5-2L1-5.5L4.5-2"), stroke: true },
  square: { path: new Path2D("M-4-4h8v8h-8Z") },
  plus: { path: new Path2D("M-5 0H5M0-5V5"), stroke: true },
  bolt: { path: new Path2D("M2-7L-4.5 1.2H-.6L-2 7L4.5-1.2H.6Z") },
  dot: { path: new Path2D("M2.5 0A2.5 2.5 0 1 0-2.5 0A2.5 2.5 0 1 0 2.5 0") },
  ring: { path: new Path2D("M4.5 0A4.5 4.5 0 1 0-4.5 0A4.5 4.5 0 1 0 4.5 0"), stroke: true },
  minus: { path: new Path2D("M-6-1.8h12v3.6h-12Z") },
  cross: { path: new Path2D("M-4-4L4 4M4-4L-4 4"), stroke: true },
};
const TEXTURES = { slant: "M-1 7L7-1M-1 1L1-1M5 7L7 5", cross: "M0 0L6 6M6 0L0 6", dash: "M1 0V6" };

const paints = new Map(); // cleared when the colour scheme changes

function colour(name) {
  if (!paints.has(name)) {
    paints.set(name, getComputedStyle(document.body).getPropertyValue(`--${name}`));
  }
  return paints.get(name);
}

function barPaint(look) {
  if (!look.texture) return colour(look.colour);
  if (!paints.has(look)) {
    const tile = new OffscreenCanvas(6, 6).getContext("2d");
    tile.fillStyle = colour(look.colour);
    tile.fillRect(0, 0, 6, 6);
    tile.strokeStyle = colour("card");
    tile.lineWidth = look.texture === "dash" ? 2 : 1;
    tile.stroke(new Path2D(TEXTURES[look.texture]));
    paints.set(look, tile.createPattern(tile.canvas, "repeat"));
  }
  return paints.get(look);
}

function drawBar(pen, look, left, middle, width, fullHeight) {
  if (!look.bar) return;
  const height = Math.max(1, Math.round(look.bar * fullHeight));
  const top = Math.round(middle - height / 2);
  pen.fillStyle = width < 4 ? colour(look.colour) : barPaint(look);
  pen.fillRect(left, top, width, height);
  if (look.hollow && width > 3) {
    pen.fillStyle = colour("card");
    pen.fillRect(left + 1.25, top + 1.25, width - 2.5, height - 2.5);
  }
}

function circle(pen, x, y, radius) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
}

function drawVehicle(pen, look, x, y, radius, heading = 0) {
  const sign = SIGNS[look.sign];
  pen.save();
  pen.translate(x, y);
  pen.scale(radius / 10, radius / 10);
  circle(pen, 0, 0, 10);
  pen.strokeStyle = colour("card");
  pen.lineWidth = 25 / radius;
  pen.stroke();
  pen.fillStyle = colour(look.colour);
  pen.fill();
  if (sign) {
    if (sign.turns) pen.rotate(-heading);
    pen.fillStyle = pen.strokeStyle = sign.dark ? "#17212e" : colour("card");
    pen.lineWidth = 2.4;
    pen.lineCap = pen.lineJoin = "round";
    if (sign.stroke) pen.stroke(sign.path);
    else pen.fill(sign.path);
  }
  pen.restore();
}

// A vehicle's true outline, whose corners are given on the screen.
function drawOutline(pen, look, corners) {
  pen.beginPath();
  for (const corner of corners) pen.lineTo(...corner);
  pen.closePath();
  pen.fillStyle = colour(look.colour);
  pen.globalAlpha = 0.55;
  pen.fill();
  pen.globalAlpha = 1;
  stroke(pen, look.colour, 1.2);
}

function drawLoad(pen, [x, y], radius) {
  const size = Math.min(9, Math.max(4, 0.7 * radius));
  pen.beginPath();
  pen.rect(x + 0.45 * radius, y + 0.45 * radius, size, size);
  pen.fillStyle = colour("ink");
  pen.fill();
  stroke(pen, "card", 1);
}

// A cleared context that draws in CSS pixels, sharp on any screen.
function penFor(canvas, width = canvas.clientWidth, height = canvas.clientHeight) {
  const [wide, high] = [width, height].map((size) => Math.round(size * devicePixelRatio));
  if (canvas.width !== wide || canvas.height !== high)
    Object.assign(canvas, { width: wide, height: high });
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  pen.font = "11px system-ui, sans-serif";
  pen.textBaseline = "middle";
  pen.textAlign = "left";
  return pen;
}

// An activity's sign, and for the legend its bar too.
function icon(look, withBar = false) {
  const canvas = document.createElement("canvas");
  const width = withBar ? 38 : 16;
  Object.assign(canvas.style, { width: `${width}px`, height: "16px" });
  const pen = penFor(canvas, width, 16);
  drawVehicle(pen, look, 8, 8, 7.5);
  if (withBar) drawBar(pen, look, 20, 8, 18, 12);
  return canvas;
}

// Cut out of the middle, since long ids mostly differ at their ends.
function shorten(text, most) {
  const letters = [...text];
  if (letters.length <= most) return text;
  const head = Math.floor((most - 1) / 2);
  return [...letters.slice(0, head), "…", ...letters.slice(head + 1 - most)].join("");
}
