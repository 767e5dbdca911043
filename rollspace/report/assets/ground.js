// What lies under the routes, on a Mercator projection: an extract's roads and waters, or else land and borders; and
// towns. Plotly's own geographic plots would fetch their outlines from the network.

const STEPS_PER_DEGREE = 100;
const RADIANS = Math.PI / 180;
const WATER = "#dcebf5";
const LAND = "#faf9f5";
const extract = plan.roads?.ground;

// Map coordinates of a longitude and latitude, or of a point in the plane.
function project([east, north]) {
  if (!plan.outlines) return [east, north];
  const latitude = Math.max(-85, Math.min(85, north));
  return [east, Math.asinh(Math.tan(latitude * RADIANS)) / RADIANS];
}

// The inverse of `encode` in tools/make_outlines.py.
function decodeLine(text) {
  const points = [];
  const position = [0, 0];
  let [axis, bits, shift] = [0, 0, 0];
  for (const character of text) {
    const chunk = character.charCodeAt(0) - 63;
    bits |= (chunk & 31) << shift;
    shift += 5;
    if (chunk >= 32) continue;
    position[axis] += bits & 1 ? ~(bits >> 1) : bits >> 1;
    if (axis === 1) points.push(position.map((steps) => steps / STEPS_PER_DEGREE));
    [axis, bits, shift] = [1 - axis, 0, 0];
  }
  return points;
}

function layerPath(layer, ending) {
  const paths = plan.outlines.tiles.flatMap((tile) =>
    (tile[layer] ?? []).map((line) => {
      const points = decodeLine(line).map(([lon, lat]) => project([lon + tile.shift, lat]));
      return `M${points.map(([x, y]) => `${x.toFixed(2)},${y.toFixed(3)}`).join("L")}${ending}`;
    }),
  );
  return paths.join("");
}

// The inverse of `packed` in roads/positions.py, in map coordinates.
function unpackLine(changes) {
  const points = [];
  let [lon, lat] = [0, 0];
  for (let at = 0; at < changes.length; at += 2) {
    [lon, lat] = [lon + changes[at], lat + changes[at + 1]];
    points.push(project([lon / 1e5, lat / 1e5]));
  }
  return points;
}

function extractShapes() {
  const styles = {
    lakes: { fillcolor: "#cfe3f1", line: { width: 0 } },
    rivers: { line: { color: "#b7d4ea", width: 1.5 } },
    borders: { line: { color: "#b9a9bd", width: 1, dash: "dash" } },
    service: { line: { color: "#e6e3db", width: 0.7 } },
    minor: { line: { color: "#d9d5cb", width: 1 } },
    middle: { line: { color: "#c9c4b7", width: 1.5 } },
    main: { line: { color: "#b8b2a3", width: 2 } },
  };
  const pathOf = (line) => `M${unpackLine(line).map(([x, y]) => `${x.toFixed(5)},${y.toFixed(5)}`).join("L")}`;
  return Object.entries(styles)
    .filter(([layer]) => extract.layers[layer]?.length)
    .map(([layer, style]) => ({ type: "path", layer: "below", path: extract.layers[layer].map(pathOf).join(""), ...style }));
}

function groundShapes() {
  if (extract) return extractShapes();
  if (!plan.outlines) return [];
  const layers = [
    { path: layerPath("land", "Z"), fillcolor: LAND, fillrule: "evenodd", line: { width: 0 } },
    { path: layerPath("states", ""), line: { color: "#b9b6ad", width: 0.9 } },
    { path: layerPath("countries", ""), line: { color: "#85827a", width: 1.4 } },
  ];
  return layers.filter((layer) => layer.path).map((layer) => ({ type: "path", layer: "below", ...layer }));
}

const worldTowns = (plan.outlines?.tiles ?? [])
  .flatMap((tile) =>
    (tile.towns ?? []).map(([name, lon, lat, people]) => ({ name, people, at: project([lon + tile.shift, lat]) })),
  )
  .sort((first, second) => second.people - first.people);
const towns = extract?.towns.map(([name, lon, lat]) => ({ name, at: project([lon, lat]) })) ?? worldTowns;
