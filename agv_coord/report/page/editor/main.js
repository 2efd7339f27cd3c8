// The editor: its tools, and what it asks of the server.

const CHECK_DELAY = 250; // ms after a change
const LONG_WORK = 30 * 60 * 1000; // ms
const HINTS = {
  select: "Click a vertex, a lane or a zone's edge to change it. Drag to move it.",
  place: "Click where vehicles pick and drop. Then press Draw.",
  lane: "Click where a lane begins, and each point that it leads to. Esc ends the row.",
  zone: "Click each corner, and then the first again.",
};

function say(text, refused = false) {
  Object.assign(byId("answer"), { textContent: text, className: refused ? "refused" : "" });
}

class EditorPage extends Viewer {
  static Stage = EditorStage;
  dualTracks = new Map(); // by a lane's course
  refusals = 0; // a form is filled again after each, with the values that still hold

  constructor(opened, plans) {
    const map = new EditedMap(opened.map);
    const site = { ...map.site(new Map()), fleet: [], plans, drawn: new RegExp(opened.drawn) };
    site.runs = [{ label: opened.file, heat: [] }];
    site.levels = levelsOf(site);
    super(site, { tool: "select", chosen: null, laneFrom: null, outline: [], findings: [] });
    const { schema, warnings, version } = opened;
    Object.assign(this, {
      map,
      opened,
      schema,
      warnings,
      version,
      plansFor: JSON.stringify(opened.map.plans),
    });
    this.stage.page = this;
  }

  bind() {
    const { opened, map } = this;
    document.title = byId("file").textContent = opened.file.split("/").pop();
    Object.assign(byId("radius"), { value: opened.radius });
    byId("radius-row").hidden = opened.hasFleet;
    byId("vehicles").value = opened.vehicles ?? "";
    byId("radius").onchange = () => this.edited();
    for (const form of ["chosen", "fleet"]) byId(form).onsubmit = (event) => event.preventDefault();
    for (const tool in HINTS) byId(`tool-${tool}`).onclick = () => this.takeUp(tool);
    const act = {
      undo: () => this.edit(map.undo),
      redo: () => this.edit(map.redo),
      save: () => this.save(),
      delete: this.keys.delete,
      reverse: () => this.edit(() => map.reverse(map.find(this.state.chosen))),
      draw: () => this.drawLanes(),
      try: () => this.tryOut(),
    };
    for (const id in act) byId(id).onclick = act[id];
    addEventListener("keydown", (event) => {
      const id = { z: event.shiftKey ? "redo" : "undo", y: "redo", s: "save" }[
        event.key.toLowerCase()
      ];
      if (
        !id ||
        !(event.ctrlKey || event.metaKey) ||
        (id !== "save" && event.target.matches("form input"))
      )
        return;
      event.preventDefault();
      document.activeElement.blur(); // which ends what is being typed
      act[id]();
    });
    addEventListener("beforeunload", (event) => map.unsaved && event.preventDefault());
    const adding = UNPLACED.slice(1).map((section) => new Option(NOUNS[section], section));
    byId("add").append(new Option("Add…", ""), ...adding);
    byId("add").onchange = ({ target }) => {
      this.addEntry(target.value);
      target.value = "";
    };
    super.bind();
    this.edited();
    this.takeUp(map.sections.vertices.length ? "select" : "place");
  }

  get keys() {
    const { map, state } = this;
    const remove = () =>
      map.find(state.chosen) &&
      this.edit(() => map.remove(state.chosen.section, map.find(state.chosen)));
    const step = (by) => () => {
      const parts = ["vertices", "lanes"].flatMap((section) =>
        this.stage[section].map(({ entry }) => ({ section, id: entry.id })),
      );
      const at = parts.findIndex(
        ({ section, id }) => section === state.chosen?.section && id === state.chosen.id,
      );
      this.change({ chosen: parts.at((at + by) % parts.length) });
    };
    const tools = { v: "select", p: "place", n: "lane", z: "zone" };
    return {
      ...super.keys,
      ...Object.fromEntries(
        Object.entries(tools).map(([key, tool]) => [key, () => this.takeUp(tool)]),
      ),
      escape: () => this.change({ chosen: null, laneFrom: null, outline: [] }),
      arrowup: step(-1),
      arrowdown: step(1),
      delete: remove,
      backspace: remove,
    };
  }

  takeUp(tool) {
    for (const name in HINTS) byId(`tool-${name}`).ariaPressed = name === tool;
    document.body.classList.toggle("picking", tool !== "select");
    say(HINTS[tool]);
    this.change({ tool, laneFrom: null, outline: [] });
  }

