// The replay of one plane, or of planes close together, seen from above.

const RING_MIDDLE = 0.7;
const RING_BAND = 0.27;

class RingView {
  // `plane` is the one to show, or null for all of them.
  constructor(frame, plane, width) {
    this.frame = frame;
    this.includes = (place) => plane === null || place === plane;
    this.slots = fleet.filter((craft) => craft.slot && this.includes(craft.plane));
    const arcs = fleet
      .flatMap((craft) => craft.arcs)
      .filter(({ planes }) => planes.some(this.includes));
    this.reach_m = altitudeReach(arcs, () => frame);
    this.width = width;
    this.height = Math.min(width, 640);
    const long = this.slots.some(({ id }) => id.length > 4);
    this.level = this.slots.length <= (long ? 8 : 30);
    this.nameless = this.slots.length > 100;
    this.radius = this.height / 2 - (this.nameless ? 8 : long && !this.level ? 88 : 44);
    this.room = (TAU * RING_MIDDLE * this.radius) / Math.max(1, this.slots.length);
    this.note =
      "Seen from above the orbit, turning with it, so that a slot on a circle stands still. Heights are not to scale" +
      (plane === null && frames.length > 1 ? ", and the planes are laid on one another." : ".");
  }

  point(phase, share) {
    return [
      this.width / 2 + share * this.radius * Math.cos(phase),
      this.height / 2 - share * this.radius * Math.sin(phase),
    ];
  }

  share(altitude_m) {
    return (
      RING_MIDDLE +
      RING_BAND * clamp((altitude_m - this.frame.altitude_m) / this.reach_m, -1.1, 1.1)
    );
  }

  // `aside` is in pixels, for a craft that shares its place with others.
  place(track, _plane, t_s, aside = 0) {
    const { phase, altitude_m } = this.frame.locate(track, t_s);
    const offScale = Math.abs(altitude_m - this.frame.altitude_m) > 1.1 * this.reach_m;
    const [x, y] = this.point(phase, this.share(altitude_m) - aside / this.radius);
    return { x, y, offScale };
  }

  drawBackdrop(pen, t_s) {
    const circle = (share, color, dashes = []) => {
      pen.beginPath();
      pen.arc(this.width / 2, this.height / 2, share * this.radius, 0, TAU);
      stroke(pen, color, 1, dashes);
    };
    const [low_m, high_m] = [-1, 1].map((side) => this.frame.altitude_m + side * this.reach_m);
    const heights = multiples(roundStep(high_m - low_m, 5), Math.max(0, low_m), high_m);
    for (const altitude_m of heights) circle(this.share(altitude_m), colors.grid);
    const floored = mission.floor_m !== null && mission.floor_m > low_m - 0.1 * this.reach_m;
    if (floored) circle(this.share(mission.floor_m), colors.red, [4, 4]);
    this.drawSlotNames(pen, t_s);
    this.quietPhase ??= this.clearPhase();
    // A crowded ring of slots leaves no gap for a label.
    const clear = (altitude_m) =>
      this.room > 60 || Math.abs(this.share(altitude_m) - RING_MIDDLE) * this.radius > 18;
    for (const altitude_m of heights.filter(clear)) {
      const [x, y] = this.point(this.quietPhase, this.share(altitude_m));
      write(pen, `${figure(altitude_m / 1e3, 0)} km`, x, y, colors.muted, "center", 10);
    }
    write(
      pen,
      "↺ direction of motion",
      this.width / 2,
      this.height / 2 - 8,
      colors.muted,
      "center",
    );
    if (floored)
      write(
        pen,
        `- - floor, ${figure(mission.floor_m / 1e3, 0)} km`,
        this.width / 2,
        this.height / 2 + 10,
        colors.red,
        "center",
      );
  }

  // The labels of the heights go near the top, where they stack without touching.
  clearPhase() {
    const homes = fleet.filter(({ plane }) => plane !== null && this.includes(plane));
    const phases = homes.map(({ arcs }) => this.frame.locate(arcs[0].track, 0).phase);
    const clearance = (phase) => smallest(phases.map((each) => Math.abs(each - phase)));
    return multiples(0.02, 1.15, 2).reduce((best, phase) =>
      clearance(phase) > clearance(best) ? phase : best,
    );
  }

  drawSlotNames(pen, t_s) {
    const gap = (this.level ? 28 : 13) / this.radius;
    if (this.nameless || this.slots.length * gap > 0.9 * TAU) return;
    const spokes = this.slots.map(({ id, slot }) => ({ id, ...this.frame.locate(slot, t_s) }));
    spokes.sort((a, b) => a.phase - b.phase);
    // Names of close slots are pushed along; the second round settles those that wrap past zero.
    let last = -Infinity;
    for (const turn of [-TAU, 0]) {
      for (const spoke of spokes) last = spoke.named = Math.max(spoke.phase + turn, last + gap);
    }
    for (const { id, phase, altitude_m, named } of spokes) {
      pen.beginPath();
      pen.moveTo(...this.point(phase, this.share(altitude_m)));
      pen.lineTo(...this.point(phase, 0.9));
      pen.lineTo(...this.point(named, 1.02));
      stroke(pen, colors.grid, 1);
      this.drawName(pen, shortened(id, 12), named);
    }
  }

  // Level while the names are few; along the spokes when that is the only way to fit them.
  drawName(pen, text, phase) {
    const [x, y] = this.point(phase, 1.04);
    const side = Math.cos(phase);
    if (this.level) {
      const align = Math.abs(side) < 0.15 ? "center" : side < 0 ? "right" : "left";
      write(
        pen,
        text,
        x,
        y - 6 * Math.sin(phase),
        colors.muted,
        align,
        11,
        Math.min(x, this.width - x),
      );
      return;
    }
    pen.save();
    pen.translate(x, y);
    pen.rotate(side < 0 ? Math.PI - phase : -phase);
    write(
      pen,
      text,
      0,
      0,
      colors.muted,
      side < 0 ? "right" : "left",
      11,
      this.height / 2 - 1.04 * this.radius - 2,
    );
    pen.restore();
  }
}
