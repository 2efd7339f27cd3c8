// One task in full: its times, its labels, its loads and what happened at each stop.

function lateness({ due, phase }, time) {
  return due && time > due && phase !== "cancelled" ? `${lengthText(time - due)} late` : "";
}

function whereIs({ vehicle, place }) {
  if (vehicle) return ["on vehicle ", nameOf(vehicle)];
  return place ? ["at ", nameOf(place)] : ["taken away by hand"];
}

function taskFacts(task, late, page) {
  const others = task.after.flatMap((id) => [
    link(`after ${id}`, () => page.showTask(id), id),
    " ",
  ]);
  const facts = [
    [
      "Vehicle",
      task.vehicle && link("vehicle", () => page.showVehicle(task.vehicle), task.vehicle),
    ],
    ["Accepted", timeText(task.accepted)],
    ["Started", timeText(task.started)],
    ["Ended", timeText(task.ended)],
    ["Due", present(timeText(task.due), late).join(", ")],
    ["Time lost", task.waiting > 0 && lengthText(task.waiting)],
    ["Priority", String(task.priority)],
    ["After", others],
    ...task.loads.map((load) => [`Load from ${load.origin || "elsewhere"}`, whereIs(load)]),
    ...Object.entries(task.labels).map(([key, text]) => [key, nameOf(text)]),
  ];
  const pair = ([name, value]) =>
    element("div", {}, element("dt", {}, nameOf(name)), element("dd", {}, ...present(value)));
  return element("dl", {}, ...facts.filter(([, value]) => present(value).length).map(pair));
}

function stopRow(task, i, place, { desk }) {
  const visits = task.visits.filter(({ stop }) => stop === i + 1);
  const visitText = ({ result, began, ended, by }) =>
    `${result} ${timeText(began)} to ${timeText(ended)} (${by})`;
  const next = i === task.stops_done && !hasEnded(task);
  const begun = i < task.stops_done || (next && task.stop_begun);
  const parameters =
    Object.keys(task.parameters[i]).length > 0 && JSON.stringify(task.parameters[i]);
  const asked = place !== task.stops[i] && soft("span", " for ", nameOf(task.stops[i]));
  return tableRow(
    {},
    String(i + 1),
    [element(next ? "b" : "span", {}, nameOf(place)), asked],
    [task.actions[i], parameters && soft("span", ` ${parameters}`)],
    present(visits.map(visitText), next && begun && !task.needs_operator && "under way").join("; "),
    group(
      !begun && !hasEnded(task) && desk.button("redirect", { task: task.id, stop: i + 1 }, task),
    ),
  );
}

function showTask(task, { time, troubles }, page) {
  const late = task && lateness(task, task.ended || Math.floor(time));
  const { command } = troubles.find(({ kind, name }) => kind === "task" && name === task?.id) ?? {};
  fill("task-view", [task, late, command, task && page.run.standsAtStop(task)], () => {
    const back = element(
      "button",
      { name: "back", onclick: () => page.taskList.choose("") },
      "← List",
    );
    if (!task) return [group(back, soft("span", "Asking for the task…"))];
    const buttons = [
      ...(command && command !== "cancel" ? troubleButtons(task, command, page.desk) : []),
      !hasEnded(task) && page.desk.button("prioritise", { task: task.id }, task),
      ...taskButtons(task, page),
    ];
    const why = task.reason && `: ${task.reason}`;
    const title = element("p", {}, element("b", {}, nameOf(task.id)), ` is ${task.phase}${why}`);
    const heads = ["Stop", "Place", "Action", "Result", ""].map((text) => element("th", {}, text));
    const rows = stopsOf(task).map((place, i) => stopRow(task, i, place, page));
    const table = element("table", {}, element("tr", {}, ...heads), ...rows);
    return [group(back, title, buttons), taskFacts(task, late, page), table];
  });
}
