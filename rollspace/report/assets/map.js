// The route map.

const TRUCK_COLOURS = [
  "#1f6fb5",
  "#d9541e",
  "#2a9254",
  "#8a4fb8",
  "#c79100",
  "#0d9aa8",
  "#d1418f",
  "#7a5a3a",
  "#3b3f9e",
  "#7c9a12",
];
const UNSERVED_COLOUR = "#b3261e";
const LEFT_OUT_COLOUR = "#6b7683";
const RIM = 36; // pixels around the places, for their labels
const MANY_ROUTES = 8;
// Above this many stops, a marker for each would take the browser too long. The lines still show them.
const MOST_MARKERS = 8000;

// Colours go round the first depot, so that neighbouring trucks differ.
function colourTrucks() {
  const [depotX, depotY] = depots[0].at ?? [0, 0];
  const bearings = trucks.map((truck) => {
    const points = truck.routes.flatMap((route) => route.stops.map((stop) => stop.place.at)).filter(Boolean);
    return Math.atan2(sum(points.map(([, y]) => y - depotY)), sum(points.map(([x]) => x - depotX)));
  });
  const around = [...trucks].sort((first, second) => bearings[first.index] - bearings[second.index]);
  around.forEach((truck, rank) => (truck.colour = TRUCK_COLOURS[rank % TRUCK_COLOURS.length]));
}

// A null among the points breaks the line.
function pointsTrace(points, style) {
  const [x, y] = [0, 1].map((axis) => points.map((point) => point && point[axis]));
  return { x, y, hoverinfo: "skip", ...style };
}

const placesTrace = (places, style) => pointsTrace(places.map((place) => place && project(place.at)), style);

const roadLegs = new Map(Object.entries(plan.roads?.legs ?? {}).map(([ends, line]) => [ends, unpackLine(line)]));

// The points of a line through these places, along the roads where those are known.
function pointsAlong(places) {
  const legTo = (place, index) => roadLegs.get(`${places[index - 1]?.row}-${place.row}`) ?? [project(place.at)];
  return places.flatMap(legTo);
}

function lineTrace(runs, line, opacity) {
  const points = runs.flatMap((run) => [...pointsAlong(run.filter(isPlaced)), null]);
  return pointsTrace(points, { mode: "lines", line, opacity });
}

function stopTrace(routes, style) {
  const stops = routes.flatMap((route) => route.stops).filter((stop) => isPlaced(stop.place));
  return {
    ...placesTrace(stops.map((stop) => stop.place)),
    mode: "markers",
    customdata: stops.map((stop) => stop.route.truck.index),
    hovertext: stops.map((stop) => (stop.hoverText ??= stopHoverText(stop))),
    hoverinfo: "text",
    ...style,
  };
}

function stopHoverText({ place, route, number, start, end, facts }) {
  const { quantity = place.quantity, collected } = facts;
  const goods = [...(quantity || !collected ? [loadText(quantity)] : []), ...(collected ? [`collect ${loadText(collected)}`] : [])];
  const lines = [placeLabel(place), `${route.truck.name}, stop ${number}`, periodText(start, end), ...goods];
  return lines.map(plotText).join("<br>");
}

const placesOf = (route) => [route.origin, ...route.visits.map((visit) => visit.place)];

function depotLegs(route) {
  const places = placesOf(route).filter(isPlaced);
  return places.slice(1).map((place, index) => [places[index], place]).filter((leg) => leg.some(isDepot));
}

// One set of traces a colour, since plotly slows with the number of traces rather than of points.
function fleetTraces(routes, faded) {
  const stops = sum(routes.map((route) => route.stops.length));
  const trips = sum(routes.map((route) => route.trips.length));
  const size = stops > 1000 ? 3.5 : stops > 100 ? 5.5 : 8;
  const opacity = faded ? Math.max(0.08, Math.min(0.25, 6 / routes.length)) : 1;
  // The legs from and to the depots would bury all else where there are many.
  const legOpacity = opacity * Math.min(0.8, Math.max(0.07, 7 / trips, trips < 300 ? 0.2 : 0));
  return TRUCK_COLOURS.flatMap((color) => {
    const group = routes.filter((route) => route.truck.colour === color);
    if (!group.length) return [];
    const runs = group.flatMap((route) => route.trips.map((trip) => trip.stops.map((stop) => stop.place)));
    return [
      lineTrace(group.flatMap(depotLegs), { color, width: size / 5 }, legOpacity),
      lineTrace(runs, { color, width: size / 3.5 }, routes.length > 100 ? opacity / 2 : opacity),
      ...(stops > MOST_MARKERS ? [] : [stopTrace(group, { marker: { color, size }, opacity })]),
    ];
  });
}

