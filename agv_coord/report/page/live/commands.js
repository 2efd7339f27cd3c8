// How the page offers each command. The server says who may give it, and what it assumes.
//
// `question` makes it wait for a yes. It is given the arguments, the subject as it was seen, and
// the run. `fields` are further arguments that the question asks for. `void` says why a question
// that has no subject no longer stands. One that `frees` space is never sent from a stale picture,
// and one that only `stops` things is never held back. Two of one `pair` take each other's place.

const PLACE = { list: "places", autocomplete: "off" };

function stopText(task, number = task.stops_done + 1) {
  if (task.cancelling) return `the load of the cancelled task ${task.id}`;
  const [action, place] = [task.actions[number - 1], stopsOf(task)[number - 1]];
  return `stop ${number} of task ${task.id} (${action ? `${action} at ` : ""}${place})`;
}

function loadFields(task) {
  const action = task.actions[task.stops_done];
  if (!task.cancelling && action !== "pick" && action !== "drop") return [];
  const here = stopsOf(task)[task.stops_done];
  const choices = present(
    here && !task.cancelling && [[here, `At ${here}`]],
    [["aboard", `On vehicle ${task.vehicle}`]],
    [["gone", "Somebody has taken it away"]],
  );
  return [{ key: "load", label: "Where is the load now?", choices }];
}

function fateOf(task) {
  if (task.loaded) return "waits until you say where its load is";
  if (task.stops_done || task.stop_begun) return "is cancelled";
  return "goes to another vehicle, or is cancelled if it was sent for this one";
}

async function removalText({ vehicle }, status, run) {
  const task = status?.task && run.tasks.get(status.task);
  const search = (phase) => request(withQuery("tasks", { vehicle, phase, limit: 11 }));
  const found = await Promise.all(["queued", "held"].map(search));
  const ids = found.flatMap(({ tasks }) => tasks.map(({ id }) => id));
  const waiting = ids.filter((id) => id !== status?.task);
  const more = waiting.length > 10 ? " and more" : "";
  return present(
    `Is vehicle ${vehicle} off the floor? Others will drive through its place.`,
    status?.task && `Its task ${status.task} ${task ? fateOf(task) : "may be cancelled"}.`,
    waiting.length > 0 &&
      `This cancels what waits for it: ${waiting.slice(0, 10).join(", ")}${more}.`,
  ).join(" ");
}

