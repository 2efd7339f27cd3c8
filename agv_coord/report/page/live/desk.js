// Giving commands, each only for what the operator saw.

const SETTLING = 900; // ms for which a button that is new, has moved or was pressed takes no click
const ANSWER_SHOWN = 8000; // ms; what was done may since have been undone from elsewhere

let answerTimer;

// A refusal stays until the next answer.
function showAnswer(text, refused = false) {
  byId("answer").textContent = text;
  byId("answer").classList.toggle("refused", refused);
  clearTimeout(answerTimer);
  if (text && !refused) answerTimer = setTimeout(() => showAnswer(""), ANSWER_SHOWN);
}

// Resolves to the server's answer, or to null once the failure has been shown.
async function post(route, body) {
  showAnswer("Sending…");
  try {
    return await request(route, body);
  } catch (error) {
    // The server's 503 says itself whether the controller may yet act.
    const verdicts = { 4: "Refused", 5: error.status === 503 && "Failed" };
    const verdict = verdicts[Math.floor(error.status / 100)] || "It may or may not have been done";
    showAnswer(`${verdict}: ${causeOf(error)}`, true);
    return null;
  }
}

function fieldRow({ key, label, choices, list, optional, ...properties }) {
  const options = choices && [["", "Choose…"], ...choices].map(([v, text]) => new Option(text, v));
  const shared = { name: key, required: !optional, autofocus: true };
  const input = element(
    choices ? "select" : "input",
    { ...shared, ...properties },
    ...(options ?? []),
  );
  if (list) input.setAttribute("list", list);
  return element("label", {}, label, input);
}

function fieldValues() {
  const given = [...byId("fields").querySelectorAll("[name]")].filter(({ value }) => value);
  const valueOf = (input) => (input.type === "number" ? input.valueAsNumber : input.value);
  return Object.fromEntries(given.map((input) => [input.name, valueOf(input)]));
}

// Where an element lies in the page, however that is scrolled.
function layoutPlace(child) {
  let [left, top] = [0, 0];
  for (let each = child; each; each = each.offsetParent)
    [left, top] = [left + each.offsetLeft, top + each.offsetTop];
  return `${left} ${top}`;
}

class Desk {
  buttons = new Map(); // by what each sends: where it lies, and from when it takes a click
  asking = null; // the command whose question is open

  // `allowed` has the commands of this user's role, each with what it assumes of its subject. That
  // is a kind, and the argument that holds the id.
  constructor(page, allowed) {
    Object.assign(this, { page, allowed, run: page.run });
    byId("no").onclick = () => byId("question").close();
  }

  // Nothing if this user may not give it. `seen` is the subject as the button's row shows it.
  button(name, body = {}, seen = undefined) {
    if (!(name in this.allowed && name in COMMANDS)) return null;
    const { label, pair, stops, question } = COMMANDS[name];
    const properties = { className: "command", name: JSON.stringify([pair ?? name, body]) };
    const button = element("button", properties, label);
    if (!stops && (pair || !question)) button.dataset.sends = JSON.stringify([name, body]);
    button.onclick = () => this.isSettled(button) && this.give(name, body, seen);
    return button;
  }

  // The second click of a double click must not hit what the first has brought under the pointer.
  isSettled({ dataset: { sends } }) {
    if (!sends) return true;
    const known = this.buttons.get(sends);
    if (!known || performance.now() < known.ready) return false;
    known.ready = performance.now() + SETTLING;
    return true;
  }

  // Call after each drawing.
  review() {
    const [before, now] = [this.buttons, performance.now()];
    this.buttons = new Map();
    const twins = new Map(); // an alarm and a task's view may offer the same
    for (const button of document.querySelectorAll("[data-sends]")) {
      const { sends } = button.dataset;
      if (button.offsetParent) twins.set(sends, [...(twins.get(sends) ?? []), button]);
    }
    for (const [sends, same] of twins) {
      const [place, old] = [same.map(layoutPlace).join(), before.get(sends)];
      const known = old?.place === place ? old : { place, ready: now + SETTLING };
      this.buttons.set(sends, known);
      for (const button of same) button.ariaDisabled = now < known.ready;
    }
    const change = this.asking && this.changeOf(this.asking);
    if (!change) return;
    byId("question").close();
    this.buttons.clear(); // a click that was meant for the question may be on its way
    showAnswer(`Not sent, since ${change}.`, true);
  }

  // Resolves to the server's answer, or to null if nothing was done.
  async give(name, body, seen) {
    const { subject, assumes } = this.allowed[name];
    seen ??= subject && this.run.subject(subject[0], body[subject[1]]);
    const facts = Object.keys(assumes).filter((key) => (seen?.[key] ?? null) !== null);
    const assume = Object.fromEntries(facts.map((key) => [key, seen[key]]));
    const looked = "time" in assumes && { time: this.run.frame.time };
    const fields = COMMANDS[name].question ? await this.ask({ name, body, assume }, seen) : {};
    if (!fields) return null;
    if (COMMANDS[name].frees && document.body.classList.contains("stale")) {
      showAnswer("Not sent: no space is freed while the picture is stale.", true);
      return null;
    }
    const answer = await post(`commands/${name}`, {
      ...body,
      ...fields,
      ...((facts[0] || looked) && { assume: { ...assume, ...looked } }),
    });
    // The heading says whether the fleet is paused, and unlike an answer it stays true.
    if (answer) showAnswer("paused" in answer ? "" : answer.message);
    this.page.onCommand();
    return answer;
  }

  // Resolves to the further arguments, or to null for a no.
  async ask(command, seen) {
    const { label, yes, question, fields } = COMMANDS[command.name];
    const opener = document.activeElement;
    const holder = opener.parentElement?.closest("[id]");
    let text;
    try {
      text = await question(command.body, seen, this.run);
    } catch (error) {
      showAnswer(`Not sent: ${causeOf(error)}.`, true);
      return null;
    }
    if (this.asking) return null;
    byId("question-text").textContent = text;
    byId("yes").textContent = yes ?? label;
    byId("fields").replaceChildren(...(fields?.(seen) ?? []).map(fieldRow));
    this.asking = command;
    const agreed = await answerTo(byId("question"));
    this.asking = null;
    if (holder && !opener.isConnected) focusOn(holder, opener.name);
    return agreed ? fieldValues() : null;
  }

  // Why a question no longer stands, if it does not.
  changeOf({ name, body, assume }) {
    const { subject, assumes } = this.allowed[name];
    if (!subject) return COMMANDS[name].void?.(body, this.run.frame);
    const [kind, id] = [subject[0], body[subject[1]]];
    const now = this.run.subject(kind, id);
    if (!now) return kind === "obstacle" && `somebody else has cleared ${id}`;
    if (hasEnded(now)) return `task ${id} has ended`;
    const differs = (key) =>
      assumes[key] ? !(Math.abs(now[key] - assume[key]) <= assumes[key]) : now[key] !== assume[key];
    const key = Object.keys(assume).find(differs);
    return key && `${kind} ${id} has changed${key in CHANGES ? `: ${CHANGES[key](now)}` : ""}`;
  }
}
