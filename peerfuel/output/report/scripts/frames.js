// The rotating frame of each plane, and the plane in which each arc is drawn.

class Frame {
  constructor(plane) {
    Object.assign(this, plane);
    const [tilt, node] = [plane.inclination_rad, plane.raan_rad];
    this.node = [Math.cos(node), Math.sin(node), 0];
    this.normal = [
      Math.sin(tilt) * Math.sin(node),
      -Math.sin(tilt) * Math.cos(node),
      Math.cos(tilt),
    ];
    this.beyond = cross(this.normal, this.node);
    this.altitude_m = plane.radius_m - mission.earth.radius_m;
  }

  // Phase in 0..TAU, and altitude. An inclined orbit is turned into the plane about the line that
  // they share; a mere projection would make an even motion look uneven.
  locate(conic, t_s) {
    const position = conic.position(t_s);
    const lean = 1 + dot(conic.normal, this.normal);
    const halfway = blend(1, conic.normal, 1, this.normal);
    const flat =
      lean > 1e-6 ? blend(1, position, -dot(position, this.normal) / lean, halfway) : position;
    const angle =
      Math.atan2(dot(flat, this.beyond), dot(flat, this.node)) - (TAU * t_s) / this.period_s;
    return {
      phase: ((angle % TAU) + TAU) % TAU,
      altitude_m: size(position) - mission.earth.radius_m,
    };
  }
}

const frames = mission.planes.map((plane) => new Frame(plane));

// Between two known places, an arc belongs to the one whose plane is nearer to its own.
function assignPlanes() {
  const planeOf = new Map(
    fleet
      .filter((craft) => craft.plane !== null)
      .map((craft) => [craft.arcs[0].conic, craft.plane]),
  );
  for (const { arcs } of fleet) {
    let before = null;
    arcs.forEach((arc, place) => {
      if (planeOf.has(arc.conic)) before = arc.conic;
      else if (!arc.conic) return;
      const after = arcs.find((each, later) => later >= place && planeOf.has(each.conic))?.conic;
      const nearness = (conic) => (conic ? dot(conic.normal, arc.conic.normal) : -2);
      arc.plane = planeOf.get(nearness(after) > nearness(before) ? after : before) ?? 0;
    });
  }
}
assignPlanes();

// How far from their frames' own height the craft go. Those astray may stretch it only so much.
function altitudeReach(arcs, frameOf) {
  const gap = (arc) => {
    const { conic, start_s, end_s } = arc;
    const whole = end_s - start_s >= conic.period_s;
    const samples = () =>
      multiples(1 / 16, 0, 1).map((share) => conic.altitude(start_s + (end_s - start_s) * share));
    const heights = whole || isRound(conic) ? [conic.perigee_m, conic.apogee_m] : samples();
    const gap_m = greatest(
      heights.map((altitude_m) => Math.abs(altitude_m - frameOf(arc).altitude_m)),
    );
    return arc.astray ? Math.min(gap_m, 0.7 * frameOf(arc).altitude_m) : gap_m;
  };
  return greatest(arcs.filter((arc) => arc.conic).map(gap), 10e3);
}
