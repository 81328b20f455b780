// The flight that the report was written for, and where each craft is at any time.

const element = (id) => document.getElementById(id);
const mission = JSON.parse(element("mission").textContent);
const { colors, looks } = mission;
const conics = mission.conics.map((state) => new Conic(state, mission.earth));
const OVERLAYS = ["blackout", "docking", "pumping"];

function lastIndexBy(items, t_s, timeOf) {
  let [low, high] = [0, items.length];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (timeOf(items[middle]) <= t_s) low = middle;
    else high = middle;
  }
  return low;
}

// Math.max(...values) overflows the stack for a large fleet.
const greatest = (values, least = -Infinity) => values.reduce((a, b) => Math.max(a, b), least);
const smallest = (values, most = Infinity) => values.reduce((a, b) => Math.min(a, b), most);

class Craft {
  constructor(data, index) {
    Object.assign(this, data, { index });
    this.color = colors.series[index % colors.series.length];
    this.arcs = data.arcs.map(([start_s, conic, astray], place) => ({
      start_s,
      end_s: data.arcs[place + 1]?.[0] ?? mission.end_s,
      conic: conics[conic] ?? null,
      astray,
    }));
    this.stretches = data.stretches.map(([kind, label, start_s, end_s]) => ({
      kind,
      label,
      start_s,
      end_s,
    }));
    this.burns = data.burns.map(([kind, t_s, dv_mps, fuel_kg]) => ({ kind, t_s, dv_mps, fuel_kg }));
    this.satellite = this.kind === "satellite";
    this.slot = this.satellite ? this.arcs[0].conic : null;
    this.most_kg = this.fuel ? greatest(this.fuel.map(([, kg]) => kg)) : Infinity;
    this.final_kg = this.fuel ? this.fuel.at(-1)[1] : Infinity;
    this.transfers = [];
    this.faults = [];
  }

  arcAt(t_s) {
    return this.arcs[lastIndexBy(this.arcs, t_s, (arc) => arc.start_s)];
  }

  fuelAt(t_s) {
    if (!this.fuel) return Infinity;
    const place = lastIndexBy(this.fuel, t_s, ([time]) => time);
    const [[from_s, from_kg], [to_s, to_kg] = []] = this.fuel.slice(place, place + 2);
    return to_s > from_s
      ? from_kg + ((to_kg - from_kg) * (t_s - from_s)) / (to_s - from_s)
      : from_kg;
  }

  // What it is doing; null while a servicer is outside.
  stretchAt(t_s) {
    const covers = (each) =>
      each.start_s <= t_s && (t_s < each.end_s || each.end_s >= mission.end_s - 1e-3);
    const found = this.stretches.findLast((each) => each.kind !== "blackout" && covers(each));
    const { conic, start_s, astray } = this.arcAt(t_s);
    if (!conic) return null;
    // An arrival at the very end leaves no time for a stretch of its own.
    if (found && (OVERLAYS.includes(found.kind) || found.end_s > start_s)) return found;
    if (this.lost_s <= t_s) return { kind: "lost", label: "" };
    return { kind: astray ? "adrift" : conic === this.arcs[0].conic ? "home" : "visit", label: "" };
  }
}

const fleet = mission.craft.map((data, index) => new Craft(data, index));
const byId = new Map(fleet.map((craft) => [craft.id, craft]));
const faults = mission.faults.map((fault, index) => ({
  ...fault,
  index,
  craft: byId.get(fault.craft),
}));
const transfers = mission.transfers.map(
  ([giver, receiver, together, start_s, end_s, moved_kg, lost_kg]) => ({
    giver: byId.get(giver),
    receiver: byId.get(receiver),
    together,
    start_s,
    end_s,
    moved_kg,
    lost_kg,
  }),
);
for (const fault of faults) fault.craft.faults.push(fault);
for (const each of transfers)
  for (const craft of [each.giver, each.receiver]) craft.transfers.push(each);
