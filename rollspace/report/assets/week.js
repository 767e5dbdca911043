// Bars of driving, service, waiting and rest. They are plain SVG in table rows, so that hundreds of
// them scroll quickly and break across printed pages.

const ACTIVITIES = { drive: "Driving", service: "Service", wait: "Waiting", rest: "Rest", window: "Window" };
// Top and height of each kind of bar in a row 20 high, in the order of drawing.
const BAR_BANDS = { window: [1, 18], rest: [6, 8], wait: [9, 2], drive: [6, 8], service: [3, 14] };
const BAR_WIDTH = 1000;

// Whole days, or whole hours for a short plan, with at most eight ticks.
function timeAxis(first, last) {
  const length = Math.max(last - first, 1);
  const step = [15, 60, 120, 240].find((minutes) => length <= 6 * minutes) ?? DAY * Math.ceil(length / DAY / 7);
  const unit = Math.min(step, DAY);
  const start = Math.floor(first / unit) * unit;
  const end = Math.max(Math.ceil(last / unit) * unit, start + unit);
  const ticks = Array.from({ length: Math.ceil((end - start) / step) }, (_, index) => start + index * step);
  const share = (minutes) => Math.min(1, Math.max(0, (minutes - start) / (end - start)));
  return { start, end, ticks, share, label: step < DAY ? timeOfDay : dayText };
}

function axisHeading(axis) {
  const labels = axis.ticks.map((tick) =>
    element("span", { style: `left:${100 * axis.share(tick)}%` }, axis.label(tick)),
  );
  return element("th", { className: "bars", scope: "col" }, labels);
}

function svgElement(tag, attributes) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  return node;
}

// A bar is [kind, start, end] and may add the order that it belongs to.
function barsCell(axis, bars) {
  const x = (minutes) => (BAR_WIDTH * axis.share(minutes)).toFixed(1);
  const picture = svgElement("svg", { viewBox: `0 0 ${BAR_WIDTH} 20`, preserveAspectRatio: "none" });
  picture.append(svgElement("path", { class: "grid", d: axis.ticks.map((tick) => `M${x(tick)} 0v20`).join("") }));
  for (const [kind, [top, height]] of Object.entries(BAR_BANDS)) {
    const boxes = bars
      .filter((bar) => bar[0] === kind)
      .map(([, start, end]) => `M${x(start)} ${top}H${x(end)}v${height}H${x(start)}z`);
    if (boxes.length) picture.append(svgElement("path", { class: kind, d: boxes.join("") }));
  }
  const holder = cell("bars", picture);
  holder.onmousemove = (event) => {
    const box = holder.getBoundingClientRect();
    const moment = axis.start + ((event.clientX - box.left) / box.width) * (axis.end - axis.start);
    holder.title = bars
      .filter(([, start, end]) => start <= moment && moment <= end)
      .map(barText)
      .join("\n");
  };
  return holder;
}

function barText([kind, start, end, order]) {
  return `${ACTIVITIES[kind]}: ${periodText(start, end)}${order ? ` (${orderLabel(order)})` : ""}`;
}

function activityKey() {
  return Object.entries(ACTIVITIES).map(([kind, name]) =>
    keyEntry(element("span", { className: `swatch ${kind}` }), name),
  );
}

function windowUsed(stop) {
  const slack = 0.001; // the data's times are rounded
  return stop.order.windows?.find(([opens, closes]) => opens - slack <= stop.start && stop.start <= closes + slack);
}

function weekBars(route) {
  const bars = route.home.steps.slice();
  for (const stop of route.stops) {
    const used = windowUsed(stop);
    if (used) bars.push(["window", ...used, stop.order]);
    bars.push(...stop.steps.map((step) => (step[0] === "service" ? [...step, stop.order] : step)));
  }
  return bars;
}

function drawWeek(routes, onPick) {
  if (!routes.length) return byId("week").append(element("p", { className: "note" }, "The plan has no routes."));
  const axis = timeAxis(...plan.span);
  const rows = routes.map((route) =>
    element(
      "tr",
      { tabIndex: 0, onclick: () => onPick(route), onkeydown: (event) => event.key === "Enter" && onPick(route) },
      cell("", swatch(route.colour), route.id),
      cell("number", amount(route.stops.length)),
      cell("number", amount(route.distance >= 100 ? Math.round(route.distance) : route.distance)),
      cell("number", route.capacity ? `${Math.round((100 * route.load) / route.capacity)}%` : amount(route.load)),
      barsCell(axis, weekBars(route)),
    ),
  );
  const headings = [
    heading("", "Route"),
    ...["Stops", plan.units.distance, "Load"].map((text) => heading("number", text)),
  ];
  byId("week").append(table([...headings, axisHeading(axis)], rows));
  byId("week").classList.toggle("roomy", routes.length <= 7);
  byId("week-key").append(...activityKey());
}

function pickInWeek(route) {
  const list = byId("week");
  list.querySelector(".picked")?.classList.remove("picked");
  if (!route) return;
  const row = list.querySelector("tbody").rows[route.index];
  row.classList.add("picked");
  // Only the list scrolls: scrollIntoView would move the page too.
  const offset = row.getBoundingClientRect().top - list.getBoundingClientRect().top;
  if (offset < row.offsetHeight || offset > list.clientHeight - row.offsetHeight) {
    list.scrollTop += offset - list.clientHeight / 2;
  }
}
