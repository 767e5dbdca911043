// A route in words and clock times: when to start, load, serve, unload, break, rest and restart.

const TIGHT_MINUTES = 15;
const NEVER = 366 * DAY; // a window that closes this much later stands for one that does not

const placeName = (place) => place.name || place.id;
const isPause = ([kind]) => kind === "wait" || kind === "break" || kind === "rest";
const isDrive = ([kind]) => kind === "drive";
const bold = (text) => element("b", {}, text);

// A wait beside a rest is time off too, and the driver restarts only with the next work.
function joinPauses(steps) {
  const joined = [];
  for (let step of steps) {
    for (let last = joined.at(-1); last && isPause(last) && isPause(step); last = joined.at(-1)) {
      const kind = last[0] === "rest" ? "rest" : step[0];
      if (kind !== "rest" && last[0] !== kind) break;
      step = [kind, joined.pop()[1], step[2], 0];
    }
    joined.push(step);
  }
  return joined;
}

function pauseLines(visit, previous) {
  const steps = joinPauses(visit.steps);
  return steps.flatMap(([kind, start, end], index) => {
    if (!isPause([kind]) || (kind === "wait" && Math.round(end) === Math.round(start))) return [];
    const driven = steps.slice(0, index).filter(isDrive);
    const drivesOn = steps.slice(index).some(isDrive);
    let where = `at ${placeName(drivesOn ? previous : visit.place)}`;
    if (drivesOn && driven.length) {
      where = `on the road, ${distanceText(sum(driven.map((step) => step[3])))} after ${placeName(previous)}`;
    }
    const length = hoursText(Math.round(end) - Math.round(start));
    const verb = { wait: "Wait", break: bold("Take a break"), rest: bold("Rest") }[kind];
    const line = { kind, start, end, bars: [[kind, start, end]], words: [verb, ` for ${length} ${where}`] };
    if (kind !== "rest") return [line];
    const next = drivesOn ? `and drive to ${placeName(visit.place)}` : `at ${placeName(visit.place)}`;
    const restart = { kind: "restart", start: end, words: [bold("Restart"), ` ${next}`] };
    return [{ ...line, end: start, words: [...line.words, `, until ${clockText(end, start)}`] }, restart];
  });
}

// What comes off the truck at a stop and what goes onto it, by compartment.
function dropsAt(stop) {
  const { compartments } = stop.route.truck.vehicle;
  const position = stop.trip.stops.indexOf(stop);
  const moves = (cargo, verb, preposition) =>
    (cargo?.held ?? []).flatMap((held, index) =>
      held
        .filter((row) => row[0] === position)
        .map(([, category, quantity]) => {
          const where = compartments.length > 1 && `${preposition} ${compartmentLabel(compartments[index])}`;
          return [verb, loadText(quantity), category !== null && categoryLabel(category), where].filter(Boolean).join(" ");
        }),
    );
  const drops = [...moves(stop.trip.loaded, "", "from"), ...moves(stop.trip.unloaded, "Collect", "into")];
  return drops.flatMap((text) => [element("span", { className: "drop" }, text), " "]);
}

function factsText({ aboard, part, parts, topped_up: extra }) {
  if (aboard === undefined) return "";
  const facts = [parts > 1 && `Part ${part} of ${parts}`, extra && `Topped up by ${loadText(extra)}`, `Then aboard: ${loadText(aboard)}`];
  return facts.filter(Boolean).join(" · ");
}

function orderWords(order, before = "") {
  const id = order.name ? [element("span", { className: "order-id" }, order.id)] : [];
  return [bold(`${before}${placeName(order)} `), ...id];
}

// A depot's. An order's address is among its notes.
const addressOf = (depot) => (depot.address ? element("small", {}, depot.address) : null);

function visitWords(visit) {
  const { kind, place, trip } = visit;
  const address = place === visit.route.origin ? null : addressOf(place);
  if (kind === "finish") return [bold("Finish"), ` at ${place.name}`, address];
  if (kind === "load") return [bold(tripTitle("Load", trip)), ` at ${place.name}: ${loadText(trip.loaded.totals[0])}`, address];
  if (kind === "unload") return [bold(tripTitle("Unload", trip)), ` at ${place.name}: ${loadText(trip.unloaded.totals[0])}`, address];
  const notes = place.notes.map(([column, text]) => `${column}: ${text}`).join(" · ");
  return [
    ...orderWords(place, `Stop ${visit.number}: `),
    element("small", {}, dropsAt(visit)),
    ...[factsText(visit.facts), notes].map((text) => (text ? element("small", {}, text) : null)),
  ];
}