  pick(_, x, y) {
    const { stage, state } = this;
    const point = stage.view.toFloor(x, y);
    if (state.tool === "zone") this.addCorner(point);
    else if (state.tool !== "select") this.edit(() => this.addVertex(point));
    else if (!stage.dragged) this.change({ chosen: stage.choiceAt(point) });
  }

  addVertex(point) {
    const { map, state } = this;
    const { vertex, lane, at } = this.stage.landing(point);
    const stem = state.tool === "place" ? "place" : "v";
    const entry = vertex?.entry ?? map.addNamed("vertices", stem, { at: rounded(at) }, state.level);
    if (lane) map.split(lane.entry, entry, at.nth);
    const joined = map.vertex(state.laneFrom) && map.join(state.laneFrom, entry.name);
    state.chosen = joined
      ? { section: "lanes", id: joined.id }
      : { section: "vertices", id: entry.id };
    if (state.tool === "lane") state.laneFrom = state.laneFrom === entry.name ? null : entry.name;
  }

  addCorner(point) {
    const { map, state, stage } = this;
    if (!stage.near(state.outline, point, pointOf))
      return this.change({ outline: [...state.outline, rounded(stage.snapped(point))] });
    if (state.outline.length < 3) return;
    const zone = { outline: state.outline };
    this.edit(
      () =>
        (state.chosen = {
          section: "zones",
          id: map.addNamed("zones", "zone", zone, state.level).id,
        }),
    );
    this.takeUp("select");
  }

  addEntry(section) {
    const { map, state } = this;
    const chosen = map.find(state.chosen);
    const vertices = state.chosen?.section === "vertices" && chosen ? [chosen.name] : [];
    const keys = { lifts: { cabins: vertices }, stations: { vertices } }[section] ?? {};
    const plan = state.level ? { file: "map.yaml", level: state.level } : { file: "map.yaml" };
    this.edit(() => {
      const entry =
        section === "plans"
          ? map.add(section, "", plan)
          : map.addNamed(section, NOUNS[section], keys);
      if (section === "doors" && state.chosen?.section === "lanes" && chosen)
        chosen.keys.door = entry.name;
      state.chosen = { section, id: entry.id };
    });
  }

  // `value` may still be on its way. What is saved or drawn next waits for it.
  editEntry(choice, value, change) {
    this.typing = Promise.resolve(value)
      .then((read) => this.map.find(choice) && this.edit(() => change(this.map.find(choice), read)))
      .catch((error) => {
        say(causeOf(error), true);
        this.refusals++;
        this.change({});
      });
  }

  rename(section, entry, name) {
    if (!name) throw new Refusal(400, "it needs a name");
    if (this.map.sections[section].some((other) => other !== entry && other.name === name))
      throw new Refusal(400, `another ${NOUNS[section]} is called ${name}`);
    this.map.renameUses(section, entry.name, name);
    entry.name = name;
  }

  edit(change) {
    const before = this.map.text;
    change();
    this.map.commit();
    if (this.map.text === before) return this.show({});
    say(HINTS[this.state.tool]);
    this.edited();
  }

  edited() {
    clearTimeout(this.checking);
    this.checking = setTimeout(() => this.check(), CHECK_DELAY);
    this.show({ trial: null, heat: false, checked: false });
  }

  // Draw the map as it is now.
  show(changes) {
    const { data, state, stage } = this;
    indexSite(Object.assign(data, this.map.site(this.dualTracks)));
    for (const vertex of data.vertices) vertex.isPlace = !data.drawn.test(vertex.name);
    data.levels = levelsOf(data);
    if (!data.levels.includes(state.level)) state.level = data.levels[0];
    fill("level", data.levels, () =>
      data.levels.map((name) => new Option(name || "Unnamed level", name)),
    );
    byId("level").hidden = data.levels.length < 2;
    stage.view.radius = byId("radius").valueAsNumber || 0.5;
    if (stage.level === state.level) stage.gather();
    this.change(changes);
  }

  ask(route, more, patience = LONG_WORK) {
    const numbers = ["radius", "vehicles"].map((id) => [
      id,
      byId(id).value ? +byId(id).value : null,
    ]);
    return request(
      route,
      { map: JSON.parse(this.map.text), ...Object.fromEntries(numbers), ...more },
      patience,
    );
  }

