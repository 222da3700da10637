// Picks the view from the address. A view fills `main`; its `signal` aborts when the user leaves.

import { empty } from "./components/states.js";
import { fill, h, pageHeading } from "./dom.js";
import { storedKey, storeKey } from "./key.js";
import { comparisonView } from "./stress/compare.js";
import { copyView, newTestView, standingTestView } from "./stress/edit.js";
import { stressTestsView } from "./stress/list.js";
import { stressTestView } from "./stress/run.js";
import { backtestView } from "./views/backtest.js";
import { backtestsView } from "./views/backtests.js";
import { dataView } from "./views/data.js";
import { fitsView } from "./views/fits.js";
import { homeView } from "./views/home.js";
import { panelUploadView } from "./views/panel-upload.js";
import { panelView } from "./views/panel.js";
import { seriesView } from "./views/series.js";
import { panelSettingsView, settingsView } from "./views/settings.js";
import { uploadView } from "./views/upload.js";

const at = (address) => new RegExp(`^${address.replace("NAME", "(\\w[\\w.-]*)").replaceAll("ID", "([\\w-]+)")}$`);

// Links to `scenario` and `schedule`, which earlier releases had, go on working.
const ROUTES = [
  [at("/?"), homeView],
  [at("/new"), uploadView],
  [at("/new-panel"), panelUploadView],
  [at("/panels/NAME"), panelView],
  [at("/panels/NAME/settings"), panelSettingsView],
  [at("/series/NAME"), seriesView],
  [at("/series/NAME/stress-tests"), stressTestsView],
  [at("/series/NAME/(?:stress-tests/new|scenario)"), newTestView],
  [at("/series/NAME/stress-tests/ID"), stressTestView],
  [at("/series/NAME/stress-tests/ID/copy"), copyView],
  [at("/series/NAME/stress-tests/ID/since/ID"), comparisonView],
  [at("/series/NAME/standing/([^/]+)"), standingTestView],
  [at("/series/NAME/backtests"), backtestsView],
  [at("/series/NAME/backtests/ID"), backtestView],
  [at("/series/NAME/data"), dataView],
  [at("/series/NAME/replace"), uploadView],
  [at("/series/NAME/fits"), fitsView],
  [at("/series/NAME/(?:settings|schedule)"), settingsView],
  [
    /^/,
    () => [pageHeading("No such page"), empty("Nothing is at this address.", h("a", { href: "#/" }, "See all series"))],
  ],
];

const main = document.querySelector("main");
let visit = new AbortController();

function show() {
  visit.abort();
  visit = new AbortController();
  const path = location.hash.slice(1);
  const [pattern, view] = ROUTES.find(([each]) => each.test(path));
  fill(main, view(visit.signal, ...pattern.exec(path).slice(1)));
  for (const link of document.querySelectorAll(".site nav a")) {
    link.ariaCurrent = link.hash === (path.startsWith("/new") ? `#${path}` : "#/") ? "page" : null;
  }
}

addEventListener("hashchange", () => {
  show();
  scrollTo(0, 0);
  main.querySelector("h1").focus();
});

const forget = document.querySelector("#forget-key");
const showForget = () => (forget.hidden = !storedKey());
forget.addEventListener("click", () => {
  storeKey(null);
  show();
});
addEventListener("keychange", showForget);

// A file dropped beside the drop zone would otherwise replace the page.
for (const kind of ["dragover", "drop"]) {
  addEventListener(kind, (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
}

showForget();
show();
