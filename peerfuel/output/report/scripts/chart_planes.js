// The chart's orbital planes against time: each craft's node and inclination.

const DEGREES = 180 / Math.PI;
const LEAST_INCLINED = 1 / DEGREES; // Nearer to the equator, a node means little.

const hasNode = ({ inclination }) => Math.sin(inclination) > Math.sin(LEAST_INCLINED);

// Nodes are measured from this plane's, since the drift that all share would hide the rest.
const referenceFrame = frames.find((frame) => hasNode(frame.track.at(0)));
const nodeGap = (track, t_s) => track.at(t_s).raan - (referenceFrame?.track.at(t_s).raan ?? 0);

// The scale of nodes begins in the widest gap between the planes.
function lowestNode() {
  const gaps = frames.map(({ track }) => wrapped(nodeGap(track, 0))).sort((a, b) => a - b);
  const spans = gaps.map((gap, place) => [gap, gaps[place + 1] ?? gaps[0] + TAU]);
  const [from, to] = spans.reduce((a, b) => (b[1] - b[0] >= a[1] - a[0] - 1e-3 ? b : a));
  return (from + to) / 2 - TAU;
}

function planePanels(shown, view) {
  if (!mission.planes_change) return [];
  const low = lowestNode();
  const node = (track, t_s) => (hasNode(track.at(t_s)) ? wrapped(nodeGap(track, t_s), low) : null);
  const inclination = (track, t_s) => track.at(t_s).inclination;
  const rate = (track) =>
    ((track.at(mission.end_s).raan - track.at(0).raan) * DAY_S) / mission.end_s;
  const drift = referenceFrame ? rate(referenceFrame.track) * DEGREES : 0;
  const remark =
    referenceFrame &&
    `Nodes and inclinations are mean elements. Nodes are measured from that of the slot of ${referenceFrame.typical}` +
      (Math.abs(drift) < 5e-4 ? "." : `, which itself turns by ${figure(drift, 3)}° a day.`);
  return [
    anglePanel("Node, deg", shown, view, node, remark),
    anglePanel("Inclination,<br>deg", shown, view, inclination),
  ];
}

function anglePanel(title, shown, view, angleOf, remark = null) {
  const curves = shown.map((craft) => {
    const points = arcsInView(craft, view).flatMap(({ track, from_s, to_s }) => {
      const steps = Math.ceil((to_s - from_s) / (25 * view.pixel_s));
      return track.times(from_s, to_s, steps).map((t_s) => [t_s, angleOf(track, t_s)]);
    });
    // A curve that leaves the scale at one end comes back at the other.
    return points.flatMap(([t_s, angle], place) => [
      ...(Math.abs(angle - points[place - 1]?.[1]) > Math.PI ? [[t_s, null]] : []),
      [t_s, angle === null ? null : angle * DEGREES],
    ]);
  });
  const angles = curves.flatMap((points) => points.map(([, y]) => y)).filter((y) => y !== null);
  if (!angles.length) return null;
  const [least, most] = [smallest(angles), greatest(angles)];
  const pad = Math.max(0.08 * (most - least), 0.02);
  return {
    height: 120,
    title,
    axis: { range: [least - pad, most + pad] },
    traces: (yaxis) => shown.map((craft, place) => curve(craft, curves[place], yaxis, "deg", view)),
    remarks: [remark],
  };
}
