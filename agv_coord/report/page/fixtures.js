// Drawing doors, lifts, obstacles and zones. A device is `{state, fault}`, or missing if never heard.

function deviceColour(device, ready) {
  if (!device?.state) return device?.fault ? "fault" : "lane-mark";
  return device.fault ? "fault" : device.state === "moving" ? "waiting" : ready ? "dwelling" : "ink";
}

// Two leaves across the lane, which slide apart.
function drawDoor(pen, view, lane, device) {
  const { at, angle } = along(view, lane.tracks[0], lane.doorAt);
  const half = Math.max(8, 1.5 * view.radius * view.scale);
  const gap = device?.state === "open" ? 0.7 : device?.state === "moving" ? 0.35 : 0;
  const across = (share) => [
    at[0] - share * half * Math.sin(angle),
    at[1] + share * half * Math.cos(angle),
  ];
  pen.beginPath();
  for (const side of [-1, 1]) {
    pen.moveTo(...across(side * gap));
    pen.lineTo(...across(side));
  }
  stroke(pen, deviceColour(device, gap), 3);
  return [at, half];
}

// A cabin is drawn with a whole line while it stands open on this level.
function drawCabin(pen, view, vertex, device) {
  const at = view.toScreen(vertex);
  const half = Math.max(9, 1.5 * view.radius * view.scale);
  const here = device?.state === vertex.name;
  pen.beginPath();
  pen.roundRect(at[0] - half, at[1] - half, 2 * half, 2 * half, 2);
  stroke(pen, deviceColour(device, here), here ? 2.5 : 1.5, here ? [] : [3, 4]);
  return [at, half];
}

function drawDevices(pen, view, data, devices, level) {
  const labels = new Labels(pen, view);
  const name = (text, [at, half]) => {
    const { fault } = devices.get(text) ?? {};
    if (fault || view.scale > 12)
      labels.draw(shorten(text, 18), at, 1.3 * half, fault ? "fault" : "soft");
  };
  for (const lane of data.lanes) {
    if (lane.door && lane.level === level)
      name(lane.door, drawDoor(pen, view, lane, devices.get(lane.door)));
  }
  for (const lift of data.lifts) {
    const cabin = lift.cabins.map((i) => data.vertices[i]).find((each) => each.level === level);
    if (cabin) name(lift.name, drawCabin(pen, view, cabin, devices.get(lift.name)));
  }
}

// On a map with one level, an obstacle need not name it.
function drawObstacles(pen, view, obstacles, level, name = "fault") {
  for (const obstacle of obstacles.filter((each) => (each.level || level) === level)) {
    const [at, radius] = [view.toScreen(obstacle), Math.max(4, obstacle.radius * view.scale)];
    circle(pen, ...at, radius);
    pen.fillStyle = colour(name);
    pen.globalAlpha = 0.25;
    pen.fill();
    pen.globalAlpha = 1;
    stroke(pen, name, 1.5, [4, 3]);
    new Labels(pen, view).draw(shorten(obstacle.name, 18), at, radius, name);
  }
}

function drawZoneOrders(pen, view, zones, level) {
  for (const zone of zones) {
    if ((zone.level || level) !== level || !(zone.closed || zone.speed > 0)) continue;
    const name = zone.closed ? "fault" : "waiting";
    traceZone(pen, view, zone);
    Object.assign(pen, { fillStyle: colour(name), globalAlpha: 0.18 }).fill();
    pen.globalAlpha = 1;
    stroke(pen, name, 1.5, [4, 3]);
  }
}
