// The recording, as page_data.py writes it, and what was true in it at a given time.

const TRAIL_SECONDS = 5;

async function openRecording(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  const data = await new Response(stream).json();
  indexSite(data);
  data.runs = data.runs.map((run) => new Run(run, data));
  data.duration = Math.max(...data.runs.map((run) => run.duration));
  return data;
}

// The index of the last item that has begun by `time`, or -1.
function lastBy(items, time, timeOf = (item) => item.start) {
  let low = 0;
  let high = items.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (timeOf(items[middle]) <= time) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

function runningSum(steps, unit) {
  const values = new Float64Array(steps.length);
  for (let i = 0, sum = 0; i < steps.length; i++) values[i] = (sum += steps[i]) / unit;
  return values;
}

class Run {
  constructor(run, { activities, keyUnits, fleet, zones }) {
    const { label, duration, figures, heat, worst } = run;
    Object.assign(this, { label, duration, figures, heat, worst });
    this.keys = run.keys.map((columns) =>
      columns.map((steps, i) => runningSum(steps, keyUnits[i])),
    );
    this.closures = run.closures.map(([start, lanes]) => ({ start, lanes }));
    this.bodies = run.bodies.map((rows) =>
      rows.map(([start, level, loaded]) => ({ start, level, loaded })),
    );
    this.deviceLogs = run.devices.map(([name, rows]) => [
      name,
      rows.map(([start, state, fault]) => ({ start, state, fault })),
    ]);
    this.obstacleLog = run.obstacles.map(([start, obstacles]) => ({ start, obstacles }));
    this.zoneLog = run.zones.map(([start, orders]) => ({
      start,
      zones: orders.map((order) => ({ ...zones.find(({ name }) => name === order.name), ...order })),
    }));
    this.spans = run.spans.map((rows, vehicle) =>
      rows.map(([start, code, other, reason], i) => {
        const end = rows[i + 1]?.[0] ?? duration;
        return { vehicle, start, end, activity: activities[code], other, reason };
      }),
    );
    this.losses = this.spans.flat().filter((span) => LOOKS[span.activity].loses);
    this.losses.sort((a, b) => a.start - b.start);
    this.readTasks(run.tasks, fleet);
  }

  // Keep each vehicle's current task over time, and the tasks that never ended.
  readTasks(rows, fleet) {
    const logs = new Map(fleet.map(({ id }) => [id, []]));
    const open = new Map();
    const carriers = new Map();
    for (const [start, id, phase, vehicle, goal, reason] of rows) {
      const task = { id, phase, vehicle, goal, reason };
      const before = carriers.get(id);
      if (before?.at(-1).task?.id === id) before.push({ start, task: null });
      if ((phase === "active" || phase === "held") && logs.has(vehicle)) {
        logs.get(vehicle).push({ start, task });
        carriers.set(id, logs.get(vehicle));
      }
      if (phase === "done") open.delete(id);
      else open.set(id, task);
    }
    this.tasks = [...logs.values()];
    this.undone = [...open.values()];
  }

  pose(vehicle, time) {
    const [times, ...columns] = this.keys[vehicle];
    const i = Math.max(0, lastBy(times, time, Number));
    const j = Math.min(i + 1, times.length - 1);
    const share = times[j] > times[i] ? Math.max(0, time - times[i]) / (times[j] - times[i]) : 0;
    const [x, y, heading] = columns.map((values) => values[i] + share * (values[j] - values[i]));
    const { level, loaded } = this.bodies[vehicle][lastBy(this.bodies[vehicle], time)];
    return { x, y, heading, level, loaded };
  }

  // The way that a vehicle has just come.
  band(vehicle, time) {
    const { start } = this.bodies[vehicle].findLast(
      (body, i, log) => body.start <= time && body.level !== log[i - 1]?.level,
    );
    return this.path(vehicle, Math.max(start, time - TRAIL_SECONDS), time);
  }

  // Where its task takes it next, and the way there as far as it stays on its level.
  route(vehicle, time) {
    const task = this.task(vehicle, time);
    if (!task) return null;
    const { level } = this.pose(vehicle, time);
    const ride = this.bodies[vehicle].find((body) => body.start > time && body.level !== level);
    const until = Math.min(task.until, ride?.start ?? Infinity);
    return { goal: task.goal, points: this.path(vehicle, time, until) };
  }

  devices(time) {
    return new Map(this.deviceLogs.map(([name, log]) => [name, log[lastBy(log, time)]]));
  }

  zones(time) {
    return this.zoneLog[lastBy(this.zoneLog, time)].zones;
  }

  obstacles(time) {
    return this.obstacleLog[lastBy(this.obstacleLog, time)].obstacles;
  }

  // The points that a vehicle drives through between two times.
  path(vehicle, from, to) {
    const [times, xs, ys] = this.keys[vehicle];
    const points = [this.pose(vehicle, from)];
    for (let i = lastBy(times, from, Number) + 1; times[i] < to; i++) {
      points.push({ x: xs[i], y: ys[i] });
    }
    return [...points, this.pose(vehicle, to)];
  }

  span(vehicle, time) {
    const spans = this.spans[vehicle];
    const never = { vehicle, start: 0, end: 0, activity: "unknown", other: -1, reason: "" };
    return spans[lastBy(spans, time)] ?? never;
  }

  // A vehicle's task, and the time until which it has that task and goal; or null.
  task(vehicle, time) {
    const log = this.tasks[vehicle];
    const i = lastBy(log, time);
    return log[i]?.task ? { ...log[i].task, until: log[i + 1]?.start ?? this.duration } : null;
  }

  closedLanes(time) {
    return this.closures[lastBy(this.closures, time)].lanes;
  }
}
