// The live page: it follows the server's frames, and says so when they stop.

const STALE = 2000; // ms; a frame comes at least every second

// An empty cause means that the picture is fresh.
function showStale(cause, since) {
  const age = since ? ` It is from ${since.toLocaleTimeString()}.` : "";
  const text = since ? "This picture is stale" : "There is no picture yet";
  fill("stale", [cause, age], () => [`${text}: ${cause}.${age} Trying again…`]);
  byId("stale").hidden = !cause;
  document.body.classList.toggle("stale", Boolean(cause));
}

function showUser({ name, role }) {
  const may = {
    read: "may only read",
    order: "may order, but not operate",
    operate: "may operate",
  };
  byId("user-name").append(nameOf(shorten(name, 32)), ` ${may[role]}`);
  byId("user").hidden = !name;
  byId("sign-out").onclick = signOut;
}

function middleOf({ tracks: [track], level }) {
  const [[ax, ay], [bx, by]] = [(track.length - 1) >> 1, track.length >> 1].map((i) => track[i]);
  return { x: (ax + bx) / 2, y: (ay + by) / 2, level };
}

class LivePage extends Viewer {
  constructor(site, session) {
    const run = new LiveRun(site);
    super(Object.assign(site, { runs: [run] }), { tool: "select", tab: "tasks" });
    this.run = run;
    this.desk = new Desk(this, session.commands);
    this.taskList = new TaskList(this);
    this.tabs = {
      tasks: this.taskList,
      places: new PlaceList(this),
      log: new CommandLog(this),
      report: new ShiftReport(),
    };
    const may = (name) => name in session.commands;
    this.tools = {
      ...(session.role !== "read" && { job: new JobTool(this) }),
      ...(may("close") && { lane: new LaneTool(this) }),
      ...(may("obstacle") && { obstacle: new ObstacleTool(this) }),
    };
    showUser(session);
    suggestPlaces(site);
  }

  bind() {
    for (const tool of ["select", ...Object.keys(this.tools)])
      Object.assign(byId(`tool-${tool}`), { hidden: false, onclick: () => this.takeUp(tool) });
    byId("tools").hidden = !this.tools.job;
    for (const tab of Object.keys(this.tabs)) byId(`tab-${tab}`).onclick = () => this.openTab(tab);
    byId("enlarge").onclick = () => {
      byId("enlarge").ariaPressed = document.body.classList.toggle("enlarged");
    };
    this.takeUp("select");
    this.openTab("tasks");
    super.bind();
  }

  openTab(tab) {
    for (const name of Object.keys(this.tabs)) {
      byId(`tab-${name}`).ariaPressed = name === tab;
      byId(`${name}-panel`).hidden = byId(`${name}-bar`).hidden = name !== tab;
    }
    this.tabs[tab].refresh?.();
    this.change({ tab });
  }

  showTask(id) {
    this.openTab("tasks");
    this.taskList.choose(id);
  }

  showVehicle(id) {
    this.change({ vehicle: this.run.numbers.get(id) ?? -1 });
  }

  onCommand() {
    this.tabs[this.state.tab].refresh?.();
  }

  takeUp(tool) {
    if (tool !== "select" && !this.tools[tool]) return;
    for (const name of ["select", ...Object.keys(this.tools)]) {
      byId(`tool-${name}`).ariaPressed = name === tool;
      if (name !== "select") byId(name).hidden = name !== tool;
    }
    document.body.classList.toggle("picking", tool !== "select");
    this.change({ tool });
  }

  get keys() {
    const type = (tool) => () => {
      this.takeUp(tool);
      if (this.tools[tool]) byId(tool).querySelector("input").focus();
    };
    const own = { v: type("select"), j: type("job"), c: type("lane"), o: type("obstacle") };
    return { ...super.keys, ...own };
  }

  pick(run, x, y) {
    const tool = this.tools[this.state.tool];
    if (!tool) return super.pick(run, x, y);
    tool.pick(this.stage, x, y);
    this.change({});
  }

  // A place is a vertex, a station, a door, a lift, or a lane that is named after its two ends.
  visitPlace(place) {
    const { vertices, lanes, lifts, placesOf } = this.data;
    const named = (...ends) => place === `lane ${ends.map((end) => vertices[end].name).join("-")}`;
    const lane = lanes.find(
      ({ ends: [a, b], door }) => door === place || named(a, b) || named(b, a),
    );
    const cabin = vertices[lifts.find(({ name }) => name === place)?.cabins[0]];
    const spot = placesOf(place)[0] ?? cabin ?? (lane && middleOf(lane));
    if (spot) this.visit(spot);
  }

  onFrame(frame) {
    if (frame.revision && frame.revision !== this.data.revision) return location.reload();
    clearTimeout(this.silence);
    this.silence = setTimeout(() => this.onTrouble("the server has fallen silent"), STALE);
    if (!frame.stale) this.freshAt = new Date();
    this.onTrouble(frame.stale ? "the traffic controller is not heard" : "");
    // A server that has just started knows nothing yet, and the last picture says more.
    if (frame.revision && (!frame.stale || frame.vehicles.length)) this.run.note(frame);
  }

  onTrouble(cause) {
    showStale(cause, this.freshAt);
    this.change({});
  }

  draw() {
    const { frame } = this.run;
    if (frame) showSide(frame, this);
    if (frame) this.tabs[this.state.tab].show(frame);
    this.stage.draw((pen, view) => {
      if (frame) this.tabs.places.draw(pen, view, frame);
      this.tools[this.state.tool]?.draw(pen, view);
    });
    this.desk.review();
    if (frame) document.body.dataset.time = frame.time.toFixed(1);
  }
}

const fetched = (route) => persist(() => request(route), showStale);
const page = new LivePage(indexSite(await fetched("site")), await fetched("session"));
page.bind();
await persist(
  () => followFrames((frame) => page.onFrame(frame)),
  (cause) => page.onTrouble(cause),
);
