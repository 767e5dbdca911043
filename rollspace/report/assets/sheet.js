// One truck's sheet: its stops against their windows, and its compartments.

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

function truckSheet(route) {
  const steps = [...route.stops, route.home].flatMap((visit) => visit.steps);
  const spent = (kind) => hoursText(sum(steps.filter((step) => step[0] === kind).map(([, start, end]) => end - start)));
  const facts = [
    route.vehicle,
    counted(route.stops.length, "stop"),
    `${amount(route.distance)} ${plan.units.distance}`,
    `${spent("drive")} driving`,
    `${spent("service")} service`,
    route.capacity ? `${amount(route.load)} of ${loadText(route.capacity)}` : loadText(route.load),
  ];
  return element(
    "section",
    { className: "card sheet" },
    element(
      "h2",
      {},
      element("span", {}, swatch(route.colour), routeLabel(route)),
      element("small", {}, facts.join(" · ")),
      element("small", {}, activityKey()),
    ),
    element("div", { className: "scroll" }, stopTable(route)),
    element("h3", {}, "Compartments", element("small", {}, categoryKey(route))),
    element(
      "div",
      { className: "compartments" },
      route.compartments.map((part) => compartmentBox(route, part)),
    ),
  );
}

function stopTable(route) {
  const axis = timeAxis(route.leave, route.home.arrive);
  const depotRow = (verb, moment, distance, steps) =>
    element(
      "tr",
      {},
      cell(""),
      cell("label", `${verb} ${plan.depot.name}`),
      cell("number", distance),
      cell("", momentText(moment)),
      cell(""),
      cell(""),
      barsCell(axis, steps),
    );
  const headings = [
    heading("number", "#"),
    heading("", "Stop"),
    heading("number", plan.units.distance),
    heading("", "Arrive"),
    heading("", "Service"),
    heading("number", plan.units.load || "Load"),
    axisHeading(axis),
  ];
  return table(headings, [
    depotRow("Leave", route.leave, "", []),
    ...route.stops.map((stop) => stopRow(stop, axis)),
    depotRow("Back at", route.home.arrive, legText(route.home.distance), route.home.steps),
  ]);
}

function stopRow(stop, axis) {
  const { order } = stop;
  const windows = (order.windows ?? [[axis.start, axis.end]]).map((hours) => ["window", ...hours]);
  const notes = order.notes.map(([column, text]) => `${column}: ${text}`).join(" · ");
  const name = order.name ? [element("span", { className: "order-id" }, order.id), order.name] : order.id;
  return element(
    "tr",
    {},
    cell("number", String(stop.number)),
    cell("label", name, notes ? element("small", {}, notes) : null),
    cell("number", legText(stop.distance)),
    cell("", momentText(stop.arrive)),
    cell("", periodText(stop.start, stop.end)),
    cell("number", amount(order.quantity)),
    barsCell(axis, [...windows, ...stop.steps]),
  );
}

function categoryKey(route) {
  const carried = new Set(route.compartments.flatMap((part) => part.held.map(([, category]) => category)));
  const keys = plan.categories
    .filter((name) => carried.has(name))
    .map((name) => keyEntry(swatch(categoryColour(name)), name));
  return keys.length ? ["Categories", ...keys] : [];
}

function compartmentBox(route, { id, capacity, held }) {
  const load = sum(held.map(([, , quantity]) => quantity));
  const blocks = held.map(([, category, quantity]) =>
    element("span", {
      style: `width:${(100 * quantity) / (capacity || load || 1)}%;background:${categoryColour(category)}`,
    }),
  );
  // The category is spelled out too, for black-and-white print and for more categories than colours.
  const lines = held.map(([stop, category, quantity]) => {
    const what = `#${stop + 1} · ${route.stops[stop].order.id} `;
    const kind = category === null ? null : element("small", {}, `(${category})`);
    const line = [
      element("span", {}, swatch(categoryColour(category)), what, kind),
      element("span", {}, amount(quantity)),
    ];
    return element("li", {}, element("p", {}, line));
  });
  const total = capacity === null ? loadText(load) : `${amount(load)} of ${loadText(capacity)}`;
  return element(
    "div",
    { className: "compartment" },
    element("p", {}, element("b", {}, /^\d+$/.test(id) ? `No. ${id}` : id), element("small", {}, total)),
    element("div", { className: "fill" }, blocks),
    held.length ? element("ul", {}, lines) : element("small", {}, "Empty"),
  );
}
