// The maps, one for each run, and the one view that they share.

class View {
  width = 1;
  height = 1;
  zoom = 1; // 1 fits the level

  // The radii of the smallest vehicle and of the largest.
  constructor(radius, reach) {
    Object.assign(this, { radius, reach });
  }

  // `spare` is the share of their size to show besides.
  fit(points, spare = 0) {
    const range = (values) =>
      [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b)));
    const [left, right] = range(points.map((point) => point.x));
    const [bottom, top] = range(points.map((point) => point.y));
    this.size = [right - left, top - bottom].map(
      (size) => size * (1 + spare) + 2 * (this.radius + this.reach),
    );
    Object.assign(this, { x: (left + right) / 2, y: (bottom + top) / 2, zoom: 1 });
  }

  // Pixels to the metre at which the level fills a panel of a given size.
  fitting(width, height) {
    return Math.min(
      Math.max(20, width - 40) / this.size[0],
      Math.max(20, height - 56) / this.size[1],
    );
  }

  get scale() {
    return this.zoom * this.fitting(this.width, this.height);
  }

  get laneWidth() {
    return Math.min(14, Math.max(Math.min(3, this.scale * 0.6), this.radius * this.scale * 0.7));
  }

  toScreen({ x, y }) {
    const { scale } = this;
    return [this.width / 2 + (x - this.x) * scale, this.height / 2 - 6 - (y - this.y) * scale];
  }

  toFloor(x, y) {
    const { scale } = this;
    return {
      x: this.x + (x - this.width / 2) / scale,
      y: this.y - (y - this.height / 2 + 6) / scale,
    };
  }

  shows(point) {
    const [x, y] = this.toScreen(point);
    const margin = this.reach * this.scale + 4;
    return x > -margin && y > -margin && x < this.width + margin && y < this.height + margin;
  }

  pan(right, down) {
    this.x += right / this.scale;
    this.y -= down / this.scale;
  }

  // The point under (x, y) stays where it is.
  zoomBy(factor, x = this.width / 2, y = this.height / 2) {
    const [right, down] = [x - this.width / 2, y - this.height / 2 + 6];
    this.pan(right, down);
    this.zoom = Math.min(
      Math.max(2, (this.zoom * 300) / this.scale),
      Math.max(0.5, this.zoom * factor),
    );
    this.pan(-right, -down);
  }
}

const planImages = new Map(); // by their data

// The image's first row is the plan's lowest. `redraw` is called once it has loaded.
function drawPlan(pen, view, { image, origin, step }, redraw) {
  if (!planImages.has(image))
    planImages.set(image, Object.assign(new Image(), { onload: redraw, src: image }));
  const [cos, sin] = step.map((part) => part * view.scale);
  pen.save();
  pen.transform(cos, -sin, -sin, -cos, ...view.toScreen({ x: origin[0], y: origin[1] }));
  pen.imageSmoothingEnabled = Math.hypot(cos, sin) < 3;
  pen.imageSmoothingQuality = "high";
  if (planImages.get(image).complete) pen.drawImage(planImages.get(image), 0, 0);
  pen.restore();
}

function planCorners({ origin: [x, y], step: [cos, sin], size: [width, height] }) {
  return [0, width].flatMap((i) =>
    [0, height].map((j) => ({ x: x + i * cos - j * sin, y: y + i * sin + j * cos })),
  );
}

function traceZone(pen, view, zone) {
  pen.beginPath();
  for (const [x, y] of zone.outline) pen.lineTo(...view.toScreen({ x, y }));
  pen.closePath();
}

function drawZoneOutlines(pen, view, zones) {
  for (const zone of zones) {
    traceZone(pen, view, zone);
    stroke(pen, "lane-mark", 1, [6, 4]);
    const [x, y] = zone.outline.reduce((a, b) => (b[1] - b[0] > a[1] - a[0] ? b : a));
    const [left, top] = view.toScreen({ x, y });
    drawLabel(pen, shorten(zone.name, 24), left + 5, top + 10, "soft");
  }
}

class Stage {
  // `pick` is given the number of the panel that was clicked, and where.
  constructor(data, state, change, pick) {
    Object.assign(this, { data, state, change, pick });
    const radii = data.fleet.map((spec) => spec.radius);
    this.view = new View(Math.min(0.5, ...radii), Math.max(0.1, ...radii));
    this.panels = data.runs.map((run, i) => this.addPanel(run, i));
    this.fit();
  }

  addPanel(run, index) {
    const canvas = element("canvas", { role: "img", ariaLabel: `Map: ${run.label}` });
    const caption = element("button", { hidden: this.data.runs.length < 2 });
    caption.onclick = () => this.change({ run: index });
    byId("floors").append(element("div", { className: "floor" }, caption, canvas));
    this.listen(canvas, index);
    return { run, canvas, caption, floor: document.createElement("canvas") };
  }