function pickedTraces(routes) {
  const color = routes[0].truck.colour;
  const lone = routes.length === 1;
  return [
    lineTrace(routes.map(placesOf), { color, width: lone ? 3 : 2 }, 1),
    stopTrace(routes, { name: "picked", marker: { color, size: lone ? 7 : 10, line: { color: "#fff", width: 1 } } }),
  ];
}

function textTrace(labels, style) {
  const text = labels.map((label) => plotText(label.text));
  return pointsTrace(labels.map(({ at }) => at), { mode: "text", text, ...style });
}

function runHoverText(stops) {
  if (stops.length === 1) return stopHoverText(stops[0]);
  return `${stopHoverText(stops[0])}<br>and ${counted(stops.length - 1, "more stop")} here`;
}

// The lines to labels that were moved, and above them all the texts.
function labelTraces(labels, truck) {
  const [numbers, names] = [labels.numbers, labels.names].map((all) => all.filter(({ at }) => at));
  const leads = [...numbers, ...names].filter(({ moved }) => moved).flatMap(({ point, at }) => [point, at, null]);
  const size = numbers.map(({ diameter }) => diameter);
  return [
    pointsTrace(leads, { mode: "lines", line: { color: INK, width: 0.7 } }),
    pointsTrace(labels.towns.map(({ point }) => point), { mode: "markers", marker: { size: 3, color: "#7b828b" } }),
    depotTrace(),
    textTrace(labels.towns, { name: "towns", textfont: { color: "#5a6877", size: 10 } }),
    textTrace(names, { name: "depots", textfont: { color: INK, size: 11 } }),
    textTrace(numbers, {
      name: "numbers",
      mode: "markers+text",
      marker: { color: "#fff", opacity: 1, size, line: { color: truck?.colour, width: 2 } },
      textfont: { color: INK, size: NUMBER_SIZE },
      customdata: numbers.map(() => truck.index),
      hovertext: numbers.map(({ stops }) => runHoverText(stops)),
      hoverinfo: "text",
    }),
  ];
}

function landmarkTrace(places, label, marker) {
  const placed = places.filter(isPlaced);
  const hovertext = placed.map((place) => plotText(label(place)));
  return placesTrace(placed, { mode: "markers", marker, hovertext, hoverinfo: "text" });
}

function depotTrace() {
  const placed = depots.filter(isPlaced);
  const color = placed.map((depot) => (depot.yard ? "#fff" : INK));
  const line = { color: placed.map((depot) => (depot.yard ? INK : "#fff")), width: 1.5 };
  return landmarkTrace(placed, placeLabel, { symbol: "square", size: DEPOT_SIZE, color, line });
}

function numbersHint(picked, numbered, numbers) {
  if (numbered.length < picked.length) return "Pick a day to see the stop numbers.";
  if (numbers.some(({ at }) => !at)) return "Zoom in to see every stop number.";
  const key = numbered.map(({ leave }, index) => `${routeLetter(index)}: starts ${timeOfDay(leave)}`);
  return numbered.length > 1 ? key.join(" · ") : "";
}

// Axis ranges that hold the places and the roads between them, at one scale in both directions.
function viewOf(places, width, height) {
  const rows = new Set(places.map(({ row }) => String(row)));
  const legs = [...roadLegs].filter(([ends]) => ends.split("-").every((row) => rows.has(row)));
  const { x, y } = pointsTrace([...places.filter(isPlaced).map(({ at }) => project(at)), ...legs.flatMap(([, line]) => line)]);
  const extremes = (values) => [Math.min, Math.max].map((pick) => values.reduce((best, value) => pick(best, value), pick()));
  const [[west, east], [south, north]] = [extremes(x), extremes(y)];
  const perPixel = Math.max((east - west) / (width - 2 * RIM), (north - south) / (height - 2 * RIM)) || 1 / width;
  const around = (middle, pixels) => [middle - (perPixel * pixels) / 2, middle + (perPixel * pixels) / 2];
  return [around((west + east) / 2, width), around((south + north) / 2, height)];
}

