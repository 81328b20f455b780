// The chart's altitude curves, worked out afresh for each zoom.

const POINTS_PER_ORBIT = 36;
const MOST_ORBITS_DRAWN = 60;
const MOST_POINTS = 30000;

function altitudePanel(shown, view) {
  const pieces = shown.map((craft) => arcsInView(craft, view));
  for (const piece of pieces.flat()) {
    const { track, from_s, to_s } = piece;
    const depth_m = (t_s) => track.apsides(t_s).reduce((low, high) => high - low);
    piece.depth_km = greatest(track.times(from_s, to_s).map(depth_m)) / 1e3;
    piece.turns = piece.depth_km < 0.02 ? 0 : track.turns(from_s, to_s);
  }
  const turns = pieces.flat().reduce((sum, piece) => sum + piece.turns, 0);
  const crowded = turns * POINTS_PER_ORBIT > MOST_POINTS;
  for (const piece of pieces.flat()) {
    const share = (piece.to_s - piece.from_s) / (view.to_s - view.from_s);
    piece.band = (crowded || piece.turns > MOST_ORBITS_DRAWN * share) && piece.turns > 2;
    piece.points = piece.band ? bandPoints(piece, view) : linePoints(piece, view);
  }
  const { range, cut } = altitudeRange(pieces.flat());
  const joined = (some) => some.flatMap((piece) => [...piece.points, [piece.to_s, null]]);
  // Bands of many craft lie on one another, and must not add up to a solid block.
  const wide = (piece) => piece.band && piece.depth_km > 0.02 * (range[1] - range[0]);
  const banded = pieces.filter((some) => some.some(wide)).length;
  const alpha = Math.round(clamp(50 / banded, 2, 30))
    .toString(16)
    .padStart(2, "0");
  const traces = (yaxis) =>
    shown.flatMap((craft, place) => {
      const [lines, bands] = [false, true].map((band) =>
        joined(pieces[place].filter((piece) => piece.band === band)),
      );
      const filled = { fill: "toself", fillcolor: `${craft.color}${alpha}`, hoveron: "points" };
      return [
        curve(craft, lines, yaxis, "km", view),
        { ...curve(craft, bands, yaxis, "km", view), ...filled },
      ];
    });
  const limits = (yaxis) => [
    ...(mission.floor_m === null
      ? []
      : [level(mission.floor_m / 1e3, "Altitude floor", "dash", colors.red, yaxis, view, "km")]),
    ...(range[0] < 0
      ? [level(0, "The Earth's surface", "solid", colors.ink, yaxis, view, "km")]
      : []),
  ];
  const low = shown
    .flatMap((craft) => craft.faults)
    .filter((fault) => fault.rule === "min-altitude");
  const depth = (fault) => Math.max(0.95 * range[0] + 0.05 * range[1], fault.found);
  const floorInView = mission.floor_m === null || mission.floor_m / 1e3 >= range[0];
  return {
    height: 200,
    title: "Altitude, km",
    axis: { range },
    traces: (yaxis) => [
      ...traces(yaxis),
      ...(floorInView ? limits(yaxis) : []),
      ...faultTraces(low, depth, yaxis),
    ],
    remarks: [
      pieces.flat().some((piece) => piece.band) &&
        "Where orbits are too many to draw, a band spans perigee to apogee; zoom in for the curve.",
      pieces.flat().some((piece) => piece.points.some(([, km]) => km < 0)) &&
        "The model does not stop a craft at the Earth's surface.",
      cut && "A craft that has gone astray leaves the altitude scale.",
      !floorInView &&
        `The altitude floor, ${figure(mission.floor_m / 1e3, 0)} km, is far below the scale.`,
    ],
  };
}

function arcsInView(craft, view) {
  return craft.arcs
    .map((arc) => ({
      ...arc,
      craft,
      from_s: Math.max(arc.start_s, view.from_s),
      to_s: Math.min(arc.end_s, view.to_s),
    }))
    .filter((piece) => piece.track && piece.to_s > piece.from_s);
}

function linePoints({ craft, track, from_s, to_s, turns }, view) {
  const steps = Math.ceil(
    Math.max((to_s - from_s) / (25 * view.pixel_s), turns * POINTS_PER_ORBIT),
  );
  const points = track
    .times(from_s, to_s, steps)
    .map((t_s) => [t_s, track.at(t_s).altitude_m / 1e3]);
  // Even steps would miss the lowest point, which is the one that the rule judges.
  const lowest = craft.lowest_km.filter(([t_s]) => from_s < t_s && t_s < to_s);
  return [...points, ...lowest].sort((a, b) => a[0] - b[0]);
}

function bandPoints({ track, from_s, to_s }, view) {
  const times = track.times(from_s, to_s, Math.ceil((to_s - from_s) / (50 * view.pixel_s)));
  const edge = (side) => times.map((t_s) => [t_s, track.apsides(t_s)[side] / 1e3]);
  return [...edge(0), ...edge(1).reverse()];
}

// An escape or a fall must not flatten the other curves.
function altitudeRange(pieces) {
  const heights = (some) => some.flatMap((piece) => piece.points.map(([, km]) => km));
  const all = heights(pieces);
  if (!all.length) return { range: [0, 1000], cut: false };
  const homes = pieces.map(({ craft }) => (craft.arcs[0].track?.apsides(0)[1] ?? 0) / 1e3);
  const ceiling =
    3 * greatest([...heights(pieces.filter((piece) => !piece.astray)), ...homes], 100);
  const high = Math.max(Math.min(greatest(all), ceiling), smallest(homes));
  let low = Math.min(Math.max(smallest(all), -0.15 * high), greatest(homes));
  const cut = high < greatest(all) || low > smallest(all);
  if (mission.floor_m !== null && low - mission.floor_m / 1e3 < Math.max(4 * (high - low), 400)) {
    low = Math.min(low, mission.floor_m / 1e3);
  }
  const pad = Math.max(0.07 * (high - low), 1);
  return { range: [low - pad, high + pad], cut };
}
