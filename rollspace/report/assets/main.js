// Joins the parts, and keeps the chosen route the same in all of them.

const SHEETS_AT_FIRST = 3;
// Fits both A4 and Letter. Charts are redrawn for it because they do not follow the print layout.
const PAPER_WIDTH = 700;

const routes = plan.routes.map(unpackRoute);
let picked = null;
let showsEverySheet = false;
let routeMap = null;

function unpackRoute(packed, index) {
  const route = { ...packed, index };
  route.stops = packed.visits.map(({ times: [arrive, start, end], distance, steps }, position) => {
    return {
      route,
      number: position + 1,
      order: plan.orders[packed.orders[position]],
      arrive,
      start,
      end,
      distance,
      steps,
    };
  });
  route.home = route.stops.pop();
  route.load = sum(route.stops.map((stop) => stop.order.quantity));
  return route;
}

function pick(route, keepView = false) {
  picked = route;
  byId("choice").value = route ? route.index : "";
  pickInWeek(route);
  routeMap?.pick(route, keepView);
  showSheets(showsEverySheet);
}

function showSheets(every) {
  const shown = picked ? [picked] : every ? routes : routes.slice(0, SHEETS_AT_FIRST);
  byId("sheets").replaceChildren(...shown.map(truckSheet));
  byId("more").hidden = picked !== null || shown.length === routes.length;
}

function findOrder(input) {
  const wanted = input.value.trim().toLowerCase();
  if (!wanted) return;
  const order =
    plan.orders.find(({ id }) => id.toLowerCase() === wanted) ??
    plan.orders.find((candidate) => orderLabel(candidate).toLowerCase().includes(wanted));
  const stop = routes.flatMap((route) => route.stops).find((candidate) => candidate.order === order);
  if (!stop) {
    input.setCustomValidity(order ? `${orderLabel(order)} is unserved.` : "No order has this id or name.");
    input.reportValidity();
    return;
  }
  pick(stop.route);
  const row = byId("sheets").querySelector("tbody").rows[stop.number];
  row.classList.add("found");
  row.scrollIntoView({ block: "nearest" });
}

function drawCharts(mapSize, progressSize) {
  routeMap?.draw(mapSize);
  drawProgress(progressSize);
}

function connectControls() {
  const choice = byId("choice");
  choice.append(...routes.map((route) => new Option(routeLabel(route), route.index)));
  choice.onchange = () => pick(routes[choice.value] ?? null);
  byId("find").onkeydown = (event) => event.key === "Enter" && findOrder(event.target);
  byId("find").oninput = (event) => event.target.setCustomValidity("");
  byId("print").onclick = () => print();
  byId("more").textContent = `Show all ${counted(routes.length, "truck")}`;
  byId("more").onclick = () => showSheets((showsEverySheet = true));
  addEventListener("keydown", (event) => event.key === "Escape" && picked && pick(null));
}

function followPageSize() {
  let printing = false;
  let pending;
  let width = innerWidth;
  const redrawSoon = () => {
    clearTimeout(pending);
    pending = setTimeout(() => printing || drawCharts(), 150);
  };
  addEventListener("resize", () => {
    if (innerWidth !== width) redrawSoon();
    width = innerWidth;
  });
  addEventListener("beforeprint", () => {
    printing = true;
    showSheets(true);
    drawCharts([PAPER_WIDTH, 470], [PAPER_WIDTH, 160]);
  });
  addEventListener("afterprint", () => {
    printing = false;
    showSheets(showsEverySheet);
    redrawSoon();
  });
}

function subtitle(hasMap) {
  const parts = ["Delivery plan"];
  if (plan.start && routes.length) parts.push([...new Set(plan.span.map((moment) => dayText(moment, 4)))].join(" to "));
  if (!hasMap) parts.push("no map, since the orders have no coordinates");
  return parts.join(" · ");
}

function openReport() {
  const hasMap = plan.orders.some(isPlaced);
  byId("overview").classList.toggle("no-map", !hasMap);
  byId("subtitle").textContent = subtitle(hasMap);
  colourRoutes(routes);
  drawWeek(routes, (route) => pick(route === picked ? null : route));
  showSheets(false);
  describeProgress();
  if (hasMap) routeMap = new RouteMap(routes, (route) => pick(route, true));
  drawProgress();
  connectControls();
  followPageSize();
  document.body.dataset.ready = "true";
}

openReport();
