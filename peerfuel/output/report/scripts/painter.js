// Paints one moment of the replay: slots, trails and craft filled to their fuel level.

const MOST_TRAILS = 60;
const MOST_NAMES = 24;
const EDGES = {
  flight: colors.blue,
  coast: colors.blue,
  thrust: looks.thrust.color,
  bursts: looks.thrust.color,
  adrift: colors.red,
  lost: colors.faint,
  docking: colors.amber,
  pumping: colors.amber,
};
const fullestSatellite_kg = greatest(
  fleet.filter((craft) => craft.satellite).map((craft) => craft.most_kg),
);

// Satellites share one scale, so that their levels can be compared.
function fuelShare(craft, t_s) {
  const full_kg = craft.satellite ? fullestSatellite_kg : craft.most_kg;
  return craft.fuel ? clamp(craft.fuelAt(t_s) / (full_kg || 1), 0, 1) : 1;
}

function stroke(pen, color, width, dashes = []) {
  Object.assign(pen, { strokeStyle: color, lineWidth: width });
  pen.setLineDash(dashes);
  pen.stroke();
}

function write(pen, text, x, y, color, align, points = 11, widest = undefined) {
  Object.assign(pen, {
    font: `${points}px system-ui, sans-serif`,
    textAlign: align,
    textBaseline: "middle",
  });
  Object.assign(pen, { fillStyle: color, strokeStyle: "white", lineWidth: 3, lineJoin: "round" });
  pen.setLineDash([]);
  pen.strokeText(text, x, y, widest);
  pen.fillText(text, x, y, widest);
}

// Gives the craft that it drew, with their places on the canvas.
function paint(pen, view, t_s, after_s, marked) {
  const radius = clamp(view.room / 3.2, 1.2, 9);
  pen.clearRect(0, 0, view.width, view.height);
  view.drawBackdrop(pen, t_s);
  if (radius > 2.5) drawSlots(pen, view, t_s, radius);
  const drawn = placeCraft(view, t_s, after_s, radius);
  const moving = drawn.filter(
    ({ stretch, craft, track }) =>
      (looks[stretch.kind].ink || stretch.kind === "adrift") && track !== craft.slot,
  );
  for (const { craft, stretch } of moving.length <= MOST_TRAILS ? moving : [])
    drawTrail(pen, view, craft, stretch, t_s);
  const away = drawn.filter(({ craft, track }) => track !== craft.slot);
  for (const each of [...drawn.filter(({ craft, track }) => track === craft.slot), ...away]) {
    drawCraft(
      pen,
      each,
      fuelShare(each.craft, after_s),
      each.craft.satellite ? radius : Math.max(radius, 5),
    );
  }
  const ringed = drawn.filter(({ craft }) => craft === marked);
  for (const { x, y } of ringed) {
    pen.beginPath();
    pen.arc(x, y, radius + 6, 0, TAU);
    stroke(pen, colors.red, 2);
  }
  drawNames(
    pen,
    view,
    new Set([...ringed, ...(away.length <= MOST_NAMES ? away : [])]),
    drawn,
    radius + 3,
  );
  return drawn;
}

function placeCraft(view, t_s, after_s, radius) {
  const present = fleet
    .map((craft) => ({ craft, ...craft.arcAt(after_s) }))
    .filter((each) => each.track && view.includes((each.plane = planeAt(each, t_s))));
  // Those that are together stand in a line, behind the one whose slot it is.
  const crowds = new Map(
    present.filter(({ craft, track }) => track === craft.slot).map(({ track }) => [track, 1]),
  );
  return present.map(({ craft, track, plane }) => {
    const ahead = track === craft.slot ? 0 : (crowds.get(track) ?? 0);
    if (track !== craft.slot) crowds.set(track, ahead + 1);
    const aside = Math.min(ahead, 3) * (2 * radius + 2);
    return {
      craft,
      track,
      stretch: craft.stretchAt(after_s),
      ...view.place(track, plane, t_s, aside),
    };
  });
}