const COMMANDS = {
  pause: { label: "Pause fleet", pair: "pause", stops: true },
  resume: {
    label: "Resume fleet",
    pair: "pause",
    frees: true,
    question: () => "Is it safe for every vehicle to drive on?",
    void: (_, { paused }) => !paused && "somebody else has resumed the fleet",
  },
  evacuate: {
    label: "Evacuate",
    pair: "evacuate",
    stops: true,
    question: () => "Send every vehicle to a parking place or a charger? Tasks go on afterwards.",
    void: (_, { evacuating }) => evacuating && "somebody else has ordered it",
  },
  "end-evacuation": {
    label: "End evacuation",
    pair: "evacuate",
    frees: true,
    question: () => "Is it safe for the vehicles to go back to work?",
    void: (_, { evacuating }) => !evacuating && "somebody else has ended it",
  },

  hold: { label: "Hold", pair: "hold", stops: true },
  unhold: { label: "End hold", pair: "hold" },
  "out-of-service": { label: "Out of service", pair: "service" },
  "in-service": { label: "Back in service", pair: "service" },
  confirm: {
    label: "Confirm place",
    frees: true,
    question: ({ vehicle }, status) =>
      `Have you seen that vehicle ${vehicle} really is at ${pointText(status)}` +
      `${status.level && ` on ${status.level}`}? Others will drive through its old place.`,
  },
  remove: { label: "Remove", frees: true, question: removalText },
  unload: {
    label: "Unload",
    question: ({ vehicle }) => `Has somebody taken the load off vehicle ${vehicle}?`,
    fields: () => [
      { key: "vertex", label: "Where it is now, if on the map", ...PLACE, optional: true },
    ],
  },

  retry: { label: "Retry" },
  skip: {
    label: "Skip stop",
    question: (_, task) =>
      task.cancelling
        ? `Has somebody seen to ${stopText(task)}?`
        : `Go on without ${stopText(task)}?`,
    fields: loadFields,
  },
  redirect: {
    label: "Redirect",
    question: ({ stop }, task) => `Choose another place for ${stopText(task, stop)}.`,
    fields: () => [{ key: "vertex", label: "Vertex or station", ...PLACE }],
  },
  release: {
    label: "End stop",
    question: (_, task) => `End ${stopText(task)}? Its vehicle will drive off.`,
  },
  prioritise: {
    label: "Priority",
    yes: "Set priority",
    question: ({ task }) => `Give task ${task} another priority. Higher goes first.`,
    fields: ({ priority }) => [
      { key: "priority", label: "Priority", type: "number", value: priority },
    ],
  },
  cancel: {
    label: "Cancel",
    yes: "Cancel task",
    question: ({ task }, { loaded }) =>
      `Cancel task ${task}?${loaded ? " Its load is aboard, and will need a place." : ""}`,
  },

  take: { label: "Take" },
  put: { label: "Put" },
  stock: {
    label: "Count",
    yes: "Set stock",
    question: ({ vertex }) => `How many loads are at ${vertex}?`,
    fields: () => [{ key: "loads", label: "Loads", type: "number", min: 0 }],
  },

  close: { label: "Close", stops: true },
  open: {
    label: "Open",
    frees: true,
    question: ({ start, end }) =>
      `Is the lane from ${start} to ${end} clear? Vehicles will drive into it.`,
    void: ({ start, end }, { closed_lanes: lanes }) =>
      !lanes.some(([a, b]) => a === start && b === end) && "somebody else has opened it",
  },
  obstacle: { label: "Mark", stops: true },
  clear: {
    label: "Clear",
    frees: true,
    question: ({ name }) => `Is the obstacle ${name} gone? Vehicles will drive through its place.`,
  },
  "close-zone": { label: "Close", pair: "zone", stops: true },
  "open-zone": {
    label: "Open",
    pair: "zone",
    frees: true,
    question: ({ zone }) => `Is the zone ${zone} clear? Vehicles will drive into it.`,
  },
  "slow-zone": {
    label: "Slow",
    question: ({ zone }) => `How fast may vehicles drive in the zone ${zone}?`,
    fields: () => [{ key: "speed", label: "m/s", type: "number", step: "any", min: 0.01 }],
  },
  "unslow-zone": {
    label: "Full speed",
    frees: true,
    question: ({ zone }) => `May vehicles drive at full speed in the zone ${zone}?`,
  },
};

// What it means to an operator that a fact is no longer as it was. Each is given the new record.
const moved = (now) => `it is now at ${pointText(now)}`;
const CHANGES = {
  x: moved,
  y: moved,
  level: ({ level }) => `it is now on ${level}`,
  activity: ({ activity }) => `it is now ${LOOKS[activity].name.toLowerCase()}`,
  task: ({ task }) => (task ? `it now has task ${task}` : "it no longer has its task"),
  loaded: ({ loaded }) => (loaded ? "it now has a load aboard" : "its load is off"),
  loads: ({ loads }) => `it now holds ${plural(loads, "load")}`,
  closed: ({ closed }) => `it is now ${closed ? "closed" : "open"}`,
  speed: ({ speed }) => (speed ? `its limit is now ${speed} m/s` : "it no longer has a limit"),
  needs_confirmation: () => "its place is no longer in doubt",
  stops_done: ({ stops_done: done }) => `it has gone on to stop ${done + 1}`,
  needs_operator: (now) => (now.needs_operator ? "it has failed" : "somebody has dealt with it"),
  cancelling: ({ cancelling }) =>
    cancelling ? "it has been cancelled" : "it is no longer cancelled",
};
