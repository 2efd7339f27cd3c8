// The list of tasks: those of the moment from each frame, or a page of a search.

const TYPING = 300; // ms without a key, after which the search begins
const MOST_STOPS_LISTED = 8;

// What can be done about a task that waits for an operator. Each command names its stop.
function troubleButtons(task, command, desk) {
  const atStop = { task: task.id, stop: task.stops_done + 1 };
  const names = command === "retry" ? ["retry", "skip", "redirect"] : [command];
  return names.map((name) =>
    desk.button(name, name === "cancel" ? { task: task.id } : atStop, task),
  );
}

function taskButtons(task, { run, desk }) {
  if (hasEnded(task)) return [];
  const body = { task: task.id };
  return [
    run.standsAtStop(task) && desk.button("release", { ...body, stop: task.stops_done + 1 }, task),
    desk.button("cancel", body, task),
  ];
}

// The stops round the next one, which is bold.
function stopsText(task) {
  const [stops, done] = [stopsOf(task), task.stops_done];
  const first = Math.max(0, Math.min(done - 1, stops.length - MOST_STOPS_LISTED));
  const named = (name, i) =>
    first + i === done && !hasEnded(task) ? element("b", {}, nameOf(name)) : nameOf(name);
  const names = stops.slice(first, first + MOST_STOPS_LISTED).map(named);
  const parts = present(first > 0 && "…", names, first + names.length < stops.length && "…");
  return parts.flatMap((part, i) => (i ? [" → ", part] : [part]));
}

class TaskList {
  chosen = ""; // the id of the task that is shown alone
  sent = ""; // of the job that was last sent from here

  constructor(page) {
    this.page = page;
    this.pages = new Pages("tasks", "after", page);
    byId("search-vehicle").append(...vehicleOptions(page.data));
    byId("search").oninput = () => {
      clearTimeout(this.typing);
      this.typing = setTimeout(() => this.search(), TYPING);
    };
    byId("search-phase").onchange = byId("search-vehicle").onchange = () => this.search();
    onSubmit("tasks-bar", () => this.search());
  }

  get isLive() {
    return byId("search-phase").value === "now";
  }

  search() {
    const [text, vehicle] = [byId("search").value.trim(), byId("search-vehicle").value];
    if (this.isLive && (text || vehicle)) byId("search-phase").value = "";
    const phase = byId("search-phase").value;
    if (!this.isLive) this.pages.start({ text, vehicle, phase, order: "newest" });
    this.chosen = "";
    this.page.change({});
  }

  refresh() {
    if (!this.isLive) this.pages.load();
  }

  choose(id) {
    this.chosen = id;
    byId("tasks-panel").scrollTop = 0;
    byId("tasks-panel").focus();
    this.page.change({});
  }

  showSent(task) {
    this.page.run.tasks.remember(task);
    Object.assign(this, { sent: task.id, chosen: "" });
    byId("tasks-bar").reset();
    this.page.openTab("tasks");
    byId("tasks-panel").scrollTop = 0;
  }

  show(frame) {
    const { tasks } = this.page.run;
    byId("task-view").hidden = !this.chosen;
    byId("task-table").hidden = Boolean(this.chosen);
    byId("tasks-pages").hidden = this.isLive || Boolean(this.chosen);
    if (this.chosen) return showTask(tasks.get(this.chosen), frame, this.page);
    const rows = this.isLive ? this.liveRows(frame) : this.foundRows();
    const key = rows.map((task) => [task, this.page.run.standsAtStop(task), this.delay(task)]);
    fill("tasks", key, () =>
      rows.length ? rows.map((task) => this.row(task)) : [noRows("None.")],
    );
    this.pages.showButtons("tasks-pages");
    setText("task-counts", this.isLive ? this.counts(frame) : this.pages.caption);
  }

  liveRows({ tasks, ended }) {
    const heldFirst = [...tasks].sort((a, b) => (b.phase === "held") - (a.phase === "held"));
    const others = [...heldFirst, ...ended].filter(({ id }) => id !== this.sent);
    return present(this.sent && this.page.run.tasks.get(this.sent), others);
  }

  foundRows() {
    const { listed } = this.page.run.tasks;
    return this.pages.items.map((task) => (!hasEnded(task) && listed.get(task.id)) || task);
  }

  counts({ tasks, figures: { open, queued, held } }) {
    const rest = open > tasks.length ? ` ${tasks.length} are listed: choose All for the rest.` : "";
    return `${open} open, of which ${queued} queued and ${held} held.${rest}`;
  }

  delay(task) {
    if (hasEnded(task)) return lateness(task, task.ended);
    return lateness(task, this.page.run.frame.time) && "overdue";
  }

  row(task) {
    const { id, phase, vehicle, reason } = task;
    const marks = present(hasEnded(task) && "ended", id === this.sent && "sent");
    return tableRow(
      { className: marks.join(" ") },
      link(`task ${id}`, () => this.choose(id), id),
      phase,
      nameOf(vehicle),
      stopsText(task),
      present(reason, this.delay(task)).join("; "),
      group(taskButtons(task, this.page)),
    );
  }
}
