// Picks the view from the address. A view fills `main`; its `signal` aborts when the user leaves.

import { empty } from "./components/states.js";
import { fill, h, pageHeading } from "./dom.js";
import { storedKey, storeKey } from "./key.js";
import { backtestView } from "./views/backtest.js";
import { backtestsView } from "./views/backtests.js";
import { scenarioView } from "./views/scenario.js";
import { seriesListView } from "./views/series-list.js";
import { seriesView } from "./views/series.js";
import { settingsView } from "./views/settings.js";
import { stressTestView } from "./views/stress-test.js";
import { stressTestsView } from "./views/stress-tests.js";
import { uploadView } from "./views/upload.js";

const ROUTES = [
  [/^\/?$/, seriesListView],
  [/^\/new$/, uploadView],
  [/^\/series\/(\w[\w.-]*)$/, seriesView],
  [/^\/series\/(\w[\w.-]*)\/backtests$/, backtestsView],
  [/^\/series\/(\w[\w.-]*)\/backtests\/([\w-]+)$/, backtestView],
  [/^\/series\/(\w[\w.-]*)\/scenario$/, scenarioView],
  [/^\/series\/(\w[\w.-]*)\/stress-tests$/, stressTestsView],
  [/^\/series\/(\w[\w.-]*)\/stress-tests\/([\w-]+)$/, stressTestView],
  [/^\/series\/(\w[\w.-]*)\/schedule$/, settingsView],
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
    link.ariaCurrent = link.hash === (view === uploadView ? "#/new" : "#/") ? "page" : null;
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