  // One at a time, so that a large map's checks do not pile up.
  async check() {
    if (this.asking) return;
    const { map, data } = this;
    const [asked, { lanes, vertices, plans }] = [this.checking, JSON.parse(map.text)];
    let [findings, fault] = [[], ""];
    this.asking = true;
    try {
      const answer = await this.ask("check", { plans: JSON.stringify(plans) !== this.plansFor });
      if (answer.plans) [data.plans, this.plansFor] = [answer.plans, JSON.stringify(plans)];
      const ids = (numbers, entries) => new Set(numbers.map((i) => entries[i].id));
      findings = answer.findings.map((each) => ({
        ...each,
        lanes: ids(each.lanes, lanes),
        vertices: ids(each.vertices, vertices),
      }));
      if (asked === this.checking)
        this.dualTracks = new Map(
          answer.tracks.map(([i, tracks]) => [data.lanes[i].course, tracks]),
        );
    } catch (error) {
      fault = causeOf(error);
    }
    this.asking = false;
    if (asked === this.checking) this.show({ findings, fault, checked: true });
    else this.check();
  }

  // Resolves to nothing if it failed, or if the map has changed meanwhile.
  async work(route, more, doing) {
    await this.typing;
    const before = this.map.text;
    say(`${doing} The first simulation on a machine takes a minute to compile.`);
    this.change({ busy: true });
    try {
      const answer = await this.ask(route, more);
      if (this.map.text === before) return answer;
      say("the map has changed meanwhile, so the result was dropped", true);
    } catch (error) {
      say(causeOf(error), true);
    } finally {
      this.change({ busy: false });
    }
  }

  async drawLanes() {
    const answer = await this.work(
      "draw",
      { level: this.state.level, directions: byId("directions").value },
      "Drawing…",
    );
    if (!answer) return;
    this.state.chosen = null;
    this.edit(() => this.map.adopt(answer.map));
    this.takeUp("select");
    say("The lanes are drawn. Mend them, try them, or undo.");
  }

  async tryOut() {
    const trial = await this.work("trial", {}, "Simulating…");
    if (!trial) return;
    this.data.runs[0].heat = trial.heat;
    say("The warmer the floor, the more time was lost there.");
    this.show({ trial, heat: true });
  }

  async save(version = this.version) {
    await this.typing;
    const { text } = this.map;
    try {
      const answer = await this.ask("save", { opened: this.opened.opened, version });
      [this.version, this.map.saved] = [answer.version, text];
      say(answer.note || `Saved as ${this.opened.file}`);
    } catch (error) {
      say(`not saved: ${causeOf(error)}`, true);
      byId("conflict-text").textContent = `${causeOf(error)}. Saving would undo those changes.`;
      if (error.status === 409 && (await answerTo(byId("conflict")))) return this.save(null);
    }
    this.change({});
  }

  visitFinding({ at, level, lanes, vertices }) {
    const [section, ids] = lanes.size ? ["lanes", lanes] : ["vertices", vertices];
    this.change({ chosen: { section, id: [...ids][0] } });
    this.visit({ ...pointOf(at), level });
  }

  countLevels() {}

  draw() {
    const { map, state, stage } = this;
    const saved = map.unsaved ? "unsaved changes" : this.version ? "saved" : "not saved yet";
    const { vertices, lanes } = map.sections;
    byId("subtitle").textContent =
      `${vertices.length} vertices, ${plural(lanes.length, "lane")} · ${saved}`;
    byId("pointer").textContent = stage.pointer
      ? `${stage.pointer.x.toFixed(2)}, ${stage.pointer.y.toFixed(2)}`
      : "";
    const barred = {
      undo: !map.past.length,
      redo: !map.future.length,
      draw: state.busy,
      try: state.busy,
    };
    for (const id in barred) byId(id).disabled = Boolean(barred[id]);
    document.body.classList.toggle("busy", Boolean(state.busy));
    for (const panel of [showChosen, showFindings, showTrial, showOthers]) panel(this);
    stage.draw();
    document.body.dataset.state = state.busy || !state.checked ? "working" : "ready";
  }
}

function levelsOf({ vertices, plans }) {
  const levels = new Set((vertices.length ? vertices : plans).map(({ level }) => level));
  return levels.size ? [...levels].sort() : [""];
}

const asked = (route, body) =>
  persist(
    () => request(route, body, LONG_WORK),
    (cause) => say(cause, true),
  );
const opened = await asked("open", {});
const { plans } = await asked("check", {
  map: { ...opened.map, lanes: [] },
  radius: opened.radius,
  plans: true,
});
new EditorPage(opened, plans).bind();
