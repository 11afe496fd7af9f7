// How far the twin can be trusted: its accuracy, its devices, and what it could not read.

import { byId, element, fill, paragraph, table } from "./dom.js";
import { duration, measured, number, percent, stamp, words } from "./format.js";

export const UNKNOWN = "Unknown: its service is not answering.";

const tableOr = (empty, content) => (content.rows.length ? table(content) : paragraph(empty, "quiet"));
const byName = new Intl.Collator("en", { numeric: true }).compare;
const alarm = (text) => element("span", "error", text);

export function showDoubts({ summary: { doubts } }) {
  byId("trust").hidden = !doubts.length;
  fill("doubts", ...doubts.map(({ detail }) => element("li", "", detail)));
}

export function showAccuracy({ calibration }) {
  const accuracy = calibration?.accuracy;
  if (!accuracy) {
    fill("accuracy", paragraph(calibration ? "Not measured yet. That takes some hundred finished orders." : UNKNOWN, "quiet"));
    return;
  }
  const times = accuracy.model_version ? `model ${accuracy.model_version}` : "the site file's times";
  const cycle = accuracy.kpis.cycle_time_s;
  const finding = cycle
    ? `with ${times}, its cycle time was ${percent(cycle.error)} off on ${number(accuracy.trains)} orders it had not seen`
    : "the plant's order lines could not be replayed";
  const rows = Object.entries({ ...accuracy.kpis, ...(accuracy.validated ? {} : accuracy.stages) }).map(([key, one]) => [
    words(key), number(one.plant, 1), number(one.twin, 1), percent(one.error),
  ]);
  const slow = Object.entries({ ...calibration.slowdown, ...calibration.machine_slowdown }).map(([machine, factor]) =>
    paragraph(`${machine} takes ${number(factor, 2)} times as long as it should.`, "error"));
  fill(
    "accuracy",
    paragraph(`${accuracy.validated ? "Validated" : "Unvalidated"}: ${finding}.`, accuracy.validated ? "" : "error"),
    table({ headings: ["", "Plant", "Twin", "Error"], rows }),
    ...slow,
  );
}

export function showDevices({ devices, summary, silence_s }) {
  const now = Math.max(summary.time_ms, ...devices.map((one) => one.last_seen_ms));
  const hasPassages = devices.some((one) => one.last_passage);
  const passage = ({ last_passage: place, last_passage_rejection: why }) =>
    why ? `${place} (${why === "unattributed" ? "fits no order" : words(why)})` : place;
  const row = ({ name, last_seen_ms: seen, silent, offline, clock_error_ms: error, ...rest }) => [
    name,
    Number(seen) ? `${duration((now - seen) / 1000 + silence_s)} ago` : "never",
    silent ? alarm(offline ? "offline" : "silent") : Number(error) ? alarm("wrong clock") : "ok",
    ...(hasPassages ? [passage(rest)] : []),
  ];
  const rows = devices.toSorted((one, other) => other.silent - one.silent || byName(one.name, other.name)).map(row);
  const headings = ["Device", "Last seen", "State", ...(hasPassages ? ["Last passage"] : [])];
  fill("devices", tableOr("No device has been heard.", { headings, rows }));
}

export function showNotices({ sensors, summary, timezone }) {
  const readings = sensors.map(({ measurement: { sensor, quantity, value, unit }, out_of_limits: isOut }) => [
    sensor, words(quantity), isOut ? alarm(`${measured(value, quantity, unit)}, out of limits`) : measured(value, quantity, unit),
  ]);
  const notices = summary.notices.toReversed().map(({ time_ms, kind, source, subject, value }) => [
    stamp(time_ms, timezone).slice(11, 16), `${source}, ${subject}: ${words(kind)} (${measured(value, subject)})`,
  ]);
  fill(
    "notices",
    tableOr("No sensor has reported.", { headings: ["Sensor", "Quantity", "Value"], rows: readings }),
    tableOr("There are no notices.", { headings: ["At", "Notice"], rows: notices }),
  );
}

export function showDeadLetters({ dead_letters: letters, timezone }) {
  const rows = (letters ?? []).map((one) => [stamp(one.received_ms, timezone), one.source, one.reason]);
  fill("dead-letters", tableOr(letters ? "None." : UNKNOWN, { headings: ["Received", "From", "Reason"], rows }));
}
