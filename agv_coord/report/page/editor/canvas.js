// The floor as the editor shows it: what lies under the pointer, snapping, dragging and the marks.

const NEAR = 9; // px
const GRID = 0.05; // m
const SERIOUS = new Set(["wall", "disconnected", "unreachable", "trap", "fleet"]);

const apart = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);
const least = (items, cost) => items.reduce((a, b) => (a && cost(a) <= cost(b) ? a : b), null);

// The nearest point of a polyline, and which of its pieces that lies on.
function footOn(line, point) {
  const feet = line.slice(1).map(([x, y], nth) => {
    const [dx, dy] = [x - line[nth][0], y - line[nth][1]];
    const back = ((x - point.x) * dx + (y - point.y) * dy) / (dx * dx + dy * dy || 1);
    const share = Math.min(1, Math.max(0, back));
    return { x: x - share * dx, y: y - share * dy, nth };
  });
  return least(feet, (foot) => apart(foot, point));
}

class EditorStage extends Stage {
  // `page` is set once the editor has this stage.
  listen(canvas, index) {
    super.listen(canvas, index);
    const { onpointerdown, onpointermove, onpointerup } = canvas;
    const at = (event) => this.view.toFloor(event.offsetX, event.offsetY);
    let held = null;
    canvas.onpointerdown = (event) => {
      held = this.state.tool === "select" && !event.button && this.grip(at(event));
      onpointerdown(event);
      if (held) held.from = at(event);
    };
    canvas.onpointermove = (event) => {
      this.loose = event.altKey || !byId("snap").checked;
      this.pointer = at(event);
      if (!held) {
        onpointermove(event);
        return this.change({});
      }
      this.dragged ||= apart(held.from, this.pointer) * this.view.scale > 4;
      if (this.dragged) held.move(this.pointer, held.from);
      if (this.dragged) this.page.show({ chosen: held.chosen });
    };
    canvas.onpointerup = canvas.onpointercancel = (event) => {
      onpointerup(event);
      if (this.dragged) this.page.edit(() => {});
      held = null;
      setTimeout(() => (this.dragged = false)); // after the click that follows
    };
    canvas.onpointerleave = () => {
      this.pointer = null;
      this.change({});
    };
  }

  fit() {
    this.gather();
    if (this.vertices.length || this.plans.length) super.fit();
    else this.view.fit([pointOf([0, 0]), pointOf([20, 12])]);
  }

  near(items, point, placeOf = (item) => item) {
    const found = least(items, (item) => apart(placeOf(item), point));
    return found && apart(placeOf(found), point) * this.view.scale < NEAR ? found : null;
  }

  vertexAt = (point) => this.near(this.vertices, point);
  laneAt = (point) =>
    this.near(this.lanes, point, ({ line, tracks }) =>
      least(
        [line, ...tracks].map((each) => footOn(each, point)),
        (foot) => apart(foot, point),
      ),
    );
  zoneAt = (point) =>
    this.near(this.zones, point, ({ outline }) => footOn([...outline, outline[0]], point));

  choiceAt(point) {
    const found = {
      vertices: this.vertexAt(point),
      lanes: this.laneAt(point),
      zones: this.zoneAt(point),
    };
    const section = Object.keys(found).find((key) => found[key]);
    return section ? { section, id: found[section].entry.id } : null;
  }

  // The corners of the chosen lane or zone.
  get corners() {
    const { keys = {} } = this.page.map.find(this.state.chosen) ?? {};
    return pointsIn(keys.via ?? keys.outline);
  }

  // What a drag from a point would move: a corner of what is chosen, a vertex, or a whole zone.
  grip(point) {
    const corner = this.near(this.corners, point, pointOf);
    const chosen = corner ? this.state.chosen : this.choiceAt(point);
    const { keys } = this.page.map.find(chosen) ?? {};
    const moved = corner ?? keys?.at;
    if (moved)
      return { chosen, move: (to) => Object.assign(moved, rounded(this.snapped(to, moved))) };
    if (chosen?.section !== "zones") return null;
    const before = pointsIn(keys.outline).map(pointOf);
    const move = (to, from) =>
      (keys.outline = before.map(({ x, y }) =>
        rounded({ x: x + to.x - from.x, y: y + to.y - from.y }),
      ));
    return { chosen, move };
  }

