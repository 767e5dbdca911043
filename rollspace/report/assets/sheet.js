// The sheet that a driver takes along for one route: its timetable, its hours and its tickets.

function routeSheet(route) {
  const { truck } = route;
  const past = pastLines(route);
  const axis = timeAxis(past[0]?.start ?? route.leave, route.finish);
  const lines = [...past, ...routeLines(route, axis)];
  const facts = [
    route.isChanged ? `changed on ${momentText(plan.replan.now)}` : null,
    truck.name.startsWith(truck.vehicle.id) ? null : truck.vehicle.id,
    [route.id, `Route ${route.id}`].includes(truck.name) ? null : `route ${route.id}`,
    route.trips.length > 1 ? counted(route.trips.length, "trip") : null,
    counted(route.stops.length, "stop"),
    distanceText(route.distance),
  ];
  const title = element(
    "h2",
    {},
    element("span", {}, swatch(truck.colour), `${truck.name} · ${daysText(route.leave, route.finish)}`),
    element("small", {}, facts.filter(Boolean).join(" · ")),
    element("small", { className: "bar-key" }, activityKey(lines.flatMap((line) => line.bars ?? []))),
  );
  const parts = [timetable(lines, axis), ...driverHours(route), ...route.trips.flatMap(tickets)];
  return element("section", { className: "card sheet" }, element("div", {}, title), element("div", {}, parts));
}
