// What a click on the map does, besides choosing a vehicle. A click only fills in a tool's form,
// so that a slip of the finger orders nothing, and the keyboard can do all that a click can.

const PICK_REACH = 30; // px
const MOST_SUGGESTED = 5000;

// The item nearest to a click, if it is within reach.
function nearest(items, gap) {
  let best = { gap: PICK_REACH };
  for (const item of items) {
    const own = gap(item);
    if (own < best.gap) best = { item, gap: own };
  }
  return best.item;
}

function gapToTrack(view, track, x, y) {
  const points = track.map(([x, y]) => view.toScreen({ x, y }));
  const gaps = points.slice(1).map(([bx, by], i) => {
    const [ax, ay] = points[i];
    const [dx, dy] = [bx - ax, by - ay];
    const share = ((x - ax) * dx + (y - ay) * dy) / (dx * dx + dy * dy || 1);
    const t = Math.max(0, Math.min(1, share));
    return Math.hypot(ax + t * dx - x, ay + t * dy - y);
  });
  return Math.min(...gaps);
}

function suggestPlaces(site) {
  const names = new Set([...site.stations, ...site.vertices].map(({ name }) => name));
  byId("places").append(...[...names].slice(0, MOST_SUGGESTED).map((name) => new Option(name)));
}

// How many loads a job would leave aboard.
const leftAboard = (stops) =>
  stops.reduce((n, { action }) => Math.max(0, n + (action === "pick") - (action === "drop")), 0);

class JobTool {
  stops = [];

  constructor(page) {
    this.page = page;
    byId("job-vehicle").append(...vehicleOptions(page.data));
    byId("job-vehicle").onchange = () => this.edit(this.stops);
    onSubmit("job", () => this.addTyped());
    byId("send").onclick = () => this.addTyped() && this.send();
    this.edit([]);
  }

  // The id stays while the job does, so that sending it twice makes one task.
  edit(stops) {
    const [random] = crypto.getRandomValues(new Uint32Array(1));
    Object.assign(this, { stops, id: `job-${random.toString(36)}` });
    fill("stops", this.id, () => stops.map((stop, i) => this.row(stop, i)));
    byId("job-warning").hidden = !leftAboard(stops);
    this.page.change({});
  }

  row(stop, i) {
    const offered = this.page.data.stations.find(({ name }) => name === stop.vertex)?.actions ?? [];
    const action = element(
      "select",
      { name: `action ${i}`, ariaLabel: `Action at stop ${i + 1}` },
      new Option("no action", ""),
      ...[...new Set([...offered, "pick", "drop"])].map((name) => new Option(name, name)),
    );
    action.value = stop.action ?? "";
    action.onchange = () =>
      this.edit(this.stops.with(i, { vertex: stop.vertex, action: action.value || undefined }));
    const onclick = () => this.edit(this.stops.filter((other) => other !== stop));
    const remove = { type: "button", ariaLabel: `Remove stop ${i + 1}`, onclick };
    const name = element("b", { className: "clip" }, `${i + 1}. `, nameOf(stop.vertex));
    return element("li", {}, name, action, element("button", remove, "×"));
  }

  // Whether what was typed, if anything, is a place.
  addTyped() {
    const name = byId("stop").value;
    if (name && !this.page.data.placesOf(name).length) {
      showAnswer(`There is no vertex or station ${name}.`, true);
      return false;
    }
    if (name) this.edit([...this.stops, { vertex: name }]);
    byId("stop").value = "";
    return true;
  }

  pick({ view, vertices }, x, y) {
    const gap = ([left, top]) => Math.hypot(left - x, top - y);
    const vertex = nearest(vertices, (each) => gap(view.toScreen(each)));
    if (vertex) this.edit([...this.stops, { vertex: vertex.name }]);
  }

  async send() {
    if (!this.stops.length) return showAnswer("A job needs at least one stop.", true);
    const vehicle = byId("job-vehicle").value || undefined;
    const task = await post("tasks", { id: this.id, stops: this.stops, vehicle });
    if (!task) return;
    showAnswer(`Task ${task.id} is accepted.`);
    this.page.taskList.showSent(task);
    if (task.id !== this.id) return;
    byId("job-vehicle").value = "";
    this.edit([]);
  }

  draw(pen, view) {
    const { data, state } = this.page;
    this.stops.forEach(({ vertex }, i) => {
      for (const place of data.placesOf(vertex)) {
        if (place.level === state.level) drawTarget(pen, view, place, `${i + 1}. ${vertex}`);
      }
    });
  }
}

class LaneTool {
  constructor(page) {
    this.page = page;
    byId("lane").oninput = () => page.change({});
    onSubmit("lane", async () => {
      if (await this.page.desk.give("close", this.ends)) byId("lane").reset();
    });
  }

  get ends() {
    return { start: byId("lane-start").value, end: byId("lane-end").value };
  }

  names(lane) {
    return lane.ends.map((vertex) => this.page.data.vertices[vertex].name);
  }

  pick({ view, lanes }, x, y) {
    const gap = ({ tracks }) => Math.min(...tracks.map((track) => gapToTrack(view, track, x, y)));
    const lane = nearest(lanes, gap);
    if (lane) [byId("lane-start").value, byId("lane-end").value] = this.names(lane);
  }

  draw(pen, view) {
    const typed = Object.values(this.ends);
    const meant = (lane) => this.names(lane).every((name) => typed.includes(name));
    traceLanes(pen, view, this.page.stage.lanes.filter(meant));
    stroke(pen, "accent", 3, [6, 6]);
  }
}

class ObstacleTool {
  constructor(page) {
    this.page = page;
    byId("obstacle").oninput = () => page.change({});
    onSubmit("obstacle", () => this.mark());
  }

  get obstacle() {
    const [x, y, radius] = ["x", "y", "radius"].map((key) => byId(`obstacle-${key}`).valueAsNumber);
    return { name: byId("obstacle-name").value, x, y, radius, level: this.page.state.level };
  }

  isTaken(name) {
    return this.page.run.obstacles().some((obstacle) => obstacle.name === name);
  }

  // Marking under a name in use would move that obstacle, and so free its place unasked.
  async mark() {
    const { obstacle } = this;
    if (this.isTaken(obstacle.name)) showAnswer("Another obstacle has that name.", true);
    else if (await this.page.desk.give("obstacle", obstacle)) byId("obstacle").reset();
  }

  pick({ view }, x, y) {
    const place = view.toFloor(x, y);
    for (const key of ["x", "y"]) byId(`obstacle-${key}`).value = place[key].toFixed(2);
    let count = 1;
    while (this.isTaken(`obstacle ${count}`)) count++;
    byId("obstacle-name").value ||= `obstacle ${count}`;
  }

  draw(pen, view) {
    const { obstacle } = this;
    if (Number.isFinite(obstacle.x + obstacle.y + obstacle.radius))
      drawObstacles(pen, view, [obstacle], obstacle.level, "accent");
  }
}
