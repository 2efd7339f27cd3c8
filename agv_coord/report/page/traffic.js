// Drawing the vehicles of one run at one moment.
//
// A run is a recording or the live fleet. For a time, it gives each vehicle's `pose`, `span`,
// `band` and `route`, and the floor's `closedLanes`, `devices`, `zones` and `obstacles`.

const MOST_LABELS = 120;

// What the chosen vehicle goes on to drive, and its goal.
function drawRoute(pen, view, data, route, level) {
  pen.beginPath();
  trace(pen, view, route.points);
  stroke(pen, "accent", 2.5, [1, 5]);
  for (const goal of data.placesOf(route.goal)) {
    if (goal.level === level) drawTarget(pen, view, goal, route.goal);
  }
}

function drawTarget(pen, view, place, name) {
  const at = view.toScreen(place);
  circle(pen, ...at, 6);
  stroke(pen, "accent", 2.5);
  new Labels(pen, view).draw(shorten(name, 24), at, 6, "accent");
}

function drawBody(pen, view, { look, at, radius, pose, outline }) {
  if (outline.length) {
    const [cos, sin] = [Math.cos(pose.heading), Math.sin(pose.heading)];
    const corner = ([x, y]) =>
      view.toScreen({ x: pose.x + x * cos - y * sin, y: pose.y + x * sin + y * cos });
    drawOutline(pen, look, outline.map(corner));
  }
  drawVehicle(pen, look, ...at, radius, pose.heading);
  if (pose.loaded) drawLoad(pen, at, radius);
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
    const pose = !look.hidden && run.pose(vehicle, time);
    if (!pose || pose.level !== level) return [];
    const outline = pose.loaded && spec.loadedOutline.length ? spec.loadedOutline : spec.outline;
    // A vehicle with an outline carries its sign on a disc that fits across it.
    const across = outline.map(([, y]) => y);
    const width = across.length ? 0.8 * (Math.max(...across) - Math.min(...across)) : Infinity;
    const trueRadius = Math.min(spec.radius, width / 2) * view.scale;
    const radius = Math.max(outline.length ? Math.min(least, 5) : least, trueRadius);
    const [at, reach] = [view.toScreen(pose), spec.radius * view.scale];
    return [{ vehicle, id: spec.id, span, look, pose, outline, radius, trueRadius, reach, at }];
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
  const roomy = shown.length <= MOST_LABELS && shown.every((each) => Math.max(each.radius, each.reach) > 5);
  if (shown.length <= MOST_LABELS) keepApart(shown);
  const chosen = placed.get(state.vehicle);
  const closed = run.closedLanes(time).map((lane) => data.lanes[lane]);
  drawClosed(
    pen,
    view,
    closed.filter((lane) => lane.level === level),
  );
  drawZoneOrders(pen, view, run.zones(time), level);
  drawObstacles(pen, view, run.obstacles(time), level);
  pen.beginPath();
  for (const { vehicle } of placed.values()) trace(pen, view, run.band(vehicle, time));
  pen.globalAlpha = 0.4;
  stroke(pen, "driving", view.laneWidth);
  pen.globalAlpha = 1;
  drawDevices(pen, view, data, run.devices(time), level);
  const route = chosen && run.route(chosen.vehicle, time);
  if (route) drawRoute(pen, view, data, route, level);
  for (const each of placed.values()) {
    if (placed.has(each.span.other)) drawWait(pen, each, placed.get(each.span.other));
  }
  for (const each of shown) drawBody(pen, view, each);
  if (chosen) {
    circle(pen, ...chosen.at, Math.max(chosen.radius, chosen.reach) + 3.5);
    stroke(pen, "ink", 2);
  }
  drawNames(pen, view, new Set([chosen, ...(roomy ? shown : [])].filter(Boolean)));
}
