// Asks for the chosen site's view once a second, and says when what it shows cannot be trusted.

import { forgetAdvice, knownAdvice, showAdvice } from "./advice.js";
import { ask, reasonOf, signIn } from "./api.js";
import { byId, fill } from "./dom.js";
import { draw, forgetDrawing } from "./drawing.js";
import { showExports, showWarnings } from "./exports.js";
import { showTiles, showTrends } from "./figures.js";
import { duration, number, stamp } from "./format.js";
import { showAccuracy, showDeadLetters, showDevices, showDoubts, showNotices } from "./health.js";
import { prepareWhatIf } from "./what-if.js";

const PAUSE_MS = 1000;
const MOST_LAG = 1000;
const chooser = byId("site");
const main = document.querySelector("main");
let shownSite = null;
let shownAt = null;

function announce(text, isLost = false) {
  fill("banner", text);
  byId("banner").hidden = !text;
  document.body.classList.toggle("lost", isLost);
}

function doubts({ summary, silence_s: silence, fresh_s: fresh, away }) {
  return [
    silence == null && "Nothing has been heard from this plant yet. To try it, run: racktwin emulate SITE",
    silence > fresh && `The data is stale: the plant was last heard ${duration(silence)} ago.`,
    summary.lag_events > MOST_LAG && `The twin is ${number(summary.lag_events)} events behind the plant.`,
    away.length && `Not answering: ${away.join(", ")}. What comes from there is missing or old.`,
  ].filter(Boolean).join(" ");
}

function show(view) {
  const { summary, timezone } = view;
  main.hidden = false;
  if (summary.site !== shownSite) {
    forgetDrawing();
    forgetAdvice();
  }
  [shownSite, shownAt] = [summary.site, Date.now()];
  announce(doubts(view));
  showDoubts(view);
  showWarnings(view);
  fill("clock", Number(summary.time_ms) ? `Plant time ${stamp(summary.time_ms, timezone)} ${timezone}` : "");
  fill("faults", summary.machines_down.length ? `Down: ${summary.machines_down.join(", ")}` : "");
  draw(view.shapes);
  for (const part of [showTiles, showTrends, showAdvice, prepareWhatIf, showAccuracy, showDevices, showNotices, showExports, showDeadLetters]) {
    part(view);
  }
}

async function listSites() {
  const { sites } = await ask("sites");
  const wanted = new URLSearchParams(location.search).get("site");
  chooser.replaceChildren(...sites.map(({ name, kind }) => new Option(`${name} (${kind})`, name, false, name === wanted)));
}

async function fetchView() {
  try {
    if (!chooser.length) await listSites();
    const site = chooser.value;
    const view = await ask(`view?${new URLSearchParams({ site, advice: site === shownSite ? knownAdvice() : "" })}`);
    byId("sign-in").hidden = true;
    return site === chooser.value ? view : null;
  } catch (error) {
    // The stack may have come back with other sites.
    if (error.status === 404) chooser.replaceChildren();
    byId("sign-in").hidden = error.status !== 401;
    const age = shownAt ? ` What you see is ${duration((Date.now() - shownAt) / 1000)} old.` : "";
    if (error.status === 401) announce(error.message);
    else announce(`Connection lost. ${reasonOf(error)}${age}`, true);
    return null;
  }
}

async function keepUp() {
  try {
    const view = await fetchView();
    if (view) show(view);
  } finally {
    setTimeout(keepUp, PAUSE_MS);
  }
}

chooser.addEventListener("change", () => {
  // Or the last site's Approve button would stand under the new site's name.
  main.hidden = true;
  history.replaceState(null, "", `?${new URLSearchParams({ site: chooser.value })}`);
});
byId("sign-in").addEventListener("submit", (event) => {
  event.preventDefault();
  signIn(event.target.elements.token.value);
  event.target.reset();
});
keepUp();
