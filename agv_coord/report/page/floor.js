// Drawing the lanes and vertices of one level.

const NAME_ROOM = 36; // px between vertices, from which their names are written

// Add to the site, as page_data.py writes it, what both pages look things up by.
function indexSite(site) {
  site.levels = [...new Set(site.vertices.map((vertex) => vertex.level))].sort();
  site.vertexByName = new Map(site.vertices.map((vertex) => [vertex.name, vertex]));
  // The vertices at which a task's stop of that name can be made.
  site.placesOf = (name) =>
    site.stations.find((station) => station.name === name)?.vertices.map((i) => site.vertices[i]) ??
    [site.vertexByName.get(name)].filter(Boolean);
  const neighbours = site.vertices.map(() => new Set());
  for (const { ends } of site.lanes) ends.forEach((end, i) => neighbours[end].add(ends[1 - i]));
  const stations = new Set(site.stations.flatMap((station) => station.vertices));
  site.vertices.forEach((vertex, i) => {
    vertex.isPlace = Boolean(vertex.use) || stations.has(i) || neighbours[i].size < 2;
  });
  return site;
}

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

// The px between some vertices, if they were spread evenly over the box round them.
function roomBetween(view, vertices) {
  const side = (axis) => {
    const [low, high] = [Math.min, Math.max].map((pick) =>
      vertices.reduce((end, vertex) => pick(end, vertex[axis]), vertices[0]?.[axis]),
    );
    return (high - low) * view.scale + 2 * NAME_ROOM;
  };
  return Math.sqrt((side("x") * side("y")) / vertices.length);
}

function drawVertices(pen, view, vertices) {
  const shown = vertices.filter((vertex) => view.shows(vertex));
  const room = roomBetween(view, shown);
  const labels = new Labels(pen, view);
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
  }
  // Where not all names fit, those of the places come first: vehicles only pass the others.
  const places = shown.filter((vertex) => vertex.isPlace);
  const others = room > NAME_ROOM ? shown.filter((vertex) => !vertex.isPlace) : [];
  for (const vertex of [...(roomBetween(view, places) > NAME_ROOM ? places : []), ...others])
    labels.draw(shorten(vertex.name, 18), view.toScreen(vertex), 5, "soft", -1);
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
