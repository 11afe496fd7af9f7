// Numbers and times as people read them. The contract's 64-bit numbers arrive as text.

export function number(value, digits = 0) {
  return value == null ? "–" : Number(value).toLocaleString("en", { maximumFractionDigits: digits });
}

export const percent = (share) => share.toLocaleString("en", { style: "percent", maximumFractionDigits: 1, signDisplay: "exceptZero" });

export function duration(seconds) {
  if (seconds < 120) return `${number(seconds)} s`;
  if (seconds < 7200) return `${number(seconds / 60)} min`;
  return seconds < 172800 ? `${number(seconds / 3600)} h` : `${number(seconds / 86400)} days`;
}

// The units that limits are given in. Any other quantity has the one that its device sent, if it sent any.
const UNITS = new Map([["temperature", "°C"], ["dew_point", "°C"], ["humidity", "%"], ["illuminance", "lx"], ["co2", "ppm"]]);

export function measured(value, quantity, unit = "") {
  return value == null ? "–" : `${number(value, 1)} ${UNITS.get(quantity) ?? unit}`.trim();
}

const clocks = new Map();

// Swedish dates read 2026-03-02 10:15:00, which Plotly takes as they are.
export function stamp(ms, timeZone) {
  if (!clocks.has(timeZone)) {
    clocks.set(timeZone, new Intl.DateTimeFormat("sv", { timeZone, dateStyle: "short", timeStyle: "medium" }));
  }
  return clocks.get(timeZone).format(Number(ms));
}

export const words = (name) => name.replace(/_s$/, " (s)").replace(/_per_h$/, " an hour").replaceAll("_", " ");
