// Drawing the vehicles of one run at one moment.

const TRAIL_SECONDS = 5;
const MOST_LABELS = 120;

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
  new Labels(pen, view).draw(shorten(goal.name, 24), [x, y], 6, "accent");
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
    const trueRadius = spec.radius * view.scale;
    const radius = Math.max(least, trueRadius);
    return [
      { vehicle, id: spec.id, span, look, pose, radius, trueRadius, at: view.toScreen(pose) },
    ];
  });
}

// Vehicles that are drawn larger than life shrink near others, lest they seem to touch.
function keepApart(shown) {
  for (const each of shown) {
    const gaps = shown.map(
      ({ at }) => Math.hypot(at[0] - each.at[0], at[1] - each.at[1]) || Infinity,
    );
    each.radius = Math.max(
      each.trueRadius,
      2.5,
      Math.min(each.radius, Math.min(...gaps) / 2 - 0.3),
    );
  }
}

function drawTraffic(pen, view, data, run, state) {
  const { time, level } = state;
  const placed = new Map(placeVehicles(view, data, run, state).map((each) => [each.vehicle, each]));
  const shown = [...placed.values()].filter(({ pose }) => view.shows(pose));
  const roomy = shown.length <= MOST_LABELS && shown.every(({ radius }) => radius > 5);
  if (shown.length <= MOST_LABELS) keepApart(shown);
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
  drawNames(pen, view, new Set([chosen, ...(roomy ? shown : [])].filter(Boolean)));
}