  // One pointer drags the map, and two pinch it.
  listen(canvas, index) {
    const pointers = new Map();
    let dragged = 0;
    canvas.onpointerdown = (event) => {
      dragged = pointers.size ? Infinity : 0;
      pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
      canvas.setPointerCapture(event.pointerId);
    };
    canvas.onpointerup = canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
    canvas.onpointermove = ({ pointerId, offsetX: x, offsetY: y }) => {
      const before = pointers.get(pointerId);
      if (!before) return;
      pointers.set(pointerId, [x, y]);
      dragged += Math.hypot(x - before[0], y - before[1]);
      const [, other] = [...pointers].find(([id]) => id !== pointerId) ?? [];
      const gap = (point) => Math.max(1, Math.hypot(point[0] - other[0], point[1] - other[1]));
      if (other) this.view.zoomBy(gap([x, y]) / gap(before), ...other);
      else this.view.pan(before[0] - x, before[1] - y);
      this.change({});
    };
    canvas.onclick = (event) => {
      if (dragged < 8) this.pick(index, event.offsetX, event.offsetY);
    };
    canvas.onwheel = (event) => {
      event.preventDefault();
      this.view.zoomBy(
        Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)),
        event.offsetX,
        event.offsetY,
      );
      this.change({});
    };
  }

  vehicleAt(index, x, y) {
    const gap = ({ at, radius, reach }) =>
      Math.hypot(at[0] - x, at[1] - y) - Math.max(radius, reach);
    const near = placeVehicles(this.view, this.data, this.data.runs[index], this.state);
    return near.filter((each) => gap(each) < 10).sort((a, b) => gap(a) - gap(b))[0]?.vehicle ?? -1;
  }

  // Take what lies on the level that is shown. It is drawn anew with the next frame.
  gather() {
    const { data, state } = this;
    const here = (each) => each.level === state.level;
    for (const key of ["lanes", "vertices", "zones", "plans"]) this[key] = data[key].filter(here);
    Object.assign(this, { level: state.level, shown: null });
  }

  // Lanes fill the view, with some of the floor plan round them. With no lanes, the plan does.
  fit() {
    this.gather();
    const corners = this.lanes.flatMap((lane) => lane.tracks.flat()).map(([x, y]) => ({ x, y }));
    const around = corners.length ? [] : this.plans.flatMap(planCorners);
    const spare = corners.length && this.plans.length ? 0.12 : 0;
    this.view.fit([...this.vertices, ...corners, ...around], spare);
  }

  // Zoom about the chosen vehicle if it is in sight, or else about the middle.
  zoomBy(factor) {
    const { view, state } = this;
    const pose = state.vehicle >= 0 && this.data.runs[state.run].pose(state.vehicle, state.time);
    view.zoomBy(factor, ...(pose && view.shows(pose) ? view.toScreen(pose) : []));
  }

  centreOn({ x, y }, zoom = 1) {
    if (this.level !== this.state.level) this.fit();
    if (zoom > 1 || !this.view.shows({ x, y }))
      Object.assign(this.view, { x, y, zoom: Math.max(zoom, this.view.zoom) });
  }

  // Set the panels out in as many columns as show the map largest.
  arrange() {
    const { clientWidth, clientHeight, style } = byId("floors");
    const count = this.panels.length;
    const scale = (columns) =>
      this.view.fitting(clientWidth / columns, clientHeight / Math.ceil(count / columns) - 50);
    const columns = this.panels.map((_, i) => i + 1).sort((a, b) => scale(b) - scale(a))[0];
    style.gridTemplateColumns = `repeat(${columns}, minmax(0, 1fr))`;
    const { canvas } = this.panels[0];
    Object.assign(this.view, {
      width: Math.max(1, canvas.clientWidth),
      height: Math.max(1, canvas.clientHeight),
    });
  }

  drawFloors() {
    const { view, level } = this;
    const fields = this.state.heat ? this.panels.map(({ run }) => heatField(run, level, view)) : [];
    const most = Math.max(0, ...fields.map((field) => field.most));
    const colours = heatColours(this.state.dark);
    const redraw = () => {
      this.shown = null;
      this.change({});
    };
    this.panels.forEach(({ floor }, i) => {
      const pen = penFor(floor, view.width, view.height);
      for (const plan of this.plans) drawPlan(pen, view, plan, redraw);
      drawZoneOutlines(pen, view, this.zones);
      drawLanes(pen, view, this.lanes);
      if (most) drawHeat(pen, fields[i], most, colours);
      drawVertices(pen, view, this.vertices);
      if (most) drawHeatKey(pen, view, most, colours);
      drawScale(pen, view);
    });
  }

  // What changes from frame to frame.
  drawOver(pen, run) {
    drawTraffic(pen, this.view, this.data, run, this.state);
  }

  // `overlay` may draw more on top of each panel.
  draw(overlay) {
    const { view, state } = this;
    if (this.level !== state.level) this.fit();
    this.arrange();
    const shown = JSON.stringify([view, state.level, state.heat, state.dark, devicePixelRatio]);
    if (shown !== this.shown) this.drawFloors();
    this.shown = shown;
    this.panels.forEach(({ run, canvas, caption, floor }, i) => {
      const pen = penFor(canvas);
      pen.drawImage(floor, 0, 0, view.width, view.height);
      this.drawOver(pen, run);
      overlay?.(pen, view);
      caption.ariaPressed = i === state.run;
    });
  }
}
