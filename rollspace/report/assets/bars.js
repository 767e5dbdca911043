// Bars of driving, loading, service and pauses. They are plain SVG in table rows, so that hundreds of
// them scroll quickly and break across printed pages.

const ACTIVITIES = {
  past: "Done",
  drive: "Driving",
  load: "Loading",
  unload: "Unloading",
  service: "Service",
  wait: "Waiting",
  break: "Break",
  rest: "Rest",
  window: "Window",
};
// Top and height of each kind of bar in a row 20 high, in the order of drawing.
const BAR_BANDS = {
  window: [1, 18],
  past: [6, 8],
  rest: [6, 8],
  wait: [9, 2],
  break: [6, 8],
  drive: [6, 8],
  load: [3, 14],
  unload: [3, 14],
  service: [3, 14],
};
const BAR_WIDTH = 1000;

// Whole days, or whole hours for a short plan, with at most eight ticks.
function timeAxis(first, last) {
  const length = Math.max(last - first, 1);
  const step = [15, 60, 120, 240].find((minutes) => length <= 7 * minutes) ?? DAY * Math.ceil(length / DAY / 7);
  const unit = Math.min(step, DAY);
  const start = Math.floor(first / unit) * unit;
  const end = Math.max(Math.ceil(last / unit) * unit, start + unit);
  const ticks = Array.from({ length: Math.ceil((end - start) / step) }, (_, index) => start + index * step);
  const share = (minutes) => Math.min(1, Math.max(0, (minutes - start) / (end - start)));
  return { start, end, ticks, share, label: step < DAY ? timeOfDay : (tick) => dayText(tick) };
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

// A bar is [kind, start, end] and may add the place that it belongs to.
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

function barText([kind, start, end, place]) {
  return `${ACTIVITIES[kind]}: ${periodText(start, end)}${place ? ` (${placeLabel(place)})` : ""}`;
}

function visitBars({ steps, place }) {
  return steps.map(([kind, start, end]) => [kind, start, end, ["service", "load", "unload"].includes(kind) && place]);
}

function activityKey(bars) {
  const shown = new Set(bars.map(([kind]) => kind));
  return Object.entries(ACTIVITIES)
    .filter(([kind]) => shown.has(kind))
    .map(([kind, name]) => keyEntry(element("span", { className: `swatch ${kind}` }), name));
}