  // In line with other vertices, along the walls or across them, or else on a fine grid.
  snapped(point, own) {
    this.guides = [];
    if (this.loose) return point;
    const bearing = this.plans[0]?.bearing ?? 0;
    const others = [
      ...this.vertices.map(({ entry }) => entry.keys.at),
      ...this.corners,
      ...this.state.outline,
    ]
      .filter((at) => at !== own)
      .map(pointOf);
    const snapped = { x: 0, y: 0 };
    for (const angle of [bearing, bearing + Math.PI / 2]) {
      const along = ({ x, y }) => x * Math.cos(angle) + y * Math.sin(angle);
      const inLine = others.filter(
        (other) => Math.abs(along(other) - along(point)) * this.view.scale < NEAR / 1.5,
      );
      const guide = least(inLine, (other) => apart(other, point));
      const reach = guide ? along(guide) : Math.round(along(point) / GRID) * GRID;
      snapped.x += reach * Math.cos(angle);
      snapped.y += reach * Math.sin(angle);
      if (guide) this.guides.push(guide);
    }
    return snapped;
  }

  // Where a click of the lane tool would land: on a vertex, on a lane, or on bare floor.
  landing(point) {
    const [vertex, lane] = [this.vertexAt(point), this.laneAt(point)];
    const at = this.snapped(point);
    if (vertex) this.guides = [];
    return vertex ? { vertex, at: vertex } : { lane, at: lane ? footOn(lane.line, at) : at };
  }

  drawOver(pen) {
    const { view, state, data } = this;
    drawClosed(
      pen,
      view,
      this.lanes.filter(({ entry }) => entry.keys.closed),
    );
    drawDevices(pen, view, data, new Map(), state.level);
    const findings = state.findings.filter(({ level }) => level === state.level);
    for (const serious of [false, true])
      this.drawFindings(
        pen,
        findings.filter(({ kind }) => SERIOUS.has(kind) === serious),
        serious,
      );
    for (const vertex of this.vertices.filter(({ name, use }) => !use && !data.drawn.test(name))) {
      circle(pen, ...view.toScreen(vertex), 4);
      pen.fillStyle = colour("dwelling");
      pen.fill();
    }
    this.drawChosen(pen);
    if (this.pointer && state.tool !== "select") this.drawComing(pen);
    else if (this.dragged && this.pointer) this.drawGuides(pen, this.pointer);
  }

  drawFindings(pen, findings, serious) {
    const { view } = this;
    const [lanes, vertices] = ["lanes", "vertices"].map((key) => {
      const ids = new Set(findings.flatMap((finding) => [...finding[key]]));
      return this[key].filter(({ entry }) => ids.has(entry.id));
    });
    traceLanes(pen, view, lanes);
    if (serious) stroke(pen, "fault", view.laneWidth);
    else stroke(pen, "waiting", 2, [3, 6]);
    for (const point of [...vertices, ...(serious ? findings.map(({ at }) => pointOf(at)) : [])]) {
      circle(pen, ...view.toScreen(point), 9);
      stroke(pen, serious ? "fault" : "waiting", 2);
    }
  }

  drawChosen(pen) {
    const { view } = this;
    const { section, id } = this.state.chosen ?? {};
    const part = this[section]?.find?.(({ entry }) => entry?.id === id);
    if (!part) return;
    if (section === "vertices")
      circle(pen, ...view.toScreen(part), Math.max(8, view.radius * view.scale));
    else if (section === "lanes") traceLanes(pen, view, [part]);
    else traceZone(pen, view, part);
    stroke(pen, "accent", 2.5);
    for (const [x, y] of this.corners.map((corner) => view.toScreen(pointOf(corner)))) {
      pen.fillStyle = colour("accent");
      pen.fillRect(x - 4, y - 4, 8, 8);
    }
  }

  // What the next click would add, with the room that a vehicle takes there.
  drawComing(pen) {
    const { view, state } = this;
    const at = state.tool === "zone" ? this.snapped(this.pointer) : this.landing(this.pointer).at;
    const from = this.vertices.find(({ name }) => name === state.laneFrom);
    this.drawGuides(pen, at);
    pen.beginPath();
    trace(pen, view, [...(from ? [from] : state.outline.map(pointOf)), at]);
    stroke(pen, "accent", 2);
    circle(
      pen,
      ...view.toScreen(at),
      state.tool === "zone" ? 3 : Math.max(4, view.radius * view.scale),
    );
    stroke(pen, "accent", 1.2);
  }

  drawGuides(pen, at) {
    pen.beginPath();
    for (const guide of this.guides ?? []) trace(pen, this.view, [guide, at]);
    stroke(pen, "accent", 0.8, [2, 4]);
  }
}
