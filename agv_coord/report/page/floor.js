// Drawing one run on its map: the floor, which changes rarely, and the traffic on it.

const TRAIL_SECONDS = 5;
const MOST_LABELS = 120;

function trace(pen, view, points) {
  points.forEach((point, i) => pen[i ? "lineTo" : "moveTo"](...view.toScreen(point)));
}

function stroke(pen, name, width, dash = []) {
  Object.assign(pen, {
    strokeStyle: colour(name),
    lineWidth: width,
    lineCap: "round",
    lineJoin: "round",
  });
  pen.setLineDash(dash);
  pen.stroke();
  pen.setLineDash([]);
}

function drawLabel(pen, text, x, y, name) {
  Object.assign(pen, {
    strokeStyle: colour("floor"),
    fillStyle: colour(name),
    lineWidth: 3,
    lineJoin: "round",
  });
  pen.strokeText(text, x, y);
  pen.fillText(text, x, y);
}

function arrowHead(pen, [x, y], angle, size) {
  pen.moveTo(x - size * Math.cos(angle - 0.65), y - size * Math.sin(angle - 0.65));
  pen.lineTo(x, y);
  pen.lineTo(x - size * Math.cos(angle + 0.65), y - size * Math.sin(angle + 0.65));
}

// The point that lies a share of the way along a track, on the screen, and its direction there.
function along(view, track, share) {
  const points = track.map(([x, y]) => view.toScreen({ x, y }));
  const steps = points.slice(1).map(([x, y], i) => [x - points[i][0], y - points[i][1]]);
  const length = steps.reduce((sum, step) => sum + Math.hypot(...step), 0);
  let left = length * share;
  let i = 0;
  while (i < steps.length - 1 && left > Math.hypot(...steps[i])) left -= Math.hypot(...steps[i++]);
  const angle = Math.atan2(steps[i][1], steps[i][0]);
  return {
    at: [points[i][0] + left * Math.cos(angle), points[i][1] + left * Math.sin(angle)],
    angle,
    length,
  };
}

function traceLanes(pen, view, lanes) {
  pen.beginPath();
  for (const track of lanes.flatMap((lane) => lane.tracks)) {
    trace(
      pen,
      view,
      track.map(([x, y]) => ({ x, y })),
    );
  }
}

function drawLanes(pen, view, lanes) {
  traceLanes(pen, view, lanes);
  stroke(pen, "lane", view.laneWidth);
  pen.beginPath();
  for (const track of lanes
    .filter((lane) => lane.kind !== "two_way")
    .flatMap((lane) => lane.tracks)) {
    const { at, angle, length } = along(view, track, 0.55);
    if (length > 16) arrowHead(pen, at, angle, Math.max(4.5, view.laneWidth * 0.6));
  }
  stroke(pen, "lane-mark", 1.3);
}

function drawVertices(pen, view, vertices) {
  const shown = vertices.filter((vertex) => view.shows(vertex));
  const room = Math.sqrt((view.width * view.height) / shown.length); // px between them
  const taken = new Set();
  for (const vertex of shown) {
    const [x, y] = view.toScreen(vertex);
    pen.fillStyle = colour("lane-mark");
    if (vertex.use && room > 25) {
      pen.beginPath();
      pen.roundRect(x - 6, y - 6, 12, 12, 3);
      pen.fillStyle = colour("floor");
      pen.fill();
      stroke(pen, "lane-mark", 1);
      pen.fillStyle = colour("soft");
      pen.fillText(vertex.use === "charger" ? "C" : "P", x - 3.5, y + 0.5, 7);
    } else if (room > 18) {
      circle(pen, x, y, Math.max(1.3, view.laneWidth * 0.22));
      pen.fill();
    }
    if (
      room > 110 &&
      claim(taken, x + 8, y + 13, pen.measureText(shorten(vertex.name, 18)).width)
    ) {
      drawLabel(pen, shorten(vertex.name, 18), x + 8, y + 13, "soft");
    }
  }
}

// Take the screen space for one line of text, unless another label has some of it.
function claim(taken, x, y, width) {
  const cells = [];
  for (let column = x >> 3; column <= (x + width) >> 3; column++) {
    for (let row = (y - 4) >> 3; row <= (y + 4) >> 3; row++) cells.push(`${column} ${row}`);
  }
  if (cells.some((cell) => taken.has(cell))) return false;
  for (const cell of cells) taken.add(cell);
  return true;
}

