// The side of the editor: what is chosen, the findings, the trial, and what has no place on the floor.

const NOUNS = {
  vertices: "vertex",
  lanes: "lane",
  zones: "zone",
  doors: "door",
  lifts: "lift",
  stations: "station",
  plans: "plan",
};
const UNPLACED = ["zones", "doors", "lifts", "stations", "plans"];
const SHOWN_FINDINGS = 4; // of each kind

const titleOf = ({ name, keys }) => name || keys.file || `${keys.from ?? ""} to ${keys.to ?? ""}`;

function showChosen(page) {
  const { chosen } = page.state;
  const entry = page.map.find(chosen);
  byId("chosen-section").hidden = !entry;
  if (!entry) return;
  byId("chosen-title").textContent = `The chosen ${NOUNS[chosen.section]}`;
  byId("reverse").hidden = entry.keys.kind !== "one_way";
  const edit = (value, change) => page.editEntry(chosen, value, change);
  const rename = (name) => edit(name, (entry) => page.rename(chosen.section, entry, name));
  fill("chosen", [chosen, entry, page.refusals], () =>
    entryForm(page.schema[chosen.section], entry, edit, rename),
  );
}

function showFindings(page) {
  const { findings, fault } = page.state;
  fill("findings", [findings, fault, page.warnings], () => {
    const groups = new Map();
    for (const finding of findings)
      groups.set(finding.title, [...(groups.get(finding.title) ?? []), finding]);
    const row = (finding) =>
      element(
        "li",
        {},
        element("button", { onclick: () => page.visitFinding(finding) }, nameOf(finding.text)),
      );
    const lists = [...groups].flatMap(([title, cases]) => [
      element(
        "h3",
        { className: SERIOUS.has(cases[0].kind) ? "fault" : "" },
        `${title} (${cases.length})`,
      ),
      element("ul", {}, ...cases.slice(0, SHOWN_FINDINGS).map(row)),
    ]);
    const notes = page.warnings.map((warning) => soft("p", `On reading: ${warning}`));
    if (fault)
      return [element("p", { className: "fault" }, `It cannot be saved like this. ${fault}`)];
    return [...(lists.length ? lists : [soft("p", "None.")]), ...notes];
  });
}

function showTrial(page) {
  const { trial } = page.state;
  byId("trial-section").hidden = !trial;
  if (!trial) return;
  const moved = `${plural(trial.vehicles, "vehicle")} moved ${trial.tasks_done} of ${trial.tasks_total} loads`;
  const waited = `waited ${(100 * trial.blocking_rate).toFixed(0)}% of their time`;
  byId("trial").textContent = trial.throughput
    ? `${moved}, ${Math.round(trial.throughput)} an hour, and ${waited}. Most time was lost at:`
    : `${moved}. ${trial.held}`;
  fill("worst", trial.worst, () =>
    listed(trial.worst, ([name, spot, lost]) =>
      worstRow(name, lost, trial.worst[0][2], () => page.visit(spot)),
    ),
  );
}

function showOthers(page) {
  const rows = UNPLACED.flatMap((section) =>
    page.map.sections[section].map((entry) => [section, entry.id, titleOf(entry)]),
  );
  fill("others", rows, () =>
    rows.map(([section, id, title]) => {
      const onclick = () => page.change({ chosen: { section, id } });
      const parts = [soft("span", NOUNS[section]), element("span", { className: "clip" }, title)];
      return element("li", {}, element("button", { name: section + id, onclick }, ...parts));
    }),
  );
}
