// What the twin made of the watched folder's latest files, and the site's warnings.

import { byId, element, fill, paragraph } from "./dom.js";
import { stamp } from "./format.js";
import { UNKNOWN } from "./health.js";

export function showWarnings({ warnings }) {
  byId("caution").hidden = !warnings.length;
  fill("warnings", ...warnings.map((warning) => element("li", "", warning)));
}

function absence(exports) {
  if (!exports) return UNKNOWN;
  return exports.folder
    ? `None yet. Save your WMS's orders or stock in ${exports.folder}.`
    : "This site watches no folder for exports. The site file's live.watch names one.";
}

export function showExports({ exports, timezone }) {
  const account = ({ file, read_ms: at, is_stock: isStock, lines, refusal }) => [
    element("h3", "", `${refusal ? "Refused" : isStock ? "Stock" : "Orders"}: ${file}, ${stamp(at, timezone).slice(0, 16)}`),
    paragraph(refusal, "error"),
    ...lines.map((line) => paragraph(line)),
  ];
  const parts = exports?.readings.flatMap(account) ?? [];
  fill("exports", ...(parts.length ? parts : [paragraph(absence(exports), "quiet")]));
}