function drawScale(pen, view) {
  const power = 10 ** Math.floor(Math.log10(90 / view.scale));
  const metres = [5, 2, 1].map((n) => n * power).find((m) => m * view.scale <= 90) ?? power;
  const [width, y] = [metres * view.scale, view.height - 14];
  pen.strokeStyle = colour("soft");
  pen.lineWidth = 1;
  pen.stroke(new Path2D(`M12.5 ${y - 3}v5.5h${width}v-5.5`));
  drawLabel(pen, `${+metres.toPrecision(2)} m`, width + 19, y, "soft");
}

function drawClosed(pen, view, lanes) {
  traceLanes(pen, view, lanes);
  stroke(pen, "fault", 2, [2, 5]);
  pen.beginPath();
  for (const lane of lanes) {
    const [x, y] = along(view, lane.tracks[0], 0.5).at;
    for (const side of [-5, 5]) {
      pen.moveTo(x - 5, y - side);
      pen.lineTo(x + 5, y + side);
    }
  }
  stroke(pen, "fault", 2.5);
}

// What the chosen vehicle goes on to drive, and its goal.
function drawRoute(pen, view, data, run, vehicle, time) {
  const task = run.task(vehicle, time);
  const goal = data.vertexByName.get(task?.goal);
  if (!goal) return;
  pen.beginPath();
  trace(pen, view, run.path(vehicle, time, task.until));
  stroke(pen, "accent", 2.5, [1, 5]);
  const [x, y] = view.toScreen(goal);
  circle(pen, x, y, 6);
  stroke(pen, "accent", 2.5);
  drawLabel(pen, shorten(goal.name, 24), x + 10, y - 10, "accent");
}

function drawWait(pen, from, to) {
  const angle = Math.atan2(to.at[1] - from.at[1], to.at[0] - from.at[0]);
  const gap = Math.hypot(to.at[1] - from.at[1], to.at[0] - from.at[0]) - to.radius - 2;
  if (gap < from.radius + 4) return;
  const tip = [from.at[0] + gap * Math.cos(angle), from.at[1] + gap * Math.sin(angle)];
  pen.beginPath();
  pen.moveTo(...from.at);
  pen.lineTo(...tip);
  stroke(pen, "ink", 1.2, [3, 4]);
  pen.beginPath();
  arrowHead(pen, tip, angle, 6);
  stroke(pen, "ink", 1.4);
}

// The vehicles on the level that is shown, with their places on the screen.
function placeVehicles(view, data, run, { time, level }) {
  const least = Math.min(
    9,
    Math.max(3, Math.min(view.width, view.height) / Math.sqrt(data.fleet.length) / 11),
  );
  return data.fleet.flatMap((spec, vehicle) => {
    const span = run.span(vehicle, time);
    const look = LOOKS[span.activity];
    if (spec.level !== level || look.hidden) return [];
    const pose = run.pose(vehicle, time);
    const radius = Math.max(least, spec.radius * view.scale);
    return [{ vehicle, id: spec.id, span, look, pose, radius, at: view.toScreen(pose) }];
  });
}

function drawTraffic(pen, view, data, run, state) {
  const { time, level } = state;
  const placed = new Map(placeVehicles(view, data, run, state).map((each) => [each.vehicle, each]));
  const shown = [...placed.values()].filter(({ pose }) => view.shows(pose));
  const chosen = placed.get(state.vehicle);
  const closed = run.closedLanes(time).map((lane) => data.lanes[lane]);
  drawClosed(
    pen,
    view,
    closed.filter((lane) => lane.level === level),
  );
  pen.beginPath();
  for (const { vehicle } of shown) trace(pen, view, run.path(vehicle, time - TRAIL_SECONDS, time));
  pen.globalAlpha = 0.4;
  stroke(pen, "driving", view.laneWidth);
  pen.globalAlpha = 1;
  if (chosen) drawRoute(pen, view, data, run, chosen.vehicle, time);
  for (const each of placed.values()) {
    if (placed.has(each.span.other)) drawWait(pen, each, placed.get(each.span.other));
  }
  for (const { look, at, radius, pose } of shown)
    drawVehicle(pen, look, ...at, radius, pose.heading);
  if (chosen) {
    circle(pen, ...chosen.at, chosen.radius + 3.5);
    stroke(pen, "ink", 2);
  }
  const taken = new Set();
  pen.font = "600 11px system-ui, sans-serif";
  for (const { id, at, radius } of [
    ...(chosen ? [chosen] : []),
    ...(shown.length > MOST_LABELS ? [] : shown),
  ]) {
    const [text, x, y] = [shorten(id, 14), at[0] + radius * 0.8 + 4, at[1] - radius * 0.8 - 5];
    if (claim(taken, x, y, pen.measureText(text).width)) drawLabel(pen, text, x, y, "ink");
  }
}
