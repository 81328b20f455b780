// The chart's frame: panels stacked on one time axis, with dates or elapsed time above.

const MARGIN = { l: 110, r: 40, t: mission.epoch_ms === null ? 50 : 64, b: 46 };
const PANEL_GAP = 22;
const AXIS = {
  gridcolor: colors.grid,
  zeroline: false,
  exponentformat: "none",
  separatethousands: true,
  tickfont: { color: colors.muted },
  linecolor: colors.faint,
};

// Dates if the scenario has them, and otherwise a second unit of time.
function upperScale({ from_s, to_s }) {
  if (mission.epoch_ms !== null) {
    const date = (t_s) => new Date(mission.epoch_ms + 1e3 * t_s).toISOString().slice(0, -1);
    return [`UTC, from ${utc(0)}`, { type: "date", range: [from_s, to_s].map(date) }];
  }
  const units = [
    ...(clock.unit === "days" ? [["Orbits", mission.period_s]] : [["Days", DAY_S]]),
    ["Hours", 3600],
    ["Minutes", 60],
  ];
  const [name, unit_s] = units.find(([, s]) => to_s - from_s > 4 * s) ?? ["Seconds", 1];
  return [name, { type: "linear", range: [from_s / unit_s, to_s / unit_s] }];
}

function upright(t_s, color, dash) {
  return {
    type: "line",
    xref: "x",
    yref: "paper",
    x0: inUnits(t_s),
    x1: inUnits(t_s),
    y0: 0,
    y1: 1,
    line: { color, dash, width: 1.4 },
  };
}

const WASH = { type: "rect", layer: "below", line: { width: 0 } };

function overtime({ to_s }) {
  const [x0, x1] = [mission.deadline_s, Math.max(mission.deadline_s, to_s)].map(inUnits);
  return { ...WASH, xref: "x", yref: "paper", x0, x1, y0: 0, y1: 1, fillcolor: `${colors.red}10` };
}

function rowHighlight(row, yref) {
  return {
    ...WASH,
    xref: "paper",
    yref,
    x0: 0,
    x1: 1,
    y0: row - 0.55,
    y1: row + 0.45,
    fillcolor: `${colors.amber}33`,
  };
}

const axisName = (place) => (place ? `y${place + 1}` : "y");

function chartLayout(panels, view, focus) {
  const inner = panels.reduce((sum, panel) => sum + panel.height + PANEL_GAP, -PANEL_GAP);
  const [upperTitle, upper] = upperScale(view);
  const range = [inUnits(view.from_s), inUnits(view.to_s)];
  const title = (text) => ({ text, font: { size: 12, color: colors.ink }, standoff: 8 });
  const layout = {
    width: view.width,
    height: inner + MARGIN.t + MARGIN.b,
    margin: { ...MARGIN, l: view.left, autoexpand: false },
    font: { family: "system-ui, sans-serif", size: 11, color: colors.ink },
    showlegend: false,
    barmode: "overlay",
    hovermode: "closest",
    hoverdistance: 14,
    hoverlabel: {
      bgcolor: "white",
      bordercolor: colors.faint,
      font: { color: colors.ink, size: 12 },
      align: "left",
    },
    xaxis: {
      ...AXIS,
      range,
      nticks: 14,
      showline: true,
      anchor: axisName(panels.length - 1),
      title: title(`Time, ${clock.unit}`),
    },
    xaxis2: {
      ...AXIS,
      ...upper,
      tickmode: "auto", // Otherwise it takes the ticks of the axis below.
      nticks: 12,
      overlaying: "x",
      anchor: "y",
      side: "top",
      showgrid: false,
      showline: true,
      fixedrange: true,
      ticks: "outside",
      tickcolor: colors.faint,
      tickangle: 0,
      title: title(upperTitle),
    },
    shapes: [
      ...(mission.end_s > mission.deadline_s + mission.instant_s ? [overtime(view)] : []),
      upright(mission.deadline_s, colors.ink, "5px,3px"),
      ...(focus ? [upright(focus.t_s, colors.red, "dot")] : []),
    ],
    annotations: [],
  };
  let above = 0;
  panels.forEach((panel, place) => {
    const domain = [Math.max(0, 1 - (above + panel.height) / inner), 1 - above / inner];
    const name = axisName(place);
    layout[name.replace("y", "yaxis")] = {
      ...AXIS,
      domain,
      anchor: "x",
      fixedrange: true,
      ticklabelstandoff: 5,
      title: title(panel.title ?? ""),
      ...panel.axis,
    };
    const heading = {
      xref: "paper",
      yref: name,
      x: 0,
      xanchor: "left",
      showarrow: false,
      bgcolor: colors.band,
      font: { color: colors.muted },
    };
    layout.annotations.push(...(panel.notes ?? []).map((note) => ({ ...heading, ...note })));
    if (panel.singledRow !== undefined) layout.shapes.push(rowHighlight(panel.singledRow, name));
    above += panel.height + PANEL_GAP;
  });
  return layout;
}

function keyEntry({ name, look, sign = "", dash, color = colors.ink }) {
  const swatch = make("i", sign);
  swatch.style.color = color;
  if (look) {
    const hatch = `repeating-linear-gradient(135deg, ${look.color} 0 1.5px, white 0 4px)`;
    const height = `${clamp(10 * look.height, 2, 12)}px`;
    Object.assign(swatch.style, {
      width: "18px",
      height,
      background: look.hatched ? hatch : look.color,
    });
  } else if (dash) {
    const style = { dash: "dashed", dot: "dotted", solid: "solid" }[dash];
    Object.assign(swatch.style, { width: "18px", borderTop: `2px ${style} ${color}` });
  }
  const entry = make("li", name);
  entry.prepend(swatch);
  return entry;
}
