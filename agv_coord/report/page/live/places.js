// Zones, the stock of places and the loads aboard: their tables, and their marks on the map.

const MOST_PLACES = 100; // rows of one table; the search finds the rest
const STOCK_ROOM = 2000; // square px of the map for each count that is written on it

// A vehicle names each of its loads by the task that moves it, if one does.
function loadText(task, page) {
  if (!task) return ["a load that no task moves"];
  return ["the load of ", link(`load ${task}`, () => page.showTask(task), task)];
}

const zoneText = ({ closed, speed }) =>
  present(closed && "closed", speed > 0 && `at most ${speed} m/s`).join(", ") || "open";

class PlaceList {
  constructor(page) {
    this.page = page;
    byId("place-search").oninput = () => page.change({});
    onSubmit("places-bar", () => {});
  }

  show({ stock = [], vehicles }) {
    const aboard = vehicles.flatMap(({ id, loads = [] }) => loads.map((load) => ({ id, load })));
    this.table("zones", this.page.run.zones(), "name", this.zoneRow, "The map has no zones.");
    this.table("stock", stock, "place", this.stockRow, "No place counts its loads.");
    this.table("loads", aboard, "id", this.loadRow, "No load is aboard.");
  }

  table(id, items, key, row, none) {
    const wanted = byId("place-search").value.trim().toLowerCase();
    const found = items.filter((item) => item[key].toLowerCase().includes(wanted));
    const [shown, rest] = [found.slice(0, MOST_PLACES), found.length - MOST_PLACES];
    const note = rest > 0 ? `and ${rest} more` : !items.length && none;
    fill(id, [shown, note], () =>
      present(
        shown.map((item) => tableRow({}, ...row(item, this.page))),
        note && noRows(note),
      ),
    );
  }

  zoneRow(zone, { desk }) {
    const names = [
      zone.closed ? "open-zone" : "close-zone",
      "slow-zone",
      zone.speed > 0 && "unslow-zone",
    ];
    const buttons = present(names).map((name) => desk.button(name, { zone: zone.name }, zone));
    return [nameOf(zone.name), zoneText(zone), group(buttons)];
  }

  stockRow(stock, page) {
    const { place, loads, room } = stock;
    const names = present(loads > 0 && "take", loads < room && "put", "stock");
    return [
      link(`place ${place}`, () => page.visitPlace(place), place),
      `${loads} of ${room}`,
      group(names.map((name) => page.desk.button(name, { vertex: place }, stock))),
    ];
  }

  loadRow({ id, load }, page) {
    const unload = !load && page.desk.button("unload", { vehicle: id });
    return [
      link(`vehicle ${id}`, () => page.showVehicle(id), id),
      loadText(load, page),
      group(unload),
    ];
  }

  draw(pen, view, { stock = [] }) {
    const { data, state } = this.page;
    const placed = stock.map((each) => [data.vertexByName.get(each.place), each]);
    const shown = placed.filter(([vertex]) => vertex?.level === state.level && view.shows(vertex));
    if (shown.length * STOCK_ROOM > view.width * view.height) return;
    const labels = new Labels(pen, view);
    for (const [vertex, { loads, room }] of shown)
      labels.draw(`${loads}/${room}`, view.toScreen(vertex), 5, "accent");
  }
}
