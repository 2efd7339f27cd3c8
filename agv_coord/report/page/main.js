// The player: one state, the controls that change it, and one function that shows it.

const PAN = 60; // px for each key press
const ZOOM = 1.5;

class Player {
  constructor(data) {
    this.data = data;
    const crowd = (level) => data.fleet.filter((spec) => spec.level === level).length;
    const level = [...data.levels].sort((a, b) => crowd(b) - crowd(a))[0];
    const [run, window] = [data.runs.length - 1, data.duration > 1200 ? 600 : Infinity];
    this.state = {
      time: 0,
      playing: false,
      speed: 4,
      run,
      vehicle: -1,
      level,
      heat: true,
      window,
      dark: false,
    };
    this.change = this.change.bind(this);
    this.stage = new Stage(data, this.state, this.change);
    this.timeline = new Timeline(data, this.state, this.change);
    this.stage.chooseLayout();
    byId("level").append(
      ...data.levels.map((name) => new Option(`${name || "Unnamed level"} (${crowd(name)})`, name)),
    );
    byId("level").hidden = data.levels.length < 2;
    byId("vehicle").append(
      new Option("None", -1),
      ...data.fleet.map(({ id }, i) => new Option(shorten(id, 40), i)),
    );
    byId("scrub").max = data.duration;
  }

  change(changes) {
    const { state, data } = this;
    Object.assign(state, changes);
    state.time = Math.max(0, Math.min(state.time, data.duration));
    if (changes.vehicle >= 0) {
      const { level } = data.fleet[state.vehicle];
      if (data.levels.includes(level)) state.level = level;
      this.stage.centreOn(data.runs[state.run].pose(state.vehicle, state.time));
      this.timeline.reveal(state.vehicle);
    }
    this.showControls();
    this.frame ??= requestAnimationFrame((now) => this.draw(now));
  }

  draw(now) {
    const { state, data } = this;
    this.frame = null;
    // A hidden tab gets no frames, and must not jump ahead when it comes back.
    const passed = Math.min(0.5, (now - (this.drawnAt ?? now)) / 1000);
    this.drawnAt = state.playing ? now : null;
    if (state.playing) {
      const time = state.time + passed * state.speed;
      this.change({ time, playing: time < data.duration });
    }
    showRun(data, state, (vertex) => this.visit(vertex));
    showMoment(data, state, this.change);
    this.timeline.draw();
    this.stage.draw();
    document.body.dataset.time = state.time.toFixed(1);
  }

  showControls() {
    const { state, data } = this;
    fill("play", state.playing, () => [state.playing ? "Pause" : "Play"]);
    byId("clock").textContent =
      `${clockText(state.time, true)} / ${clockText(data.duration, true)}`;
    Object.assign(byId("scrub"), { value: state.time, ariaValueText: clockText(state.time) });
    byId("heat").checked = state.heat;
    byId("detail").ariaLive = state.playing ? "off" : "polite";
    byId("previous-wait").disabled = byId("next-wait").disabled =
      !data.runs[state.run].losses.length;
    for (const id of ["speed", "level", "vehicle", "window"]) {
      if (byId(id).value !== String(state[id])) byId(id).value = state[id];
    }
  }

  toggle() {
    const { playing, time } = this.state;
    this.change({ playing: !playing, time: !playing && time >= this.data.duration ? 0 : time });
  }

  visit(vertex) {
    this.change({ level: vertex.level });
    this.stage.centreOn(vertex, 3);
  }

  // Go to the fleet's next wait or its previous one, round and round.
  stepWait(step) {
    const { run, time, vehicle } = this.state;
    const { losses } = this.data.runs[run];
    const here = losses.findIndex((span) => span.vehicle === vehicle && span.start === time);
    const index = here < 0 ? lastBy(losses, time - 1e-6) + (step > 0 ? 1 : 0) : here + step;
    const wait = losses.at(index % losses.length);
    if (wait) this.change({ vehicle: wait.vehicle, time: wait.start, playing: false });
  }

  stepSpeed(step) {
    const speed = byId("speed").options[byId("speed").selectedIndex + step];
    if (speed) this.change({ speed: Number(speed.value) });
  }

  look(move) {
    move(this.stage.view);
    this.change({});
  }

  get keys() {
    const { state, data, change } = this;
    const seek = (seconds) => (event) =>
      change({ time: state.time + seconds * (event.shiftKey ? 10 : 1) });
    const zoom = (factor) => () => this.look(() => this.stage.zoomBy(factor));
    const pan = (right, down) => () => this.look((view) => view.pan(right * PAN, down * PAN));
    return {
      " ": () => this.toggle(),
      arrowleft: seek(-1),
      arrowright: seek(1),
      home: () => change({ time: 0 }),
      end: () => change({ time: data.duration }),
      arrowup: () => change({ vehicle: Math.max(-1, state.vehicle - 1) }),
      arrowdown: () => change({ vehicle: Math.min(data.fleet.length - 1, state.vehicle + 1) }),
      escape: () => change({ vehicle: -1 }),
      p: () => this.stepWait(-1),
      n: () => this.stepWait(1),
      "[": () => this.stepSpeed(-1),
      "]": () => this.stepSpeed(1),
      "+": zoom(ZOOM),
      "=": zoom(ZOOM),
      "-": zoom(1 / ZOOM),
      0: () => this.look(() => this.stage.fit()),
      w: pan(0, -1),
      a: pan(-1, 0),
      s: pan(0, 1),
      d: pan(1, 0),
      h: () => change({ heat: !state.heat }),
      l: () =>
        change({ level: data.levels[(data.levels.indexOf(state.level) + 1) % data.levels.length] }),
      r: () => change({ run: (state.run + 1) % data.runs.length }),
    };
  }
}

function bindControls(player) {
  const { change, keys } = player;
  const buttons = {
    play: " ",
    "zoom-in": "+",
    "zoom-out": "-",
    "zoom-fit": "0",
    "previous-wait": "p",
    "next-wait": "n",
  };
  for (const [id, key] of Object.entries(buttons)) byId(id).onclick = keys[key];
  for (const id of ["speed", "vehicle", "window"])
    byId(id).onchange = () => change({ [id]: Number(byId(id).value) });
  byId("level").onchange = () => change({ level: byId("level").value });
  byId("heat").onchange = () => change({ heat: byId("heat").checked });
  byId("scrub").oninput = () => change({ time: Number(byId("scrub").value) });
  document.onkeydown = (event) => {
    const act = keys[event.key.toLowerCase()];
    // A list keeps its own keys, and a button or a box its space bar.
    const taken = event.target.matches(
      event.key === " " ? "select, button, summary, #heat" : "select",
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

try {
  bindControls(new Player(await openRecording(byId("recording").textContent)));
} catch (error) {
  byId("subtitle").textContent = `The recording cannot be opened: ${error.message}`;
  throw error;
}
