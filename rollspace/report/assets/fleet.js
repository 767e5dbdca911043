// The plan's data unpacked into trucks, routes, trips and visits that know each other.

plan.places.forEach((place, row) => (place.row = row));
const depots = plan.places.slice(0, plan.depots);
const orders = plan.places.slice(plan.depots);
const isDepot = (place) => place.id === undefined;
const isPlaced = (place) => place.at !== null;
const notServed = plan.unserved.map(([row, reason]) => Object.assign(plan.places[row], { reason }));
const unserved = notServed.filter((order) => order.prize === undefined);
const leftOut = notServed.filter((order) => order.prize !== undefined);

// A step is [kind, start, end, distance]. `facts` are a stop's cells in stops.csv, from version 3 on.
function unpackVisit([row, arrive, start, end, closes, steps, facts = {}], kind, route, trip) {
  const distance = sum(steps.map((step) => step[3]));
  return { kind, route, trip, place: plan.places[row], arrive, start, end, closes, steps, distance, facts };
}

function unpackTrip(packed, index, route) {
  const trip = { ...packed, route, number: index + 1 };
  trip.load = packed.load && unpackVisit(packed.load, "load", route, trip);
  trip.stops = packed.stops.map((stop) => unpackVisit(stop, "service", route, trip));
  trip.unload = packed.unload && unpackVisit(packed.unload, "unload", route, trip);
  return trip;
}

function unpackRoute(packed, truck) {
  const route = { ...packed, truck, origin: plan.places[packed.origin], day: dayOf(packed.leave) };
  route.isChanged = plan.replan?.changed.includes(route.id) ?? false;
  route.trips = packed.trips.map((trip, index) => unpackTrip(trip, index, route));
  route.home = packed.home && unpackVisit(packed.home, "finish", route, null);
  route.stops = route.trips.flatMap((trip) => trip.stops);
  route.stops.forEach((stop, index) => {
    stop.number = index + 1;
    (stop.place.stops ??= []).push(stop);
    stop.place.stops.sort((first, second) => first.start - second.start);
    stop.place.stop = stop.place.stops[0];
  });
  route.visits = [...route.trips.flatMap((trip) => [trip.load, ...trip.stops, trip.unload]), route.home].filter(Boolean);
  route.finish = route.visits.at(-1)?.end ?? route.leave;
  return route;
}

const trucks = plan.trucks.map((packed, index) => {
  const truck = { index, name: packed.name, vehicle: plan.vehicles.find(({ id }) => id === packed.type) };
  truck.past = plan.replan?.past[packed.type] ?? [];
  truck.routes = packed.routes.map((route) => unpackRoute(route, truck));
  return truck;
});
const routes = trucks.flatMap((truck) => truck.routes);
const hasSeveralTrips = trucks.some((truck) => truck.routes.length > 1 || truck.routes[0].trips.length > 1);
