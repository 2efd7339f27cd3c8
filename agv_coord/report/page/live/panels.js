// The live page's heading and side: figures, alarms, the chosen vehicle, and the floor's state.

const MOST_REMEDIES = 3; // with more alarms than this, buttons stand in for a remedy's words
const MOST_ALARMS = 100;

function showFigures({ figures, vehicles, paused, evacuating, ready }, { desk }) {
  const tiles = [
    ["Jobs an hour", figures.jobs_per_hour.toFixed(0)],
    ["Tasks done", String(figures.done)],
    ["Tasks open", String(figures.open)],
    ["Blocking rate", percent(figures.blocking_rate, 1)],
  ];
  fill("figures", tiles, () => tiles.map((each) => tile(...each)));
  const modes = present(paused && "paused", evacuating && "evacuating").join(" and ");
  const doing = modes || (ready ? "running" : "waiting to hear from every vehicle");
  fill("subtitle", [vehicles.length, doing], () => [
    `${plural(vehicles.length, "vehicle")} · `,
    element("span", { className: doing === "running" ? "" : "mode" }, doing),
  ]);
  const names = [paused ? "resume" : "pause", evacuating ? "end-evacuation" : "evacuate"];
  fill("fleet-commands", names, () => present(names.map((name) => desk.button(name))));
}

function alarmButtons({ kind, name, command }, task, page) {
  if (kind === "task") return task ? troubleButtons(task, command, page.desk) : [];
  return [page.desk.button(command, kind === "vehicle" ? { vehicle: name } : {})];
}

function alarmRow(trouble, task, brief, page) {
  const { kind, name, text, remedy } = trouble;
  const buttons = present(alarmButtons(trouble, task, page));
  const visit = { task: () => page.showTask(name), device: () => page.visitPlace(name) };
  if (page.run.numbers.has(name)) visit.vehicle = () => page.showVehicle(name);
  const title = visit[kind] ? link(`${kind} ${name}`, visit[kind], name) : nameOf(name);
  const own = `${kind} ${name} `; // with which the text may begin
  const rest = text.startsWith(own) ? text.slice(own.length - 1) : `: ${text}`;
  const words = present(
    element("p", {}, ...(name ? [element("b", {}, `${kind} `, title), rest] : [text])),
    !(brief && buttons.length) && soft("p", remedy),
  );
  return element("li", { title: remedy }, element("div", {}, ...words), group(buttons));
}

function showAlarms({ troubles, notices }, page) {
  const count = troubles.length + notices.length;
  const shown = troubles.slice(0, MOST_ALARMS);
  const tasks = shown.map(({ kind, name }) => kind === "task" && page.run.tasks.get(name));
  const rest = troubles.length - shown.length;
  fill("alarms", [shown, tasks, notices, rest], () =>
    present(
      shown.map((trouble, i) => alarmRow(trouble, tasks[i], count > MOST_REMEDIES, page)),
      rest > 0 && soft("li", `and ${rest} more`),
      notices.map((notice) => soft("li", notice)),
      !count && soft("li", "None."),
    ),
  );
  setText("alarm-count", count ? String(count) : "");
  byId("alarms-section").classList.toggle("ringing", troubles.length > 0);
  document.title = count ? `${plural(count, "alarm")} · agv_coord` : "agv_coord";
}

function vehicleLines(status, task, page) {
  const { activity, reason, place, battery, loaded, loads = [], queue_head: head } = status;
  const look = LOOKS[activity];
  const stop = task && Math.min(task.stops_done, task.stops.length - 1);
  const stops = task && stopsOf(task);
  const goal = task ? [`, stop ${stop + 1} of ${stops.length}: `, nameOf(stops[stop])] : [];
  const work = ["Task ", link("task", () => page.showTask(status.task), status.task), ...goal];
  const orders = present(isHeld(status) && "held", isOutOfService(status) && "out of service");
  return present(
    element("p", { className: "state" }, icon(look), look.name, loaded ? ", loaded" : ""),
    reason && element("p", { id: "reason" }, reason),
    head &&
      element(
        "p",
        {},
        "Its queue is headed by ",
        link("head", () => page.showVehicle(head), head),
      ),
    element("p", {}, ...(status.task ? work : ["No task"])),
    loads.map((load) => soft("p", "Carries ", ...loadText(load, page))),
    battery !== null &&
      element("p", {}, `Battery ${percent(battery)} `, element("meter", { value: battery })),
    place && soft("p", "Place: ", nameOf(place)),
    orders.length > 0 && element("p", {}, `By an operator's order: ${orders.join(" and ")}`),
  );
}

