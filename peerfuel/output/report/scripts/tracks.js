// A flown path, from the samples that the report holds of it. The page only interpolates them.

const TAU = 2 * Math.PI;
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const blend = (f, a, g, b) => [f * a[0] + g * b[0], f * a[1] + g * b[1], f * a[2] + g * b[2]];
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
const between = (from, to, share) => from + (to - from) * share;
// The same angle, between `low` and a turn above it.
const wrapped = (angle, low = 0) => angle - TAU * Math.floor((angle - low) / TAU);

// Math.max(...values) overflows the stack for a large fleet.
const greatest = (values, least = -Infinity) => values.reduce((a, b) => Math.max(a, b), least);
const smallest = (values, most = Infinity) => values.reduce((a, b) => Math.min(a, b), most);

function lastIndexBy(items, t_s, timeOf) {
  let [low, high] = [0, items.length];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (timeOf(items[middle]) <= t_s) low = middle;
    else high = middle;
  }
  return low;
}

// The row at `t_s`, from rows of numbers that begin with their times.
function rowAt(rows, t_s) {
  const place = lastIndexBy(rows, t_s, (row) => row[0]);
  const [from, to] = [rows[place], rows[place + 1]];
  if (!to || to[0] <= from[0]) return from;
  const share = Math.max(0, (t_s - from[0]) / (to[0] - from[0]));
  return from.map((value, column) => between(value, to[column], share));
}

// How far ahead of even motion a craft is, and its radius over the mean. The table's layout is
// given by `ellipse_table` in samples.py.
function swingAt(eccentricity, anomaly) {
  const signed = wrapped(anomaly, -Math.PI);
  const cell = (value, count) => {
    const index = Math.min(count - 1, Math.floor(Math.sqrt(value)));
    return [index, (value - index ** 2) / (2 * index + 1)];
  };
  const table = mission.ellipses;
  const [row, down] = cell(1e4 * eccentricity, table.length - 1);
  const [column, across] = cell((4096 * Math.abs(signed)) / Math.PI, 64);
  const along = (line, at) => between(line[at], line[at + 2], across);
  const value = (at) => between(along(table[row], at), along(table[row + 1], at), down);
  return [Math.sign(signed) * value(2 * column), 1 + value(2 * column + 1)];
}

class Track {
  // `sense` is -1 for a retrograde path. Each sample is a `Sample` of samples.py.
  constructor([sense, ...samples]) {
    this.sense = sense;
    this.samples = samples;
    this.last = null;
  }

  // The place at `t_s`, and the orbit's plane then. A frame asks the same for each of its craft.
  at(t_s) {
    if (this.last?.t_s === t_s) return this.last;
    const [, size_m, eccentricity, inclination, raan, perigee, mean, offset_m, swing_m] = rowAt(
      this.samples,
      t_s,
    );
    const [lead, ratio] = swingAt(eccentricity, mean - perigee);
    const meanPhase = mean - this.sense * raan;
    const phase = meanPhase + lead;
    const radius_m = size_m * ratio + offset_m + swing_m * Math.cos(2 * phase);
    const [sine, cosine] = [Math.sin(inclination), Math.cos(inclination)];
    const node = [Math.cos(raan), Math.sin(raan), 0];
    const beyond = [-node[1] * cosine, node[0] * cosine, sine];
    return (this.last = {
      t_s,
      position: blend(radius_m * Math.cos(phase), node, radius_m * Math.sin(phase), beyond),
      altitude_m: radius_m - mission.earth_radius_m,
      normal: [node[1] * sine, -node[0] * sine, cosine],
      ...{ node, beyond, inclination, raan, meanPhase },
    });
  }

  // The lowest and the highest altitude of the revolution at `t_s`.
  apsides(t_s) {
    const [, size_m, eccentricity, , , , , offset_m, swing_m] = rowAt(this.samples, t_s);
    const middle_m = offset_m - mission.earth_radius_m;
    return [
      size_m * swingAt(eccentricity, 0)[1] + middle_m - Math.abs(swing_m),
      size_m * swingAt(eccentricity, Math.PI)[1] + middle_m + Math.abs(swing_m),
    ];
  }

  turns(from_s, to_s) {
    return Math.abs(rowAt(this.samples, to_s)[6] - rowAt(this.samples, from_s)[6]) / TAU;
  }

  // The times of its samples within a span, the span's ends, and `steps` even steps.
  times(from_s, to_s, steps = 1) {
    const inner = this.samples.map(([t_s]) => t_s).filter((t_s) => from_s < t_s && t_s < to_s);
    const even = Array.from({ length: steps + 1 }, (_, step) =>
      between(from_s, to_s, step / steps),
    );
    // Two samples at one time are the two sides of a burn.
    const before = inner.map((t_s, place) => (inner[place + 1] === t_s ? t_s - 1e-3 : t_s));
    return [...before, ...even].sort((a, b) => a - b);
  }
}
