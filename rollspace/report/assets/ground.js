// What lies under the routes: land, borders and towns, on a Mercator projection. Plotly's own
// geographic plots would fetch their outlines from the network.

const STEPS_PER_DEGREE = 100;
const RADIANS = Math.PI / 180;
const WATER = "#dcebf5";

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

function groundShapes() {
  if (!plan.outlines) return [];
  const layers = [
    { path: layerPath("land", "Z"), fillcolor: "#faf9f5", fillrule: "evenodd", line: { width: 0 } },
    { path: layerPath("states", ""), line: { color: "#b9b6ad", width: 0.9 } },
    { path: layerPath("countries", ""), line: { color: "#85827a", width: 1.4 } },
  ];
  return layers.filter((layer) => layer.path).map((layer) => ({ type: "path", layer: "below", ...layer }));
}

const towns = (plan.outlines?.tiles ?? [])
  .flatMap((tile) =>
    (tile.towns ?? []).map(([name, lon, lat, people]) => ({ name, people, at: project([lon + tile.shift, lat]) })),
  )
  .sort((first, second) => second.people - first.people);