class RouteMap {
  constructor(onPick) {
    Object.assign(this, { routes, node: byId("map"), shapes: groundShapes(), picked: [], focus: plan.places });
    this.describe();
    this.draw();
    this.node.on(
      "plotly_click",
      ({ points: [point] }) => point.customdata !== undefined && onPick(trucks[point.customdata]),
    );
    this.node.on("plotly_relayout", () => this.draw(undefined, true));
  }

  describe() {
    byId("map-key").append(keyEntry("■ ", "Depot"));
    if (depots.some((depot) => depot.yard)) byId("map-key").append(keyEntry("□ ", plan.replan ? "Yard, or a truck now" : "Yard"));
    const mark = (sign, colour) => element("b", { style: `color:${colour}` }, sign);
    if (unserved.length) byId("map-key").append(keyEntry(mark("✕ ", UNSERVED_COLOUR), "Unserved"));
    if (leftOut.length) byId("map-key").append(keyEntry(mark("○ ", LEFT_OUT_COLOUR), "Optional, left out"));
    const missing = plan.places.filter((place) => !isPlaced(place)).length;
    const notes = plan.roads ? [`${plan.roads.credit}.`] : ["Lines join the stops and do not follow roads."];
    if (missing) notes.push(`Not shown for want of coordinates: ${counted(missing, "place")}.`);
    if (plan.outlines && !extract) notes.push(`${plan.outlines.credit}.`);
    byId("map-note").textContent = notes.join(" ");
  }

  currentView() {
    return [this.node.layout.xaxis.range, this.node.layout.yaxis.range];
  }

  // Draws `shown`, and lets `picked` stand out among them.
  show(shown, picked, keepView) {
    const places = picked.flatMap(placesOf);
    const zooms = routes.length > MANY_ROUTES && places.some(isPlaced);
    Object.assign(this, { routes: shown, picked, focus: zooms ? places : plan.places });
    this.draw(undefined, keepView);
  }

  draw([width, height] = [this.node.clientWidth, this.node.clientHeight], keepView = false) {
    const edge = plan.outlines ? 0 : 40;
    const [xRange, yRange] = keepView ? this.currentView() : viewOf(this.focus, width - edge, height - edge / 2);
    const room = new Room([xRange, yRange], [width - edge, height - edge / 2]);
    const numbered = this.picked.every(({ day }) => day === this.picked[0].day) ? this.picked : [];
    const labels = placeLabels(room, numbered, new Set(this.picked.flatMap(placesOf)));
    byId("map-hint").textContent = numbersHint(this.picked, numbered, labels.numbers);
    const traces = [
      ...fleetTraces(this.routes, this.picked.length > 0),
      landmarkTrace(unserved, (order) => `${placeLabel(order)}: unserved`, {
        symbol: "x",
        size: 10,
        color: UNSERVED_COLOUR,
      }),
      landmarkTrace(leftOut, (order) => `${placeLabel(order)}: ${fateText(order).toLowerCase()}`, {
        symbol: "circle-open",
        size: 7,
        color: LEFT_OUT_COLOUR,
      }),
      ...(this.picked.length ? pickedTraces(this.picked) : []),
      ...labelTraces(labels, this.picked[0]?.truck),
    ];
    const axis = { visible: !plan.outlines, zeroline: false, gridcolor: "#e6eaef" };
    const layout = {
      width,
      height,
      font: FONT,
      margin: { l: edge, r: 0, t: 0, b: edge / 2 },
      xaxis: { ...axis, range: xRange },
      yaxis: { ...axis, range: yRange, scaleanchor: "x" },
      plot_bgcolor: extract ? LAND : plan.outlines ? WATER : "#fbfcfd",
      shapes: this.shapes,
      showlegend: false,
      dragmode: this.node.layout?.dragmode ?? "pan",
      hovermode: "closest",
      hoverlabel: { bgcolor: "#fff", align: "left", font: { color: INK, size: 12 } },
    };
    Plotly.react(this.node, traces, layout, this.config());
  }

  config() {
    // Plotly's own reset would take in every embedded outline.
    const home = { name: "home", title: "Reset the view", icon: Plotly.Icons.home, click: () => this.draw() };
    this.buttons ??= [
      ["zoom2d", "pan2d"],
      ["zoomIn2d", "zoomOut2d", home],
    ];
    return { modeBarButtons: this.buttons, displaylogo: false, doubleClick: false, showTips: false };
  }
}
