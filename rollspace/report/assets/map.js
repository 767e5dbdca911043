// The route map.

const ROUTE_COLOURS = [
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
const MANY_ROUTES = 8;

const isPlaced = (place) => place.at !== null;

// Colours go round the depot, so that neighbouring routes differ.
function colourRoutes(routes) {
  const [depotX, depotY] = plan.depot.at ?? [0, 0];
  const bearings = routes.map((route) => {
    const points = route.stops.map((stop) => stop.order.at).filter(Boolean);
    return Math.atan2(sum(points.map(([, y]) => y - depotY)), sum(points.map(([x]) => x - depotX)));
  });
  const around = [...routes].sort((first, second) => bearings[first.index] - bearings[second.index]);
  around.forEach((route, rank) => (route.colour = ROUTE_COLOURS[rank % ROUTE_COLOURS.length]));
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
  const stops = routes.flatMap((route) => route.stops).filter((stop) => isPlaced(stop.order));
  return {
    ...coordinates(stops.map((stop) => stop.order)),
    mode: "markers",
    customdata: stops.map((stop) => stop.route.index),
    text: stops.map((stop) => String(stop.number)),
    hovertext: stops.map((stop) => (stop.hoverText ??= stopHoverText(stop))),
    hoverinfo: "text",
    ...style,
  };
}

function stopHoverText({ order, route, number, start, end }) {
  const lines = [
    orderLabel(order),
    `${routeLabel(route)}, stop ${number}`,
    periodText(start, end),
    loadText(order.quantity),
  ];
  return lines.map(plotText).join("<br>");
}

// One set of traces a colour, since plotly slows with the number of traces rather than of points.
function fleetTraces(routes, faded) {
  const size = plan.orders.length > 1000 ? 3.5 : plan.orders.length > 100 ? 5.5 : 8;
  const opacity = faded ? Math.max(0.08, Math.min(0.25, 6 / routes.length)) : 1;
  // The legs from and to the depot would bury all else where there are many.
  const legOpacity = opacity * Math.min(0.8, Math.max(0.07, 7 / routes.length));
  return ROUTE_COLOURS.flatMap((color) => {
    const group = routes.filter((route) => route.colour === color);
    const runs = group
      .map((route) => route.stops.map((stop) => stop.order).filter(isPlaced))
      .filter((run) => run.length);
    if (!runs.length) return [];
    const depotLegs = runs.map((run) => [run[0], plan.depot, run.at(-1)]);
    return [
      lineTrace(isPlaced(plan.depot) ? depotLegs : [], { color, width: size / 5 }, legOpacity),
      lineTrace(runs, { color, width: size / 3.5 }, routes.length > 100 ? opacity / 2 : opacity),
      stopTrace(group, { marker: { color, size }, opacity }),
    ];
  });
}

const placesOf = (route) => [plan.depot, ...route.stops.map((stop) => stop.order), plan.depot];

function pickedTraces(route) {
  const marker = { color: route.colour, size: 17, line: { color: "#fff", width: 1 } };
  return [
    lineTrace([placesOf(route)], { color: route.colour, width: 3 }, 1),
    stopTrace([route], { name: "picked", mode: "markers+text", marker, textfont: { color: "#fff", size: 10 } }),
  ];
}

function landmarkTrace(places, label, marker) {
  const placed = places.filter(isPlaced);
  const hovertext = placed.map((place) => plotText(label(place)));
  return { ...coordinates(placed), mode: "markers", marker, hovertext, hoverinfo: "text" };
}

function depotTrace() {
  const marker = { symbol: "square", size: 12, color: "#1c2733", line: { color: "#fff", width: 1.5 } };
  const trace = landmarkTrace([plan.depot], (depot) => depot.name, marker);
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
  constructor(routes, onPick) {
    Object.assign(this, { routes, node: byId("map"), shapes: groundShapes(), picked: null });
    this.everywhere = [plan.depot, ...plan.orders];
    this.focus = this.everywhere;
    this.describe();
    this.draw();
    this.node.on(
      "plotly_click",
      ({ points: [point] }) => point.customdata !== undefined && onPick(routes[point.customdata]),
    );
    this.node.on("plotly_relayout", () => {
      const { x, y, text } = townTrace(...this.currentView());
      Plotly.restyle(this.node, { x: [x], y: [y], text: [text] }, 0);
    });
  }

  describe() {
    byId("map-key").append(keyEntry("■ ", "Depot"));
    if (plan.unserved.length)
      byId("map-key").append(keyEntry(element("b", { style: `color:${UNSERVED_COLOUR}` }, "✕ "), "Unserved"));
    const missing = this.everywhere.filter((place) => !isPlaced(place)).length;
    const notes = ["Lines join the stops and do not follow roads."];
    if (missing) notes.push(`Not shown for want of coordinates: ${counted(missing, "place")}.`);
    if (plan.outlines) notes.push(`${plan.outlines.credit}.`);
    byId("map-note").textContent = notes.join(" ");
  }

  currentView() {
    return [this.node.layout.xaxis.range, this.node.layout.yaxis.range];
  }

  pick(route, keepView) {
    this.picked = route;
    this.focus = this.everywhere;
    if (route && this.routes.length > MANY_ROUTES && placesOf(route).some(isPlaced)) this.focus = placesOf(route);
    this.draw(undefined, keepView);
  }

  draw([width, height] = [this.node.clientWidth, this.node.clientHeight], keepView = false) {
    const edge = plan.outlines ? 0 : 40;
    const [xRange, yRange] = keepView ? this.currentView() : viewOf(this.focus, width - edge, height - edge / 2);
    const unserved = plan.unserved.map((index) => plan.orders[index]);
    const traces = [
      townTrace(xRange, yRange),
      ...fleetTraces(this.routes, this.picked !== null),
      landmarkTrace(unserved, (order) => `${orderLabel(order)}: unserved`, {
        symbol: "x",
        size: 10,
        color: UNSERVED_COLOUR,
      }),
      ...(this.picked ? pickedTraces(this.picked) : []),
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
