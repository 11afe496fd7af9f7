// The key figures, now and over time.

import { byId, element, fill } from "./dom.js";
import { duration, number, percent, stamp } from "./format.js";

export const PLOT_OPTIONS = { displayModeBar: false, responsive: true };

// In the order of a trend point's values.
const SERIES = ["Finished an hour", "Release to finish (s)", "Open", "In stock"];
let plotted = "";

export function showTiles({ summary, trend, calibration }) {
  const [, throughput, cycleTime] = trend.at(-1) ?? [];
  const measured = calibration?.accuracy?.kpis.cycle_time_s;
  const tiles = {
    "Rule in use": summary.active_rule,
    "Finished an hour": number(throughput),
    "Release to finish": cycleTime == null ? "–" : cycleTime < 1000 ? `${number(cycleTime)} s` : duration(cycleTime),
    [summary.kind === "sbsrs" ? "Open orders" : "Open order lines"]: number(summary.open_orders),
    "In stock": number(summary.stacks) + (summary.fill ? ` (${number(summary.fill * 100)}%)` : ""),
    "Twin's error": measured ? percent(measured.error) : "not yet known",
  };
  fill("tiles", ...Object.entries(tiles).map(([title, value]) => element("div", "tile", title, element("b", "", value))));
}

export function showTrends({ summary, trend, timezone }) {
  const latest = `${summary.site} ${trend.at(-1)}`;
  if (latest === plotted) return;
  plotted = latest;
  const panels = byId("trends");
  if (!panels.children.length) panels.append(...SERIES.map(() => element("div")));
  const x = trend.map(([ms]) => stamp(ms, timezone));
  SERIES.forEach((title, place) => {
    const y = trend.map((point) => point[place + 1]);
    const line = { x, y, mode: trend.length < 3 ? "markers" : "lines", line: { color: "#0b6bcb", width: 1.5 } };
    const layout = {
      title: { text: title, font: { size: 13 }, x: 0.02 },
      height: 160,
      margin: { l: 48, r: 16, t: 30, b: 24 },
      font: { family: "system-ui, sans-serif", size: 11 },
      xaxis: { type: "date", tickformat: "%H:%M", nticks: 5, fixedrange: true, visible: trend.length > 1 },
      yaxis: { rangemode: title === "In stock" ? "normal" : "tozero", nticks: 4, fixedrange: true, automargin: true },
    };
    Plotly.react(panels.children[place], [line], layout, PLOT_OPTIONS);
  });
}
