// What both pages share: one state, the level and the vehicle that are shown, and their keys.

const PAN = 60; // px for each key press
const ZOOM = 1.5;

// A page extends this with its own state, its own keys and `draw`.
class Viewer {
  static Stage = Stage;

  constructor(data, own) {
    this.data = data;
    const crowd = (level) => data.fleet.filter((spec) => spec.level === level).length;
    const level = [...data.levels].sort((a, b) => crowd(b) - crowd(a))[0];
    this.state = { time: 0, run: 0, vehicle: -1, level, heat: false, dark: false, ...own };
    this.change = this.change.bind(this);
    this.stage = new this.constructor.Stage(data, this.state, this.change, this.pick.bind(this));
    byId("level").append(...data.levels.map((name) => new Option(name, name)));
    byId("level").hidden = data.levels.length < 2;
    byId("vehicle").append(
      new Option("None", -1),
      ...data.fleet.map(({ id }, i) => new Option(shorten(id, 40), i)),
    );
  }

  bind() {
    const { change, keys } = this;
    const buttons = { "zoom-in": "+", "zoom-out": "-", "zoom-fit": "0" };
    for (const [id, key] of Object.entries(buttons)) byId(id).onclick = keys[key];
    byId("vehicle").onchange = () => change({ vehicle: Number(byId("vehicle").value) });
    byId("level").onchange = () => change({ level: byId("level").value });
    document.onkeydown = (event) => {
      const act = keys[event.key.toLowerCase()];
      // A list, a form and a question keep their own keys, and a button or a box its space bar.
      const own = "select, form input, dialog *";
      const taken = event.target.matches(
        event.key === " " ? `${own}, button, summary, [type=checkbox]` : own,
      );
      if (!act || taken || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      act(event);
    };
    new ResizeObserver(() => change({})).observe(byId("floors"));
    const scheme = matchMedia("(prefers-color-scheme: dark)");
    scheme.onchange = () => {
      paints.clear();
      change({ dark: scheme.matches });
    };
    change({ dark: scheme.matches });
  }

  change(changes) {
    const { state } = this;
    Object.assign(state, changes);
    this.follow(changes.vehicle >= 0);
    for (const id of ["level", "vehicle"]) {
      if (byId(id).value !== String(state[id])) byId(id).value = state[id];
    }
    this.frame ??= requestAnimationFrame((now) => {
      this.frame = null;
      this.countLevels();
      this.draw(now);
    });
  }

  // Go to a vehicle when it is chosen, and with it when it takes a lift.
  follow(justChosen) {
    const { state, data } = this;
    const pose = state.vehicle >= 0 && data.runs[state.run].pose(state.vehicle, state.time);
    if (pose && (justChosen || pose.level !== this.followed) && data.levels.includes(pose.level)) {
      state.level = pose.level;
      this.stage.centreOn(pose);
    }
    this.followed = pose?.level;
  }

  countLevels() {
    const { state, data } = this;
    if (data.levels.length < 2) return;
    const levels = data.fleet.map((_, v) => data.runs[state.run].pose(v, state.time)?.level);
    for (const option of byId("level").options) {
      const crowd = levels.filter((level) => level === option.value).length;
      const text = `${option.value || "Unnamed level"} (${crowd})`;
      if (option.text !== text) option.text = text;
    }
  }

  pick(run, x, y) {
    this.change({ run, vehicle: this.stage.vehicleAt(run, x, y) });
  }

  visit(vertex) {
    this.change({ level: vertex.level });
    this.stage.centreOn(vertex, 3);
  }

  get keys() {
    const { state, data, change, stage } = this;
    const look = (move) => () => {
      move();
      change({});
    };
    const zoom = (factor) => look(() => stage.zoomBy(factor));
    const pan = (right, down) => look(() => stage.view.pan(right * PAN, down * PAN));
    return {
      arrowup: () => change({ vehicle: Math.max(-1, state.vehicle - 1) }),
      arrowdown: () => change({ vehicle: Math.min(data.fleet.length - 1, state.vehicle + 1) }),
      escape: () => change({ vehicle: -1 }),
      "+": zoom(ZOOM),
      "=": zoom(ZOOM),
      "-": zoom(1 / ZOOM),
      0: look(() => stage.fit()),
      w: pan(0, -1),
      a: pan(-1, 0),
      s: pan(0, 1),
      d: pan(1, 0),
      l: () =>
        change({ level: data.levels[(data.levels.indexOf(state.level) + 1) % data.levels.length] }),
    };
  }
}
