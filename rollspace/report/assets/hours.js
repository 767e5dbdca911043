// Each shift's driving, work and span against the driver's limits.

const MEASURES = {
  driving: "Driving",
  work: "Work",
  span: "Span",
  drive_span: "Span of driving",
  distance: "Distance",
  driving_between_breaks: "Driving, no break",
  work_between_breaks: "Work, no break",
};

function usageMeter([measure, used, limit]) {
  const [text, limitText] = measure === "distance" ? [amount, distanceText] : [hoursText, hoursText];
  const bar = limit ? element("span", { style: `width:${Math.min(100, (100 * used) / limit)}%` }) : null;
  return element(
    "div",
    { className: "usage" },
    element("small", {}, MEASURES[measure]),
    bold(text(used)),
    limit === null ? null : ` of ${limitText(limit)}`,
    element("div", { className: limit ? "meter" : "meter unlimited" }, bar),
  );
}

function hoursRow(title, when, usages) {
  const label = element("div", {}, bold(title), element("small", {}, when));
  return element("div", { className: "shift" }, label, usages.map(usageMeter));
}

function driverHours(route) {
  const rows = route.shifts.map(([start, end, usages], index) =>
    hoursRow(route.shifts.length > 1 ? `Shift ${index + 1}` : "Shift", periodText(start, end), usages),
  );
  // A lone shift says it all, unless the limit on the route is the tighter one.
  const shiftLimit = (name) => route.shifts[0]?.[2].find(([measure]) => measure === name)[2] ?? DAY;
  if (route.since < route.leave) {
    rows.push(hoursRow("With earlier work", periodText(route.since, route.finish), route.hours));
  } else if (rows.length > 1 || route.hours.some(([measure, , limit]) => limit !== null && limit < shiftLimit(measure))) {
    rows.push(hoursRow("Whole route", periodText(route.leave, route.finish), route.hours));
  }
  const { rules } = route.truck.vehicle;
  const title = element("h3", {}, `Driver's hours${rules ? `, under the ${rules.toUpperCase()} preset` : ""}`);
  return rows.length ? [title, ...rows] : [];
}
