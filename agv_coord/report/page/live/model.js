// The newest frame from the server, as a run that traffic.js can draw.

const hasEnded = ({ phase }) => phase === "done" || phase === "cancelled";

// A task's stops, each where it was or will be made: within its station, or as redirected.
const stopsOf = ({ stops, stops_done: done, place, places, redirects }) =>
  stops.map((name, i) => places[i] || (i === done && place) || redirects[i] || name);

// A frame lists only some tasks. Any other is asked for while the page shows it.
class TaskBook {
  listed = new Map();
  asked = new Map();

  note({ tasks, ended }) {
    this.listed = new Map([...ended, ...tasks].map((task) => [task.id, task]));
  }

  // Undefined until the answer comes, which shows with a later frame.
  get(id) {
    if (this.listed.has(id)) {
      this.asked.delete(id);
      return this.listed.get(id);
    }
    if (!this.asked.has(id)) this.remember({ id }, 0);
    const entry = this.asked.get(id);
    if (performance.now() >= entry.again && !hasEnded(entry.task)) {
      entry.again = Infinity;
      request(`tasks/${encodeURIComponent(id)}`)
        .then((task) => (entry.task = task), String)
        .finally(() => (entry.again = performance.now() + RETRY));
    }
    return entry.task.phase && entry.task;
  }

  remember(task, again = performance.now() + RETRY) {
    if (this.asked.size > 100) this.asked.delete(this.asked.keys().next().value);
    this.asked.set(task.id, { task, again });
  }
}

class LiveRun {
  label = "the fleet now";
  heat = [];
  frame = null;
  tasks = new TaskBook();

  constructor(site) {
    this.site = site;
    const doors = site.lanes.map(({ door }) => door).filter(Boolean);
    this.deviceNames = [...doors, ...site.lifts.map(({ name }) => name)];
    this.numbers = new Map(site.fleet.map(({ id }, vehicle) => [id, vehicle]));
  }

  note(frame) {
    this.frame = frame;
    this.tasks.note(frame);
  }

  status(vehicle) {
    return this.frame?.vehicles[vehicle];
  }

  task(vehicle) {
    const id = this.status(vehicle)?.task;
    return id ? this.tasks.get(id) : undefined;
  }

  // The present record of what a command is about.
  subject(kind, id) {
    if (kind === "task") return this.tasks.get(id);
    if (kind === "obstacle") return this.obstacles().find(({ name }) => name === id);
    if (kind === "zone") return this.zones().find(({ name }) => name === id);
    if (kind === "place") return this.frame.stock.find(({ place }) => place === id);
    return this.status(this.numbers.get(id));
  }

  standsAtStop({ id, phase, vehicle }) {
    const { task, activity } = this.subject("vehicle", vehicle) ?? {};
    return phase === "active" && task === id && ["dwelling", "acting"].includes(activity);
  }

  // Each of the map's zones, with the orders that hold for it.
  zones() {
    const orders = new Map(this.frame?.zones?.map((zone) => [zone.name, zone]));
    const free = { closed: false, speed: 0 };
    return (this.site.zones ?? []).map((zone) => ({ ...zone, ...free, ...orders.get(zone.name) }));
  }

  pose(vehicle) {
    const status = this.status(vehicle);
    if (!status || status.x === null || LOOKS[status.activity].hidden) return null;
    const { x, y, heading, level, loaded } = status;
    const known = this.site.levels.includes(level);
    return { x, y, heading, loaded, level: known ? level : this.site.fleet[vehicle].level };
  }

  span(vehicle) {
    const { activity = "unknown", waits_for: other } = this.status(vehicle) ?? {};
    return { activity, other: this.numbers.get(other) ?? -1 };
  }

  // What a vehicle has been granted, from where it is.
  band(vehicle) {
    const [, ...ahead] = this.frame.grants[vehicle] ?? [];
    return [this.pose(vehicle), ...ahead.map(([x, y]) => ({ x, y }))];
  }

  route(vehicle) {
    const task = this.task(vehicle);
    return task && { goal: stopsOf(task)[task.stops_done] ?? "", points: [] };
  }

  closedLanes() {
    return this.frame?.closed ?? [];
  }

  // Every door and lift. One that is jammed or silent reports no fault: only its alarm tells.
  devices() {
    const { devices = [], troubles = [] } = this.frame ?? {};
    const all = new Map(this.deviceNames.map((name) => [name, { name, state: "", fault: false }]));
    for (const device of devices) all.set(device.name, device);
    for (const { name, text } of troubles.filter(({ kind }) => kind === "device"))
      all.set(name, { ...all.get(name), fault: true, why: text });
    return all;
  }

  // The failed door or lift that keeps a lane closed, if one does.
  failedAt({ door, ends }) {
    const lifts = this.site.lifts.filter(({ cabins }) => ends.some((end) => cabins.includes(end)));
    const devices = this.devices();
    return [door, ...lifts.map(({ name }) => name)].map((n) => devices.get(n)).find((d) => d?.why);
  }

  obstacles() {
    return this.frame?.obstacles ?? [];
  }
}
