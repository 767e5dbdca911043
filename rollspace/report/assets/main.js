// Joins the parts, and keeps the chosen truck and day the same in all of them.

const SHEETS_AT_FIRST = 3;
// Fits both A4 and Letter. Charts are redrawn for it because they do not follow the print layout.
const PAPER_WIDTH = 700;

// The truck or the day is null where all are chosen. `order` is the one that a search has picked out.
const ALL = { truck: null, day: null, order: null };
const chosen = { ...ALL };
// A choice of day is worth having only where a truck drives more than once.
const days = [...new Set(routes.map((route) => route.day))].sort((first, second) => first - second);
const hasDays = days.length > 1 && trucks.some((truck) => truck.routes.length > 1);
let showsEverySheet = false;
let routeMap = null;
const search = new Search(showOrder);

const isOnDay = (route) => chosen.day === null || route.day === chosen.day;
const chosenRoutes = () => (chosen.truck?.routes ?? routes).filter(isOnDay);
const onlyChanged = () => byId("changed").checked;

function choose(change, keepView = false) {
  const dayBefore = chosen.day;
  Object.assign(chosen, change);
  showMenus();
  search.mark(chosen.order);
  document.body.classList.toggle("narrowed", chosen.truck !== null || chosen.day !== null || onlyChanged());
  if (chosen.day !== dayBefore) showWeek();
  pickInWeek(chosen.truck);
  routeMap?.show(routes.filter(isOnDay), chosen.truck ? chosenRoutes() : [], keepView);
  showSheets(showsEverySheet);
  history.replaceState({ truck: chosen.truck?.name, day: chosen.day }, "");
}

// Going back and reloading keep the choice. The file may hold another plan by then.
function chooseAsBefore() {
  const truck = trucks.find(({ name }) => name === history.state?.truck) ?? null;
  const day = hasDays && days.includes(history.state?.day) ? history.state.day : null;
  if (truck || day !== null) choose({ truck, day });
}

function showMenus() {
  byId("choice").value = chosen.truck?.index ?? "";
  byId("day").value = chosen.day ?? "";
}

// A choice by hand ends a search.
function chooseByHand(change, keepView) {
  search.find("");
  choose({ ...change, order: null }, keepView);
}

// On a small screen the sheet lies far below.
function chooseAndShow(change) {
  chooseByHand(change);
  if (NARROW.matches && chosen.truck) scrollToSheet();
}

// From the sheet's heading on, unless that would leave the found line out of view.
function scrollToSheet() {
  const line = byId("sheets").querySelector(".found");
  const top = byId("tools").getBoundingClientRect().height + (NARROW.matches ? 0 : 20);
  const sheetTop = (line?.closest(".sheet") ?? byId("sheets")).getBoundingClientRect().top;
  const lineBottom = line?.getBoundingClientRect().bottom ?? sheetTop;
  scrollBy(0, Math.max(sheetTop - top - 8, lineBottom - innerHeight + (line ? (innerHeight - top) / 4 : 0)));
}

// The sheet that an earlier search chose must not pass for the answer to this one.
function showOrder(order) {
  const route = order?.stop?.route;
  if (route) {
    if (!route.isChanged) byId("changed").checked = false;
    choose({ truck: route.truck, day: hasDays ? route.day : null, order });
    scrollToSheet();
  } else if (chosen.order?.stop) {
    choose({ ...ALL, order });
  } else {
    search.mark((chosen.order = order));
  }
}

function showWeek() {
  drawWeek(routes.filter(isOnDay), (truck) => chooseAndShow({ truck: truck === chosen.truck ? null : truck }));
}

function showSheets(every) {
  const all = chosenRoutes().filter((route) => route.isChanged || !onlyChanged());
  const shown = every || chosen.truck ? all : all.slice(0, SHEETS_AT_FIRST);
  byId("sheets").replaceChildren(...shown.map(routeSheet));
  for (const line of byId("sheets").querySelectorAll(".line-service")) {
    if (line.visit.place === chosen.order) line.classList.add("found");
  }
  if (onlyChanged() && !all.length) {
    byId("sheets").append(element("p", { className: "card" }, "None of these sheets has changed."));
  } else if (chosen.truck && !all.length) {
    const text = `${chosen.truck.name} starts no route on ${fullDate(chosen.day * DAY)}.`;
    byId("sheets").append(element("p", { className: "card" }, text));
  }
  byId("more").hidden = shown.length === all.length;
  byId("more").textContent = `Show all ${counted(all.length, "sheet")}`;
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
  byId("only-changed").hidden = !plan.replan;
  byId("changed").onchange = () => choose({}, true);
  byId("print").onclick = () => print();
  byId("more").onclick = () => showSheets((showsEverySheet = true));
  addEventListener("keydown", (event) => event.key === "Escape" && chooseByHand(ALL));
  // Some browsers refill the menus by themselves.
  addEventListener("pageshow", showMenus);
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
    folded = [...document.querySelectorAll("details.card:not([open], #reading)")];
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
  if (plan.start && routes.length) parts.push(daysText(...plan.span));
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
  if (hasMap) routeMap = new RouteMap((truck) => chooseByHand({ truck }, true));
  drawProgress();
  connectControls();
  followPageSize();
  chooseAsBefore();
  document.body.dataset.ready = "true";
}

openReport();
