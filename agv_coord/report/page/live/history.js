// What the journal keeps: pages of a list, the log of commands, and the shift's report.

const PAGE_SIZE = 50;
const LOG_AGAIN = 3000; // ms

// A list from the server, newest first. `cursor` is the key under which `next` is passed on.
class Pages {
  items = [];
  caption = "";
  query = {};
  starts = [0]; // of this page, after those of the newer ones

  constructor(route, cursor, page) {
    Object.assign(this, { route, cursor, page });
  }

  start(query) {
    Object.assign(this, { query, starts: [0], items: [], next: null, caption: "Searching…" });
    this.load();
  }

  async load() {
    const values = { ...this.query, limit: PAGE_SIZE, [this.cursor]: this.starts.at(-1) };
    const asking = (this.asking = request(withQuery(this.route, values)));
    const found = await asking.then(
      (answer) => ({
        items: answer[this.route],
        next: answer.next,
        caption: `Page ${this.starts.length}, newest first, as of ${new Date().toLocaleTimeString()}.`,
      }),
      (error) => ({ items: [], next: null, caption: `Nothing can be listed: ${causeOf(error)}.` }),
    );
    if (asking !== this.asking) return; // a later question has overtaken it
    Object.assign(this, found);
    this.page.change({});
  }

  showButtons(id) {
    const button = (name, disabled, starts) => {
      const onclick = () => Object.assign(this, { starts: starts(), next: null }).load();
      return element("button", { type: "button", name, disabled, onclick }, name);
    };
    fill(id, [this.starts, this.next], () => [
      button("Newer", this.starts.length < 2, () => this.starts.slice(0, -1)),
      button("Older", !this.next, () => [...this.starts, this.next]),
    ]);
  }
}

class CommandLog {
  constructor(page) {
    this.pages = new Pages("commands", "before", page);
  }

  refresh() {
    this.again = Infinity;
    this.pages.load().then(() => (this.again = performance.now() + LOG_AGAIN));
  }

  show() {
    const { items, caption } = this.pages;
    if (performance.now() > this.again) this.refresh();
    const none = caption.startsWith("Page") ? "No command has been given." : caption;
    fill("log", [items, none], () => (items.length ? items.map(this.row) : [noRows(none)]));
    this.pages.showButtons("log-bar");
  }

  row({ time, who, via, name, arguments: { assume, ...given }, result, message }) {
    const words = Object.entries(given).filter(([, value]) => value);
    return tableRow(
      {},
      timeText(time),
      [nameOf(who), soft("span", ` (${via})`)],
      [
        element("b", {}, name),
        ...words.flatMap(([key, value]) => [soft("span", ` ${key} `), nameOf(value)]),
      ],
      element("span", { className: result === "done" ? "" : "fault" }, `${result}: ${message}`),
    );
  }
}

class ShiftReport {
  constructor() {
    byId("report-span").onchange = () => this.refresh();
    byId("report-save").onclick = () => {
      const href = URL.createObjectURL(new Blob([byId("report").srcdoc], { type: "text/html" }));
      element("a", { href, download: "report.html" }).click();
      URL.revokeObjectURL(href);
    };
  }

  async refresh() {
    const since = byId("report-span").value;
    try {
      byId("report").srcdoc = await (await exchange(withQuery("report.html", { since }))).text();
    } catch (error) {
      byId("report").srcdoc = "";
      showAnswer(`There is no report: ${causeOf(error)}.`, true);
    }
  }

  show() {}
}
