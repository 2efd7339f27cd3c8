// The map that is being edited, as draw/editor/entries.py describes it, and its history.

const MOST_UNDONE = 200;
const rounded = ({ x, y }) => [x, y].map((value) => Math.round(value * 1000) / 1000);
const pointOf = ([x, y]) => ({ x, y });
const levelOf = (entry) => entry.keys.level ?? "";
const isPoint = (value) =>
  Array.isArray(value) && value.length === 2 && value.every(Number.isFinite);
// What was typed may be anything, until the server has judged it.
const pointsIn = (value) => (Array.isArray(value) ? value.filter(isPoint) : []);

class EditedMap {
  past = [];
  future = [];

  constructor(sections) {
    this.sections = sections;
    this.text = this.saved = JSON.stringify(sections);
    this.nextId = Math.max(...Object.values(sections).map((entries) => entries.length));
  }

  get unsaved() {
    return this.text !== this.saved;
  }

  // Make all that has changed since the last call one step to undo.
  commit() {
    const text = JSON.stringify(this.sections);
    if (text === this.text) return;
    this.past = [...this.past.slice(-MOST_UNDONE), this.text];
    Object.assign(this, { text, future: [] });
  }

  travel(from, to) {
    if (!from.length) return;
    to.push(this.text);
    this.text = from.pop();
    this.sections = JSON.parse(this.text);
  }

  undo = () => this.travel(this.past, this.future);
  redo = () => this.travel(this.future, this.past);

  find(choice) {
    return choice && this.sections[choice.section].find(({ id }) => id === choice.id);
  }

  vertex(name) {
    return this.sections.vertices.find((entry) => entry.name === name);
  }

  add(section, name, keys) {
    const entry = { id: this.nextId++, name, keys };
    this.sections[section].push(entry);
    return entry;
  }

  addNamed(section, stem, keys, level) {
    const taken = new Set(this.sections[section].map(({ name }) => name));
    let number = 1;
    while (taken.has(stem + number)) number++;
    return this.add(section, stem + number, level ? { ...keys, level } : keys);
  }

  adopt(sections) {
    for (const entry of Object.values(sections).flat()) entry.id ??= this.nextId++;
    this.sections = sections;
  }

  join(from, to) {
    const joins = ({ keys }) => [keys.from, keys.to].every((end) => end === from || end === to);
    return from === to
      ? null
      : (this.sections.lanes.find(joins) ?? this.add("lanes", "", { from, to }));
  }

  // Lead a lane through a vertex, which lies after its nth corner.
  split(lane, vertex, nth) {
    const {
      door,
      door_at,
      name,
      back_name,
      actions,
      back_actions,
      via = [],
      ...shared
    } = lane.keys;
    const rest = this.add("lanes", "", { ...shared, from: vertex.name });
    lane.keys.to = vertex.name;
    delete lane.keys.via;
    if (nth > 0) lane.keys.via = via.slice(0, nth);
    if (nth < via.length) rest.keys.via = via.slice(nth);
  }

  reverse({ keys }) {
    [keys.from, keys.to] = [keys.to, keys.from];
    if (Array.isArray(keys.via)) keys.via.reverse();
    if ("door_at" in keys) keys.door_at = +(1 - keys.door_at).toFixed(6);
  }

  // Give a new name wherever the old one is used, or with none take it out.
  renameUses(section, old, name) {
    const { lanes, lifts, stations } = this.sections;
    const renamed = (names) => names.flatMap((each) => (each === old ? (name ?? []) : each));
    const used = { vertices: ["from", "to"], doors: ["door"] }[section] ?? [];
    for (const { keys } of lanes) {
      for (const key of used.filter((key) => keys[key] === old)) {
        if (name) keys[key] = name;
        else delete keys[key];
        if (!name && key === "door") delete keys.door_at;
      }
    }
    if (section !== "vertices") return;
    for (const { keys } of lifts) keys.cabins = renamed(keys.cabins ?? []);
    for (const { keys } of stations) keys.vertices = renamed(keys.vertices ?? []);
  }

  remove(section, entry) {
    const { sections } = this;
    sections[section] = sections[section].filter((each) => each !== entry);
    this.renameUses(section, entry.name);
    if (section !== "vertices") return;
    sections.lanes = sections.lanes.filter(({ keys }) => keys.from && keys.to);
    sections.lifts = sections.lifts.filter(({ keys }) => keys.cabins.length);
    sections.stations = sections.stations.filter(({ keys }) => keys.vertices.length);
  }

  // What the floor is drawn from, as site_data.py has it. Each part knows its `entry`.
  site(dualTracks) {
    const { sections } = this;
    const vertices = sections.vertices
      .filter(({ keys }) => isPoint(keys.at))
      .map((entry) => {
        const { at, charger, parking } = entry.keys;
        const use = charger ? "charger" : parking ? "parking" : "";
        return { entry, name: entry.name, ...pointOf(at), level: levelOf(entry), use };
      });
    const index = new Map(vertices.map(({ name }, i) => [name, i]));
    const lanes = sections.lanes.flatMap((entry) => {
      const { from, to, via, kind = "two_way", door, door_at: doorAt = 0.5, gap } = entry.keys;
      const ends = [index.get(from), index.get(to)];
      if (ends.includes(undefined)) return [];
      const [start, end] = ends.map((i) => vertices[i]);
      const line = [start.entry.keys.at, ...pointsIn(via), end.entry.keys.at];
      const course = JSON.stringify([line, gap]);
      const tracks = (kind === "dual" && dualTracks.get(course)) || [line];
      return { entry, kind, ends, level: start.level, line, course, tracks, door, doorAt };
    });
    const zones = sections.zones
      .map((entry) => ({
        entry,
        name: entry.name,
        level: levelOf(entry),
        outline: pointsIn(entry.keys.outline),
      }))
      .filter(({ outline }) => outline.length);
    const known = (names = []) =>
      names.filter((name) => index.has(name)).map((name) => index.get(name));
    const lifts = sections.lifts.map(({ name, keys }) => ({ name, cabins: known(keys.cabins) }));
    const stations = sections.stations.map(({ name, keys }) => ({
      name,
      vertices: known(keys.vertices),
    }));
    return { vertices, lanes, zones, lifts, stations };
  }
}
