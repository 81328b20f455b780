// The timeline: keeps the zoom, and redraws its panels whenever that or the selection changes.

const PLOTLY_CONFIG = {
  displayModeBar: false,
  doubleClick: "autosize",
  showTips: false,
  typesetMath: false,
};
const WHOLE_S = [-0.012 * mission.end_s, 1.012 * mission.end_s];

class Chart {
  constructor(selection, onFault) {
    this.node = element("chart");
    this.selection = selection;
    this.onFault = onFault;
    this.span_s = WHOLE_S;
    this.focus = null;
    this.singled = null; // The craft whose curves stand out.
    const scale = (factor, shift) => {
      const [middle, half] = [
        (this.span_s[0] + this.span_s[1]) / 2,
        (this.span_s[1] - this.span_s[0]) / 2,
      ];
      this.zoom(middle + half * (shift - factor), middle + half * (shift + factor));
    };
    element("zoom-in").addEventListener("click", () => scale(0.5, 0));
    element("zoom-out").addEventListener("click", () => scale(2, 0));
    element("earlier").addEventListener("click", () => scale(1, -1));
    element("later").addEventListener("click", () => scale(1, 1));
    element("whole").addEventListener("click", () => this.reset());
  }

  zoom(from_s, to_s) {
    const length_s = Math.min(Math.max(to_s - from_s, 1), WHOLE_S[1] - WHOLE_S[0]);
    const start_s = clamp(from_s, WHOLE_S[0], WHOLE_S[1] - length_s);
    this.span_s = [start_s, start_s + length_s];
    this.draw();
  }

  reset() {
    this.focus = this.singled = null;
    this.zoom(...WHOLE_S);
  }

  // The faulty action if it is short enough, else the part of it around the fault.
  showFault(fault) {
    this.focus = fault;
    this.singled = fault.craft;
    const reach_s = mission.end_s / 5;
    const from_s = Math.max(fault.span_s[0], fault.t_s - reach_s);
    const to_s = Math.min(fault.span_s[1], fault.t_s + reach_s);
    const pad_s = Math.max(0.15 * (to_s - from_s), Math.min(mission.period_s / 2, reach_s / 4));
    this.zoom(from_s - pad_s, to_s + pad_s);
  }

  scrollTo(craft) {
    element("timeline").scrollIntoView();
    const names = [...this.node.querySelectorAll("[class$=tick] text")].filter((text) =>
      text.textContent.endsWith("●"),
    );
    const name = names[this.selection.shown.indexOf(craft)];
    if (name?.getBoundingClientRect().bottom > 0.8 * window.innerHeight)
      name.scrollIntoView({ block: "center" });
  }

  panels(view) {
    const { shown, inListedOrder } = this.selection;
    return [
      mission.summary && activityPanel(),
      rowsPanel(shown, inListedOrder && mission.planes.length > 1, view),
      ...fuelPanels(shown, view),
      altitudePanel(shown, view),
      ...planePanels(shown, view),
    ].filter(Boolean);
  }

  view() {
    const [from_s, to_s] = this.span_s;
    const pen = document.createElement("canvas").getContext("2d");
    pen.font = "11px system-ui, sans-serif";
    const left = greatest(
      this.selection.shown.map((craft) => pen.measureText(rowName(craft)).width + 30),
      MARGIN.l,
    );
    const width = this.node.clientWidth;
    const singled = this.selection.shown.includes(this.singled) ? this.singled : null;
    return {
      from_s,
      to_s,
      left,
      width,
      singled,
      pixel_s: (to_s - from_s) / (width - left - MARGIN.r),
    };
  }

  draw() {
    const view = this.view();
    const panels = this.panels(view);
    const traces = panels
      .flatMap((panel, place) => panel.traces(axisName(place)))
      .filter((trace) => trace.x.length);
    // Plotly leaves out an axis that no trace uses.
    const holders = panels.map((_, place) => ({
      type: "scatter",
      x: [null],
      y: [null],
      yaxis: axisName(place),
    }));
    const first = !this.node.on;
    Plotly.react(
      this.node,
      [...traces, ...holders, { ...holders[0], xaxis: "x2" }],
      chartLayout(panels, view, this.focus),
      PLOTLY_CONFIG,
    );
    if (first) this.listen();
    const entries = new Map(
      traces.filter((trace) => trace.meta).map(({ meta }) => [meta.name, meta]),
    );
    element("chart-key").replaceChildren(
      ...[...entries.values(), { name: "Deadline", sign: "┆" }].map(keyEntry),
    );
    element("chart-note").textContent = panels
      .flatMap((panel) => panel.remarks ?? [])
      .filter(Boolean)
      .join(" ");
    const { focus } = this;
    element("focus").hidden = !focus;
    if (focus)
      element("focus").textContent =
        `${faultTitle(focus)} at ${moment(focus.t_s)}: ${focus.message}\n${focus.repair}`;
  }

  listen() {
    this.node.on("plotly_relayout", (change) => {
      if (change["xaxis.autorange"]) this.reset();
      else if (Object.keys(change).some((key) => key.startsWith("xaxis.range"))) {
        this.zoom(...this.node.layout.xaxis.range.map((x) => x * clock.unit_s));
      }
    });
    this.node.on("plotly_click", ({ points: [{ customdata }] }) => {
      const [fault, craft] = [faults[customdata?.fault], fleet[customdata?.craft]];
      if (fault) this.onFault(fault);
      else if (craft) {
        this.singled = craft === this.singled ? null : craft;
        this.draw();
      }
    });
  }
}
