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

// A null among the places breaks the line.
function coordinates(places) {
  const points = places.map((place) => (place ? project(place.at) : [null, null]));
  return { x: points.map(([x]) => x), y: points.map(([, y]) => y) };
}

function lineTrace(runs, line, opacity) {
  const places = runs.flatMap((run) => [...run.filter(isPlaced), null]);
  return { ...coordinates(places), mode: "lines", line, opacity, hoverinfo: "skip" };
}

function stopTrace(routes, style) {
  const stops = routes.flatMap((route) => route.stops).filter((stop) => isPlaced(stop.place));
  return {
    ...coordinates(stops.map((stop) => stop.place)),
    mode: "markers",
    customdata: stops.map((stop) => stop.route.truck.index),
    text: stops.map((stop) => String(stop.number)),
    hovertext: stops.map((stop) => (stop.hoverText ??= stopHoverText(stop))),
    hoverinfo: "text",
    ...style,
  };
}

function stopHoverText({ place, route, number, start, end }) {
  const lines = [placeLabel(place), `${route.truck.name}, stop ${number}`, periodText(start, end), loadText(place.quantity)];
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

// One truck's routes. Each route counts its stops from 1, so only a lone one shows the numbers.
function pickedTraces(routes) {
  const color = routes[0].truck.colour;
  const lone = routes.length === 1;
  const marker = { color, size: lone ? 17 : 10, line: { color: "#fff", width: 1 } };
  const mode = lone ? "markers+text" : "markers";
  return [
    lineTrace(routes.map(placesOf), { color, width: lone ? 3 : 2 }, 1),
    stopTrace(routes, { name: "picked", mode, marker, textfont: { color: "#fff", size: 10 } }),
  ];
}

function landmarkTrace(places, label, marker) {
  const placed = places.filter(isPlaced);
  const hovertext = placed.map((place) => plotText(label(place)));
  return { ...coordinates(placed), mode: "markers", marker, hovertext, hoverinfo: "text" };
}

function depotTrace() {
  const placed = depots.filter(isPlaced);
  const color = placed.map((depot) => (depot.yard ? "#fff" : "#1c2733"));
  const line = { color: placed.map((depot) => (depot.yard ? "#1c2733" : "#fff")), width: 1.5 };
  const trace = landmarkTrace(placed, placeLabel, { symbol: "square", size: 12, color, line });
  const textfont = { color: "#1c2733", size: 11, shadow: "auto" };
  return { ...trace, mode: "markers+text", text: trace.hovertext, textposition: "bottom center", textfont };
}

// Axis ranges that hold the places, at one scale in both directions.
function viewOf(places, width, height) {
  const { x, y } = coordinates(places.filter(isPlaced));
  const [west, east, south, north] = [Math.min(...x), Math.max(...x), Math.min(...y), Math.max(...y)];
  const perPixel = 1.12 * Math.max((east - west) / width, (north - south) / height) || 1 / width;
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
    this.node.on("plotly_relayout", () => {
      const { x, y, text } = townTrace(...this.currentView());
      Plotly.restyle(this.node, { x: [x], y: [y], text: [text] }, 0);
    });
  }

  describe() {
    byId("map-key").append(keyEntry("■ ", "Depot"));
    if (depots.some((depot) => depot.yard)) byId("map-key").append(keyEntry("□ ", "Yard"));
    const mark = (sign, colour) => element("b", { style: `color:${colour}` }, sign);
    if (unserved.length) byId("map-key").append(keyEntry(mark("✕ ", UNSERVED_COLOUR), "Unserved"));
    if (leftOut.length) byId("map-key").append(keyEntry(mark("○ ", LEFT_OUT_COLOUR), "Left out"));
    const missing = plan.places.filter((place) => !isPlaced(place)).length;
    const notes = ["Lines join the stops and do not follow roads."];
    if (missing) notes.push(`Not shown for want of coordinates: ${counted(missing, "place")}.`);
    if (plan.outlines) notes.push(`${plan.outlines.credit}.`);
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
    const traces = [
      townTrace(xRange, yRange),
      ...fleetTraces(this.routes, this.picked.length > 0),
      landmarkTrace(unserved, (order) => `${placeLabel(order)}: unserved`, {
        symbol: "x",
        size: 10,
        color: UNSERVED_COLOUR,
      }),
      landmarkTrace(leftOut, (order) => `${placeLabel(order)}: left out for its prize`, {
        symbol: "circle-open",
        size: 7,
        color: LEFT_OUT_COLOUR,
      }),
      ...(this.picked.length ? pickedTraces(this.picked) : []),
      depotTrace(),
    ];
    const axis = { visible: !plan.outlines, zeroline: false, gridcolor: "#e6eaef" };
    const layout = {
      width,
      height,
      font: FONT,
      margin: { l: edge, r: 0, t: 0, b: edge / 2 },
      xaxis: { ...axis, range: xRange },
      yaxis: { ...axis, range: yRange, scaleanchor: "x" },
      plot_bgcolor: plan.outlines ? WATER : "#fbfcfd",
      shapes: this.shapes,
      showlegend: false,
      dragmode: "pan",
      hovermode: "closest",
      hoverlabel: { bgcolor: "#fff", align: "left", font: { color: "#1c2733", size: 12 } },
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
