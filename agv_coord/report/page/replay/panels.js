// The replay's text.

const FIGURES = [
  ["blocking_rate", "Blocking rate", (value) => `${(100 * value).toFixed(1)}%`],
  ["waiting", "Total waiting", lengthText],
  ["min_separation", "Least separation", (value) => `${value.toFixed(2)} m`],
  ["decision_p99", "Decision, p99", (value) => `${value.toFixed(value < 10 ? 1 : 0)} ms`],
];

function tasksText({ figures }) {
  return `${figures.tasks_done} of ${figures.tasks_total}`;
}

function runCaption(run, first) {
  const { blocking_rate: rate = 0, waiting = 0 } = run.figures;
  const change = Math.round(100 * (waiting / first.figures.waiting - 1));
  const alike =
    run !== first && Number.isFinite(change) && run.figures.tasks_done === first.figures.tasks_done;
  const against = alike ? ` (${change < 0 ? "−" : "+"}${Math.abs(change)}%)` : "";
  return [
    element("b", { className: "clip" }, run.label),
    element("span", { className: "clip" }, `${lengthText(waiting)} waiting${against}`),
    element(
      "span",
      { className: "clip soft" },
      `blocking ${(100 * rate).toFixed(1)}% · ${tasksText(run)} tasks`,
    ),
  ];
}

function figureTiles(run) {
  const known = FIGURES.filter(([key]) => key in run.figures);
  return [
    tile("Tasks done", tasksText(run)),
    ...known.map(([key, name, text]) => tile(name, text(run.figures[key]))),
  ];
}

function legend(run) {
  const seen = new Set(["driving", "waiting", "side_step", "dwelling"]);
  for (const spans of run.spans)
    for (const span of spans) if (span.end - span.start > 0.5) seen.add(span.activity);
  const looks = Object.entries(LOOKS).filter(([activity, look]) => seen.has(activity) && look.bar);
  return looks.map(([, look]) => element("li", {}, icon(look, true), look.name));
}

// The vehicles that one waits for in turn, up to the one that waits for nobody.
function waitChain(run, vehicle, time) {
  const chain = [run.span(vehicle, time)];
  while (chain.at(-1).other >= 0 && !chain.some((span) => span.vehicle === chain.at(-1).other)) {
    chain.push(run.span(chain.at(-1).other, time));
  }
  return chain;
}

// "Vehicle 4 waits for 9, which is stalled."
function chainLine(data, chain) {
  const names = chain
    .slice(0, MOST_LISTED)
    .map(({ vehicle }) => element("b", {}, nameOf(data.fleet[vehicle].id)));
  const links = names.flatMap((name, i) => [
    ["Vehicle ", " waits for "][i] ?? ", which waits for ",
    name,
  ]);
  const end = `${chain.length > 1 ? ", which" : ""} is ${LOOKS[chain.at(-1).activity].name.toLowerCase()}.`;
  return element("p", {}, ...links, chain.length > MOST_LISTED ? "…" : end);
}

function detail(data, [span, ...others], task) {
  const look = LOOKS[span.activity];
  const reason = span.reason || (look.loses && (look.usually ?? "The controller gave no reason"));
  const lines = [
    element(
      "p",
      { className: "state" },
      icon(look),
      `${look.name} for ${lengthText(span.end - span.start)}`,
    ),
    reason && element("p", { id: "reason" }, reason),
    others.length && chainLine(data, others),
    soft("p", `From ${clockText(span.start, true)} to ${clockText(span.end, true)}`),
    task && soft("p", "Task ", nameOf(task.id), " to ", nameOf(task.goal)),
  ];
  return lines.filter(Boolean);
}

function standingRow(data, span, change) {
  const look = LOOKS[span.activity];
  const other = span.other < 0 ? [] : [" for ", nameOf(data.fleet[span.other].id)];
  const name = element("b", { className: "clip" }, data.fleet[span.vehicle].id);
  const text = element("span", { className: "clip soft" }, look.name.toLowerCase(), ...other);
  return [
    element("button", { onclick: () => change({ vehicle: span.vehicle }) }, icon(look), name, text),
  ];
}

function undoneRow({ id, goal, phase, reason }) {
  return [
    element("b", {}, nameOf(id)),
    " to ",
    nameOf(goal),
    soft("p", reason || `Still ${phase} at the end`),
  ];
}

function showRun(data, state, visit) {
  const run = data.runs[state.run];
  const facts = [
    run.label,
    plural(data.fleet.length, "vehicle"),
    plural(data.lanes.length, "lane"),
    lengthText(run.duration),
  ];
  const worst = ([name, spot, seconds]) =>
    worstRow(name, seconds, run.worst[0][2], () => visit(spot));
  fill("subtitle", state.run, () => [facts.filter(Boolean).join(" · ")]);
  fill("figures", state.run, () => figureTiles(run));
  fill("timeline-title", state.run, () => [
    data.runs.length > 1 ? `Timeline of ${run.label}` : "Timeline",
  ]);
  fill("legend", [state.run, state.dark], () => legend(run));
  fill("worst", state.run, () => listed(run.worst, worst, "No time was lost."));
  fill("undone", state.run, () => listed(run.undone, undoneRow));
  byId("undone-section").hidden = !run.undone.length;
}

function showMoment(data, { run: index, vehicle, time, dark }, change) {
  const run = data.runs[index];
  const standing = data.fleet
    .map((_, v) => run.span(v, time))
    .filter((span) => LOOKS[span.activity].loses);
  standing.sort((a, b) => a.start - b.start);
  fill("standing", [standing.slice(0, MOST_LISTED), standing.length, dark], () =>
    listed(standing, (span) => standingRow(data, span, change), "Nobody."),
  );
  if (vehicle < 0) {
    fill("detail", "", () => [
      soft(
        "p",
        "Click a vehicle on the map, or a bar of the timeline, to see why it stands there.",
      ),
    ]);
  } else {
    const [chain, task] = [waitChain(run, vehicle, time), run.task(vehicle, time)];
    fill("detail", [chain, task, dark], () => detail(data, chain, task));
  }
}
