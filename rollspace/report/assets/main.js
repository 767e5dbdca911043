// Joins the parts, and keeps the chosen truck and day the same in all of them.

const SHEETS_AT_FIRST = 3;
// Fits both A4 and Letter. Charts are redrawn for it because they do not follow the print layout.
const PAPER_WIDTH = 700;

// Either is null where all are chosen.
const chosen = { truck: null, day: null };
// A choice of day is worth having only where a truck drives more than once.
const days = [...new Set(routes.map((route) => route.day))].sort((first, second) => first - second);
const hasDays = days.length > 1 && trucks.some((truck) => truck.routes.length > 1);
let showsEverySheet = false;
let routeMap = null;

const isOnDay = (route) => chosen.day === null || route.day === chosen.day;
const chosenRoutes = () => (chosen.truck?.routes ?? routes).filter(isOnDay);

function choose(change, keepView = false) {
  const dayBefore = chosen.day;
  Object.assign(chosen, change);
  byId("choice").value = chosen.truck?.index ?? "";
  byId("day").value = chosen.day ?? "";
  document.body.classList.toggle("narrowed", chosen.truck !== null || chosen.day !== null);
  if (chosen.day !== dayBefore) showWeek();
  pickInWeek(chosen.truck);
  routeMap?.show(routes.filter(isOnDay), chosen.truck ? chosenRoutes() : [], keepView);
  showSheets(showsEverySheet);
}

// On a small screen the sheet lies far below.
function chooseAndShow(change) {
  choose(change);
  if (NARROW.matches && chosen.truck) byId("sheets").scrollIntoView();
}

function showWeek() {
  drawWeek(routes.filter(isOnDay), (truck) => chooseAndShow({ truck: truck === chosen.truck ? null : truck }));
}

function showSheets(every) {
  const all = chosenRoutes();
  const shown = every || chosen.truck ? all : all.slice(0, SHEETS_AT_FIRST);
  byId("sheets").replaceChildren(...shown.map(routeSheet));
  if (chosen.truck && !all.length) {
    const text = `${chosen.truck.name} starts no route on ${fullDate(chosen.day * DAY)}.`;
    byId("sheets").append(element("p", { className: "card" }, text));
  }
  byId("more").hidden = shown.length === all.length;
  byId("more").textContent = `Show all ${counted(all.length, "sheet")}`;
}

function findOrder(input) {
  const wanted = input.value.trim().toLowerCase();
  if (!wanted) return;
  const order =
    orders.find(({ id }) => id.toLowerCase() === wanted) ??
    orders.find((candidate) => placeLabel(candidate).toLowerCase().includes(wanted));
  const stop = routes.flatMap((route) => route.stops).find((candidate) => candidate.place === order);
  if (!stop) {
    const fate = leftOut.includes(order) ? "left out for its prize" : "unserved";
    input.setCustomValidity(order ? `${placeLabel(order)} is ${fate}.` : "No order has this id or name.");
    input.reportValidity();
    return;
  }
  choose({ truck: stop.route.truck, day: hasDays ? stop.route.day : null });
  const row = [...byId("sheets").querySelectorAll(".line-service")].find((line) => line.visit === stop);
  row.classList.add("found");
  row.scrollIntoView({ block: "center" });
}

function drawCharts(mapSize, progressSize) {
  routeMap?.draw(mapSize);
  drawProgress(progressSize);
}

function connectControls() {
  const [choice, day] = [byId("choice"), byId("day")];
  choice.append(...trucks.map((truck) => new Option(truck.name, truck.index)));
  choice.onchange = () => chooseAndShow({ truck: trucks[choice.value] ?? null });
  day.hidden = !hasDays;
  day.append(...days.map((number) => new Option(dayText(number * DAY, 3), number)));
  day.onchange = () => chooseAndShow({ day: day.value === "" ? null : Number(day.value) });
  byId("find").onkeydown = (event) => event.key === "Enter" && findOrder(event.target);
  byId("find").oninput = (event) => event.target.setCustomValidity("");
  byId("print").onclick = () => print();
  byId("more").onclick = () => showSheets((showsEverySheet = true));
  addEventListener("keydown", (event) => event.key === "Escape" && choose({ truck: null, day: null }));
}

function followPageSize() {
  let printing = false;
  let pending;
  let folded = [];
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
    folded = [...document.querySelectorAll("#left-out:not([open]), #reliefs:not([open])")];
    folded.forEach((details) => (details.open = true));
    showSheets(true);
    drawCharts([PAPER_WIDTH, 420], [PAPER_WIDTH, 140]);
  });
  addEventListener("afterprint", () => {
    printing = false;
    folded.forEach((details) => (details.open = false));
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
  const hasMap = orders.some(isPlaced);
  byId("overview").classList.toggle("no-map", !hasMap);
  byId("subtitle").textContent = subtitle(hasMap);
  byId("overview").style.setProperty("--height", `${OVERVIEW_HEIGHT}px`);
  colourTrucks();
  showWeek();
  showSheets(false);
  describeProgress();
  if (hasMap) routeMap = new RouteMap((truck) => choose({ truck }, true));
  drawProgress();
  connectControls();
  followPageSize();
  document.body.dataset.ready = "true";
}

openReport();
