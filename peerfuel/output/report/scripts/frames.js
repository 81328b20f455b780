// The rotating frame of each plane, and the plane in which each craft is drawn.

class Frame {
  // It turns with the mean motion of a typical slot, and follows that slot's plane as it drifts.
  constructor(plane) {
    Object.assign(this, plane);
    this.track = new Track(mission.tracks[plane.track]); // Its own, to remember its own moment.
    this.period_s = mission.end_s / this.track.turns(0, mission.end_s);
  }

  // Phase in 0..TAU, and altitude. An inclined orbit is turned into the plane about the line that
  // they share; a mere projection would make an even motion look uneven.
  locate(track, t_s) {
    const { position, normal, altitude_m } = track.at(t_s);
    const own = this.track.at(t_s);
    const lean = 1 + dot(normal, own.normal);
    const halfway = blend(1, normal, 1, own.normal);
    const flat =
      lean > 1e-6 ? blend(1, position, -dot(position, own.normal) / lean, halfway) : position;
    const angle = Math.atan2(dot(flat, own.beyond), dot(flat, own.node));
    return { phase: wrapped(angle - own.meanPhase + this.phase_rad), altitude_m };
  }
}

const frames = mission.planes.map((plane) => new Frame(plane));

// Each arc gets the planes of the known places before and after it.
function assignPlanes() {
  const planeOf = new Map(
    fleet
      .filter((craft) => craft.plane !== null)
      .map((craft) => [craft.arcs[0].track, craft.plane]),
  );
  for (const { arcs } of fleet) {
    let known;
    for (const arc of arcs) arc.before = known = planeOf.get(arc.track) ?? known;
    known = undefined;
    for (const arc of arcs.toReversed()) {
      known = planeOf.get(arc.track) ?? known;
      arc.planes = [arc.before ?? known ?? 0, known ?? arc.before ?? 0];
    }
  }
}
assignPlanes();

// Of an arc's two planes, the one that is nearer to its own at `t_s`.
function planeAt({ track, planes: [from, to] }, t_s) {
  const nearness = (plane) => dot(frames[plane].track.at(t_s).normal, track.at(t_s).normal);
  return from !== to && nearness(to) > nearness(from) ? to : from;
}

// How far from their frames' own height the craft go. Those astray may stretch it only so much.
function altitudeReach(arcs, frameAt) {
  const gap = (arc) => {
    const { track, start_s, end_s } = arc;
    const whole = track.turns(start_s, end_s) >= 1;
    const gaps = track.times(start_s, end_s, whole ? 1 : 16).map((t_s) => {
      const own_m = frameAt(arc, t_s).altitude_m;
      const heights = whole ? track.apsides(t_s) : [track.at(t_s).altitude_m];
      const gap_m = greatest(heights.map((altitude_m) => Math.abs(altitude_m - own_m)));
      return arc.astray ? Math.min(gap_m, 0.7 * own_m) : gap_m;
    });
    return greatest(gaps);
  };
  return greatest(arcs.filter((arc) => arc.track).map(gap), 10e3);
}
