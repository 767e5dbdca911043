// The overview of the timetables: a row for each truck.

// In pixels. A small fleet needs less, which brings the first sheet into view.
const OVERVIEW_HEIGHT = trucks.length > 6 ? 580 : 470;
const ROWS_HEIGHT = OVERVIEW_HEIGHT - 90;

function windowUsed({ place, start }) {
  const slack = 0.001; // the data's times are rounded
  return place.windows?.find(([opens, closes]) => opens - slack <= start && start <= closes + slack);
}

// The windows of several trips would overlap into one band that says nothing.
function routeBars(route) {
  const windows = (hasSeveralTrips ? [] : route.stops).flatMap((stop) => {
    const used = windowUsed(stop);
    return used ? [["window", ...used, stop.place]] : [];
  });
  return [...windows, ...route.visits.flatMap(visitBars)];
}

// The work that a truck had done when the week was planned again.
function pastBars(truck) {
  const work = truck.past.flat().filter((step) => !isPause(step) && [null, dayOf(step[1])].includes(chosen.day));
  return work.map(([, start, end]) => ["past", start, end]);
}

// The share of the tightest limit, which for fuel is often the weight.
function fullness({ fullest: [quantity, ...amounts], route }) {
  const { capacity, limits } = route.truck.vehicle;
  const shares = [[quantity, capacity], ...amounts.map((used, index) => [used, limits[index]])];
  return Math.max(...shares.filter(([, limit]) => limit).map(([used, limit]) => used / limit));
}

function weekRow(truck, own, axis, bars, onPick) {
  const trips = own.flatMap((route) => route.trips);
  const distance = sum(own.map((route) => route.distance));
  const full = sum(trips.map(fullness)) / trips.length;
  const row = element(
    "tr",
    { truck, tabIndex: 0, onclick: () => onPick(truck) },
    element("td", { title: `${truck.name} · ${truck.vehicle.id}` }, swatch(truck.colour), truck.name),
    hasSeveralTrips ? cell("number", amount(trips.length)) : null,
    cell("number", amount(sum(own.map((route) => route.stops.length)))),
    cell("number", amount(distance >= 100 ? Math.round(distance) : distance)),
    cell("number", full >= 0 ? `${Math.round(100 * full)}%` : amount(sum(trips.map((trip) => trip.fullest[0])))),
    barsCell(axis, bars),
  );
  onEnter(row, () => onPick(truck));
  return row;
}

function drawWeek(shown, onPick) {
  const list = byId("week");
  if (!shown.length) return list.replaceChildren(element("p", { className: "note" }, "The plan has no routes."));
  const byTruck = new Map(shown.map((route) => [route.truck, []]));
  shown.forEach((route) => byTruck.get(route.truck).push(route));
  const bars = [...byTruck].map(([truck, own]) => [...pastBars(truck), ...own.flatMap(routeBars)]);
  const starts = [...shown.map(({ leave }) => leave), ...[...byTruck.keys()].flatMap((truck) => pastBars(truck)[0]?.[1] ?? [])];
  const axis = timeAxis(Math.min(...starts), Math.max(...shown.map(({ finish }) => finish)));
  const rows = [...byTruck].map(([truck, own], index) => weekRow(truck, own, axis, bars[index], onPick));
  const counts = [...(hasSeveralTrips ? ["Trips"] : []), "Stops", plan.units.distance, "Load"];
  const headings = [heading("", "Truck"), ...counts.map((text) => heading("number", text)), axisHeading(axis)];
  list.replaceChildren(table(headings, rows));
  list.style.setProperty("--row", `${Math.max(24, Math.min(NARROW.matches ? 36 : 80, Math.floor(ROWS_HEIGHT / rows.length)))}px`);
  byId("week-key").replaceChildren(...activityKey(bars.flat()));
}

function pickInWeek(truck) {
  const list = byId("week");
  list.querySelector(".picked")?.classList.remove("picked");
  const row = [...list.querySelectorAll("tbody tr")].find((candidate) => candidate.truck === truck);
  row?.classList.add("picked");
  scrollWithin(list, row);
}
