// Where the map's stop numbers and names go, so that none covers another. Sizes are in pixels.

const INK = "#1c2733";
const NUMBER_SIZE = 11;
const DEPOT_SIZE = 12;
const CLEARANCE = 1;
const TOOL_BAR = [150, 28];
const MOST_TOWNS = 18;
// Beyond this share of the map, numbers that were moved aside would bury the route.
const MOST_NUMBERS_SHARE = 0.3;

// Offsets on ever wider rings.
const ASIDE = [1, 2, 3, 4, 5, 6, 7].flatMap((ring) =>
  Array.from({ length: 12 * ring }, (_, step) => {
    const [radius, angle] = [2 + 21 * ring, (2 * Math.PI * step) / (12 * ring)];
    return [radius * Math.sin(angle), radius * Math.cos(angle)];
  }),
);

const ruler = document.createElement("canvas").getContext("2d");

function textSize(text, size) {
  ruler.font = `${size}px ${FONT.family}`;
  return [ruler.measureText(text).width + 2, 1.4 * size];
}

// The free room in one view of the map. Points come and go in map coordinates.
class Room {
  constructor([[west, east], [south, north]], [width, height]) {
    Object.assign(this, { west, south, width, height, scale: [width / (east - west), height / (north - south)] });
    this.taken = [[width - TOOL_BAR[0] / 2, height - TOOL_BAR[1] / 2, ...TOOL_BAR]];
  }

  pixels([x, y]) {
    return [(x - this.west) * this.scale[0], (y - this.south) * this.scale[1]];
  }

  shows(point) {
    const [x, y] = this.pixels(point);
    return x >= 0 && x <= this.width && y >= 0 && y <= this.height;
  }

  reserve(point, size) {
    this.taken.push([...this.pixels(point), size, size]);
  }

  isFree(x, y, width, height) {
    if (x < width / 2 || x > this.width - width / 2 || y < height / 2 || y > this.height - height / 2) return false;
    const apart = (distance, sizes) => Math.abs(distance) >= sizes / 2 + CLEARANCE;
    return this.taken.every((box) => apart(x - box[0], width + box[2]) || apart(y - box[1], height + box[3]));
  }

  // Takes the first free box at one of the offsets from the point, and gives its middle; null if there is none.
  take(point, size, offsets) {
    const [x, y] = this.pixels(point);
    const offset = this.shows(point) && offsets.find(([right, up]) => this.isFree(x + right, y + up, ...size));
    if (!offset) return null;
    this.taken.push([x + offset[0], y + offset[1], ...size]);
    return [point[0] + offset[0] / this.scale[0], point[1] + offset[1] / this.scale[1]];
  }
}

// Below, above, right and left of a mark, and then at its corners.
function besides([width, height], markSize) {
  const [right, up] = [width, height].map((length) => (length + markSize) / 2 + 2 * CLEARANCE);
  return [[0, -up], [0, up], [right, 0], [-right, 0], [right, -up], [-right, -up], [right, up], [-right, up]];
}

// Each route counts its stops from 1, so those of one day need a letter each.
const routeLetter = (index) => String.fromCharCode(65 + (index % 26));

// Stops in a row at one place share a label, as no zoom would part them.
function numberLabels({ stops }, letter) {
  const runs = [];
  for (const stop of stops.filter(({ place }) => isPlaced(place))) {
    const last = runs.at(-1)?.at(-1);
    if (last?.number === stop.number - 1 && String(last.place.at) === String(stop.place.at)) runs.at(-1).push(stop);
    else runs.push([stop]);
  }
  return runs
    .flatMap((run) => (run.length > 2 ? [run] : run.map((stop) => [stop])))
    .map((run) => {
      const text = `${letter}${run[0].number}${run.length > 1 ? `–${run.at(-1).number}` : ""}`;
      const diameter = Math.max(18, textSize(text, NUMBER_SIZE)[0] + 3);
      return { stops: run, text, diameter, size: [diameter + 2, diameter + 2], point: project(run[0].place.at) };
    });
}

// The largest towns in view, well apart.
function townLabels(room) {
  const shown = [];
  const near = depots.filter(isPlaced).map((depot) => room.pixels(project(depot.at)));
  for (const town of towns.filter(({ at }) => room.shows(at))) {
    const [x, y] = room.pixels(town.at);
    if (near.some((at) => Math.abs(at[0] - x) < room.width / 6 && Math.abs(at[1] - y) < room.height / 11)) continue;
    const size = textSize(town.name, 10);
    const at = room.isFree(x, y, 3, 3) && room.take(town.at, size, besides(size, 0).slice(0, 2));
    if (!at) continue;
    near.push([x, y]);
    if (shown.push({ text: town.name, point: town.at, at }) === MOST_TOWNS) break;
  }
  return shown;
}

// Each label gets `at`, its middle, which is null where it has no room. `moved` asks for a line to its point.
function placeLabels(room, numbered, visited) {
  const numbers = numbered
    .flatMap((route, index) => numberLabels(route, numbered.length > 1 ? routeLetter(index) : ""))
    .filter(({ point }) => room.shows(point));
  const names = depots
    .filter(isPlaced)
    .sort((first, second) => visited.has(second) - visited.has(first))
    .map((depot) => ({ depot, text: depot.name, size: textSize(depot.name, 11), point: project(depot.at) }));
  const moveAside = (label) => Object.assign(label, { at: room.take(label.point, label.size, ASIDE), moved: true });
  names.forEach(({ point }) => room.reserve(point, DEPOT_SIZE + 2));
  numbers.forEach((label) => (label.at = room.take(label.point, label.size, [[0, 0]])));
  const waiting = numbers.filter(({ at }) => !at);
  waiting.forEach(({ point }) => room.reserve(point, 5));
  for (const label of names) {
    label.at = room.take(label.point, label.size, besides(label.size, DEPOT_SIZE + 2));
    if (!label.at && (visited.has(label.depot) || names.length <= 10)) moveAside(label);
  }
  const area = sum(numbers.map(({ size }) => size[0] * size[1]));
  if (area < MOST_NUMBERS_SHARE * room.width * room.height) waiting.forEach(moveAside);
  return { numbers, names, towns: townLabels(room) };
}
