// A trip's loading ticket: where, when, and what goes into each compartment.

const CATEGORY_COLOURS = [
  "#4c86c6",
  "#f0a04b",
  "#5fae6e",
  "#d9655f",
  "#9b7fcb",
  "#4fb8b4",
  "#d9c04a",
  "#dd8fbf",
  "#9a7b5f",
  "#33506e",
];

function categoryColour(category) {
  return category === null ? "#8c99a8" : CATEGORY_COLOURS[plan.categories.indexOf(category) % CATEGORY_COLOURS.length];
}

const loadTitle = (trip) => (trip.route.trips.length > 1 ? `Load trip ${trip.number}` : "Load");

function againstLimit(used, limit, unit) {
  return `${amount(used)}${limit === null ? "" : ` of ${amount(limit)}`} ${unit}`.trim();
}

function compartmentBox(trip, compartment, held) {
  const load = sum(held.map(([, , quantity]) => quantity));
  const blocks = held.map(([, category, quantity]) =>
    element("span", {
      style: `width:${(100 * quantity) / (compartment.capacity || load || 1)}%;background:${categoryColour(category)}`,
    }),
  );
  // The category is spelled out too, for black-and-white print and for more categories than colours.
  const lines = held.map(([position, category, quantity]) => {
    const { number, place } = trip.stops[position];
    const what = category === null ? [] : [swatch(categoryColour(category)), `${categoryLabel(category)} `];
    const whose = element("small", {}, `for stop\u00a0${number} (${place.id})`);
    return element("li", {}, element("p", {}, element("span", {}, what, whose), element("span", {}, amount(quantity))));
  });
  const total = againstLimit(load, compartment.capacity, plan.units.load);
  return element(
    "div",
    { className: "compartment" },
    element("p", {}, bold(compartmentLabel(compartment).replace(/^compartment /, "Compartment ")), element("small", {}, total)),
    element("div", { className: "fill" }, blocks),
    held.length ? element("ul", {}, lines) : element("small", {}, "Empty"),
  );
}

// The loader may have the ticket without the timetable.
function stopsKey({ stops }) {
  const named = stops.filter(({ place }) => place.name);
  const names = named.map(({ number, place }) => `Stop\u00a0${number}: ${place.name}`).join(" · ");
  const rule = "Stops count in driving order; order ids are in brackets.";
  return element("p", { className: "note" }, names ? `${names}. ${rule}` : rule);
}

function loadingTicket(trip) {
  const { route, load } = trip;
  const { capacity, limits, compartments } = route.truck.vehicle;
  const start = load?.start ?? route.leave;
  const until = load && Math.round(load.end) > Math.round(start) ? `–${clockText(load.end, start)}` : "";
  const when = `${dayText(start, 4)}, ${load ? "" : "before "}${timeOfDay(start)}${until}`;
  const totals = [
    againstLimit(trip.quantity, capacity, plan.units.load),
    ...plan.measures.map((name, index) => againstLimit(trip.amounts[index], limits[index], name)),
  ];
  const title = `${route.truck.name} · ${loadTitle(trip)} at ${(load?.place ?? route.origin).name}`;
  const boxes = compartments.map((compartment, index) => compartmentBox(trip, compartment, trip.held[index]));
  return element(
    "div",
    { className: "ticket" },
    element("h3", {}, element("span", {}, title), element("small", {}, when), element("small", {}, totals.join(" · "))),
    element("div", { className: "compartments" }, boxes),
    stopsKey(trip),
  );
}