const isHeld = ({ service }) => service.includes("held");
const isOutOfService = ({ service }) => service.includes("out_of_service");

function vehicleCommands(status) {
  if (status.activity === "absent") return [];
  return present(
    isHeld(status) ? "unhold" : "hold",
    isOutOfService(status) ? "in-service" : "out-of-service",
    status.needs_confirmation && "confirm",
    status.loads?.includes("") && "unload",
    "remove",
  );
}

function showChosen(page) {
  const { vehicle, dark } = page.state;
  const [status, task] = [page.run.status(vehicle), page.run.task(vehicle)];
  const battery = status?.battery?.toFixed(2);
  const steady = { ...status, x: 0, y: 0, heading: 0, age: 0, battery };
  fill("detail", [steady, task?.stops_done, task?.place, dark], () =>
    status
      ? vehicleLines(status, task, page)
      : [soft("p", "Click a vehicle to see its task, its battery and why it stands.")],
  );
  const names = status ? vehicleCommands(status) : [];
  fill("vehicle-commands", [status?.id, names], () =>
    present(names.map((name) => page.desk.button(name, { vehicle: status.id }))),
  );
}

function showBlocked({ closed, closed_lanes: lanes, obstacles }, { run, data, desk }) {
  const failed = closed.map((lane) => run.failedAt(data.lanes[lane])?.name);
  const row = (words, end) => element("li", {}, ...present(element("span", {}, ...words), end));
  const laneRow = ([start, end], i) =>
    row(
      [nameOf(start), " to ", nameOf(end)],
      failed[i]
        ? soft("span", "until ", nameOf(failed[i]), " works")
        : desk.button("open", { start, end }),
    );
  fill("blocked", [lanes, obstacles, failed], () => [
    ...lanes.map(laneRow),
    ...obstacles.map((each) =>
      row([nameOf(each.name)], desk.button("clear", { name: each.name }, each)),
    ),
  ]);
  byId("blocked-section").hidden = !lanes.length && !obstacles.length;
}

function showDevices({ run, data }) {
  const row = ({ name, state, fault, why }) => {
    const cabin = data.lifts.some((lift) => lift.name === name) && data.vertexByName.get(state);
    const text = fault ? (why ?? "fault") : cabin ? `open at ${cabin.level}` : state || "not heard";
    const className = fault ? "fault" : "soft";
    return element(
      "li",
      {},
      element("span", {}, nameOf(name)),
      element("span", { className }, text),
    );
  };
  const devices = [...run.devices().values()].sort((a, b) => b.fault - a.fault);
  fill("devices", devices, () => devices.map(row));
  byId("devices-section").hidden = !devices.length;
}

function showTime({ vehicles, figures }, page) {
  const total = Object.values(figures.seconds).reduce((sum, seconds) => sum + seconds, 0);
  const rows = Object.keys(LOOKS)
    .map((activity) => ({
      activity,
      count: vehicles.filter((vehicle) => vehicle.activity === activity).length,
      share: (figures.seconds[activity] ?? 0) / (total || 1),
    }))
    .filter(({ count, share }) => count || share >= 0.005)
    .map(({ activity, count, share }) => [activity, count, percent(share)]);
  const row = ([activity, count, share]) => [
    icon(LOOKS[activity]),
    element("span", {}, `${count} ${LOOKS[activity].name.toLowerCase()}`),
    soft("small", `${share} of the time`),
  ];
  fill("activities", [rows, page.state.dark], () => listed(rows, row));
  const worst = ([place, seconds]) =>
    worstRow(place, seconds, figures.worst[0][1], () => page.visitPlace(place));
  fill("worst", figures.worst, () => listed(figures.worst, worst, "No time has been lost."));
}

function showSide(frame, page) {
  showFigures(frame, page);
  showAlarms(frame, page);
  showChosen(page);
  showBlocked(frame, page);
  showDevices(page);
  showTime(frame, page);
}
