// A trip's tickets: where, when, and what goes into or comes out of each compartment.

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

const tripTitle = (verb, trip) => (trip.route.trips.length > 1 ? `${verb} trip ${trip.number}` : verb);

function againstLimit(used, limit, unit) {
  return `${amount(used)}${limit === null ? "" : ` of ${amount(limit)}`} ${unit}`.trim();
}

// `position` is a stop's, or else an order's id, or null.
function whoseText(trip, position, preposition) {
  if (typeof position !== "number") return position === null ? "already aboard" : `stays aboard (${position})`;
  const { number, place } = trip.stops[position];
  return `${preposition} stop\u00a0${number} (${place.id})`;
}

function compartmentBox(trip, compartment, held, preposition) {
  const load = sum(held.map(([, , quantity]) => quantity));
  const blocks = held.map(([, category, quantity]) =>
    element("span", {
      style: `width:${(100 * quantity) / (compartment.capacity || load || 1)}%;background:${categoryColour(category)}`,
    }),
  );
  // The category is spelled out too, for black-and-white print and for more categories than colours.
  const lines = held.map(([position, category, quantity]) => {
    const what = category === null ? [] : [swatch(categoryColour(category)), `${categoryLabel(category)} `];
    const whose = element("small", {}, whoseText(trip, position, preposition));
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

// Without a visit, it tells what is aboard when the route starts.
function ticket(trip, action, visit, { held, totals: [quantity, ...amounts] }) {
  const { route } = trip;
  const { capacity, limits, compartments } = route.truck.vehicle;
  const start = visit?.start ?? route.leave;
  const until = visit && Math.round(visit.end) > Math.round(start) ? `–${clockText(visit.end, start)}` : "";
  const when = `${dayText(start, 4)}, ${visit || trip.underway ? "" : "before "}${timeOfDay(start)}${until}`;
  const totals = [
    againstLimit(quantity, capacity, plan.units.load),
    ...plan.measures.map((name, index) => againstLimit(amounts[index], limits[index], name)),
  ];
  const title = `${route.truck.name} · ${action} at ${(visit?.place ?? route.origin).name}`;
  const preposition = visit?.kind === "unload" ? "from" : "for";
  const boxes = compartments.map((compartment, index) => compartmentBox(trip, compartment, held[index], preposition));
  return element(
    "div",
    { className: "ticket" },
    element("h3", {}, element("span", {}, title), element("small", {}, when), element("small", {}, totals.join(" · "))),
    element("div", { className: "compartments" }, boxes),
    trip.stops.length ? stopsKey(trip) : null,
  );
}

function tickets(trip) {
  const first = trip.underway ? "Aboard" : tripTitle("Load", trip);
  return [
    ...(trip.loaded.held.flat().length ? [ticket(trip, first, trip.load, trip.loaded)] : []),
    ...(trip.unload ? [ticket(trip, tripTitle("Unload", trip), trip.unload, trip.unloaded)] : []),
  ];
}