function drawSlots(pen, view, t_s, radius) {
  pen.beginPath();
  for (const { slot, plane } of view.slots) {
    const { x, y } = view.place(slot, plane, t_s);
    pen.moveTo(x + radius * 1.35, y);
    pen.arc(x, y, radius * 1.35, 0, TAU);
  }
  stroke(pen, colors.faint, 1);
}

function drawTrail(pen, view, craft, stretch, t_s) {
  const { track: own, start_s } = craft.arcAt(t_s);
  const turns = own?.turns(t_s - mission.period_s, t_s) ?? 1;
  const from_s = Math.max(start_s, t_s - (1.5 * mission.period_s) / Math.max(1, turns));
  let last = null;
  pen.beginPath();
  for (const share of multiples(1 / 64, 0, 1)) {
    const time_s = from_s + (t_s - from_s) * share;
    const arc = craft.arcAt(time_s);
    const [track, plane] = [arc.track, arc.track && planeAt(arc, time_s)];
    const here =
      track && view.includes(plane) ? { plane, ...view.place(track, plane, time_s) } : null;
    const jump = here && last ? Math.hypot(here.x - last.x, here.y - last.y) : Infinity;
    if (here)
      pen[jump < view.width / 8 && here.plane === last.plane ? "lineTo" : "moveTo"](here.x, here.y);
    last = here;
  }
  stroke(pen, `${EDGES[stretch.kind]}77`, 1.2);
}

function drawCraft(pen, { craft, stretch, x, y, offScale }, level, radius) {
  const edge = EDGES[stretch.kind] ?? colors.ink;
  if (radius < 3) {
    // Too small for a gauge, so strength of colour stands for fuel.
    pen.globalAlpha = 0.15 + 0.85 * level;
    pen.fillStyle = EDGES[stretch.kind] ?? colors.green;
    pen.fillRect(x - radius, y - radius, 2 * radius, 2 * radius);
    pen.globalAlpha = 1;
    return;
  }
  const outline = () => {
    pen.beginPath();
    if (craft.satellite) pen.arc(x, y, radius, 0, TAU);
    else pen.rect(x - radius, y - radius, 2 * radius, 2 * radius);
  };
  const fill = pen.createLinearGradient(0, y + radius, 0, y - radius);
  fill.addColorStop(level, stretch.kind === "lost" ? colors.faint : colors.green);
  fill.addColorStop(level, "white");
  outline();
  pen.fillStyle = level > 0 ? fill : "white";
  pen.fill();
  stroke(
    pen,
    edge,
    (stretch.kind in EDGES ? 2 : 1) * Math.min(1, radius / 6),
    offScale ? [3, 2] : [],
  );
}

// Each name takes the first side on which it covers no craft and no other name.
function drawNames(pen, view, named, drawn, gap) {
  const taken =
    drawn.length <= 200
      ? drawn.map(({ x, y }) => [x - gap + 4, y - gap + 4, x + gap - 4, y + gap - 4])
      : [];
  pen.font = "11px system-ui, sans-serif";
  for (const { craft, x, y, offScale } of named) {
    const text = shortened(craft.id, 14) + (offScale ? " (off the scale)" : "");
    const half = pen.measureText(text).width / 2;
    const sides = [
      [x + gap + half, y],
      [x - gap - half, y],
      [x, y - gap - 7],
      [x, y + gap + 7],
    ];
    const boxes = sides.map(([u, v]) => [u - half, v - 6, u + half, v + 6]);
    const apart = (a, b) => a[2] < b[0] || b[2] < a[0] || a[3] < b[1] || b[3] < a[1];
    const free = boxes.findIndex(
      (box) => box[0] > 0 && box[2] < view.width && taken.every((other) => apart(box, other)),
    );
    if (free < 0) continue;
    taken.push(boxes[free]);
    write(pen, text, ...sides[free], colors.ink, "center");
  }
}
