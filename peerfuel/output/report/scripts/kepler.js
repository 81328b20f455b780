// Two-body motion in the universal variable, as the simulator has it.

const TAU = 2 * Math.PI;
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = (a, b) =>
  [0, 1, 2].map((i) => a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3]);
const blend = (f, a, g, b) => [f * a[0] + g * b[0], f * a[1] + g * b[1], f * a[2] + g * b[2]];
const size = (a) => Math.sqrt(dot(a, a));
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

function stumpff(z) {
  const x = Math.sqrt(Math.abs(z));
  if (z > 1e-3) return [(2 * Math.sin(x / 2) ** 2) / z, (x - Math.sin(x)) / (x * z)];
  if (z < -1e-3) return [(1 - Math.cosh(x)) / z, (x - Math.sinh(x)) / (x * z)];
  return [1 / 2 - z / 24 + z ** 2 / 720, 1 / 6 - z / 120 + z ** 2 / 5040];
}

class Conic {
  constructor([t_s, ...state], earth) {
    this.t_s = t_s;
    this.earth = earth;
    this.start = state.slice(0, 3);
    this.velocity = state.slice(3);
    this.radius = size(this.start);
    this.rootMu = Math.sqrt(earth.mu);
    this.sigma = dot(this.start, this.velocity) / this.rootMu;
    this.alpha = 2 / this.radius - dot(this.velocity, this.velocity) / earth.mu;
    this.period_s = this.alpha > 1e-100 ? TAU / (this.rootMu * this.alpha ** 1.5) : Infinity;
    const momentum = cross(this.start, this.velocity);
    const semiLatus = dot(momentum, momentum) / earth.mu;
    const eccentricity = Math.sqrt(Math.max(0, 1 - this.alpha * semiLatus));
    this.normal = momentum.map((part) => part / (size(momentum) || 1));
    this.perigee_m = semiLatus / (1 + eccentricity) - earth.radius_m;
    this.apogee_m = this.alpha > 0 ? (1 + eccentricity) / this.alpha - earth.radius_m : Infinity;
  }

  position(t_s) {
    let elapsed = t_s - this.t_s;
    if (this.period_s < Infinity) elapsed -= this.period_s * Math.round(elapsed / this.period_s);
    const chi = this.anomaly(elapsed);
    const z = this.alpha * chi * chi;
    const [c, s] = stumpff(z);
    const g = (this.sigma * chi * chi * c + this.radius * chi * (1 - z * s)) / this.rootMu;
    return blend(1 - (chi * chi * c) / this.radius, this.start, g, this.velocity);
  }

  altitude(t_s) {
    return size(this.position(t_s)) - this.earth.radius_m;
  }

  // Newton's method, falling back on halving so that it also ends for wild orbits.
  anomaly(elapsed_s) {
    const { alpha, sigma, radius } = this;
    const goal = this.rootMu * elapsed_s;
    const reach = Math.min((alpha > 0 ? TAU : 200) / Math.sqrt(Math.abs(alpha)), 1e12);
    let [low, high] = goal > 0 ? [0, reach] : [-reach, 0];
    let chi = clamp(goal * Math.max(alpha, 0.5 / radius), low, high);
    let lastStep = reach;
    for (let turn = 0; turn < 300; turn++) {
      const z = alpha * chi * chi;
      const [c, s] = stumpff(z);
      const error = chi * (sigma * chi * c + (1 - alpha * radius) * chi * chi * s + radius) - goal;
      let step = error / (chi * chi * c + sigma * chi * (1 - z * s) + radius * (1 - z * c));
      if (Math.abs(step) <= 1e-12 * Math.abs(chi)) break;
      if (error > 0) high = chi;
      else low = chi;
      const sound = low < chi - step && chi - step < high && Math.abs(step) <= lastStep / 2;
      if (!sound) step = chi - (low + high) / 2;
      chi -= step;
      lastStep = Math.abs(step);
    }
    return chi;
  }
}