function visitLine(visit, axis) {
  const { kind, place, start, end } = visit;
  const hours = kind === "service" ? (place.windows ?? [[axis.start, axis.end]]) : (kind !== "finish" && place.windows) || [];
  const bars = [...hours.map((window) => ["window", ...window]), ...visitBars(visit).filter((bar) => !isPause(bar))];
  return { kind, start, end, visit, bars, words: visitWords(visit) };
}

// What was done on a route before it was planned again.
function pastLines(route) {
  const verbs = { load: "Loaded at", unload: "Unloaded at", service: "Visited" };
  const steps = route.trips[0].underway ? (route.truck.past.at(-1) ?? []) : [];
  return steps
    .filter(([, , , place]) => place !== null)
    .map(([kind, start, end, place]) => ({ kind: "past", start, end, words: [`${verbs[kind]} ${place}`], bars: [["past", start, end]] }));
}

function routeLines(route, axis) {
  const [verb, where] = route.trips[0].underway ? ["Carry on", "from"] : ["Start", "at"];
  const lines = [{ kind: "start", start: route.leave, words: [bold(verb), ` ${where} ${route.origin.name}`, addressOf(route.origin)] }];
  route.visits.forEach((visit, index) => {
    lines.push(...pauseLines(visit, route.visits[index - 1]?.place ?? route.origin), visitLine(visit, axis));
  });
  if (route.home) return lines;
  const words = [bold("Finish"), ` at ${placeName(route.visits.at(-1)?.place ?? route.origin)}, with no drive back`];
  return [...lines, { kind: "finish", start: route.finish, words }];
}

function closesCell({ kind, start, closes, facts }) {
  if (facts.late_minutes) return cell("closes tight", `closed ${clockText(closes, start)}, ${hoursText(Math.max(1, facts.late_minutes))} late`);
  if (kind === "finish" || closes === null || closes - start > NEVER) return cell("closes");
  const atMidnight = Math.round(closes) === (dayOf(start) + 1) * DAY;
  const text = `closes ${atMidnight ? "24:00" : clockText(closes, start)}`;
  return cell(closes - start < TIGHT_MINUTES ? "closes tight" : "closes", text);
}

function legCell({ kind, steps, distance, arrive, start }) {
  if (!steps.some(isDrive)) return cell("leg");
  const early = kind !== "finish" && Math.round(arrive) < Math.round(start);
  const arrival = dayOf(arrive) === dayOf(start) ? timeOfDay(arrive) : momentText(arrive);
  return cell("leg", `${distanceText(distance)} drive${early ? `, arrive ${arrival}` : ""}`);
}

function lineRow({ kind, start, end = start, words, visit, bars = [] }, axis) {
  const overnight = dayOf(end) > dayOf(start) ? ` ${dayText(end)}` : "";
  const until = Math.round(end) > Math.round(start) ? element("span", {}, `–${timeOfDay(end)}${overnight}`) : null;
  return element(
    "tr",
    { className: `line-${kind}`, visit },
    cell("time", timeOfDay(start), until),
    cell("what", ...words),
    visit ? closesCell(visit) : cell("closes"),
    visit ? legCell(visit) : cell("leg"),
    barsCell(axis, bars),
  );
}

function timetable(lines, axis) {
  const rows = lines.flatMap((line, index) => {
    const isNewDay = !index || dayOf(line.start) !== dayOf(lines[index - 1].start);
    const date = element("tr", { className: "date" }, element("td", { colSpan: 5 }, fullDate(line.start)));
    return [...(isNewDay ? [date] : []), lineRow(line, axis)];
  });
  const headings = ["Time", "What to do", "Window", "Getting there"].map((text) => heading("", text));
  return Object.assign(table([...headings, axisHeading(axis)], rows), { className: "timetable" });
}
