// Times the web page as a user meets it. `node bench/page.js [chromium|firefox]` prints the figures.
import { setTimeout } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { hostFolder, launchBrowser } from "../test/support/browsers.js";

/** A new browser keeps both cores busy for a while with its own start, which a user's has behind it. */
const BROWSER_START_MS = 3000;
/** In stops of the LET weight's slider, each from the one before: single steps, then jumps. */
const SLIDER_MOVES = [1, 1, 1, -1, -1, -1, -1, -1, 4, -4, 2];
/** Along the trade-off, from the recommended plan. */
const TRADE_OFF_MOVES = [1, -1, -1, 1];

/** Runs in the page before its own scripts. A timer that fires late shows how long the main thread was held. */
function watch() {
  const TICK_MS = 4;
  const frame = () => new Promise(requestAnimationFrame);
  let tickedMs;
  globalThis.longestStallMs = 0;
  setInterval(() => {
    const nowMs = performance.now();
    if (tickedMs) globalThis.longestStallMs = Math.max(globalThis.longestStallMs, nowMs - tickedMs - TICK_MS);
    tickedMs = nowMs;
  }, TICK_MS);
  // A plan counts as shown at the start of the frame after the one that paints it.
  globalThis.planShownMs = async () => {
    do await frame();
    while (!document.querySelector('#viewer[aria-busy="false"]'));
    await frame();
    const status = document.querySelector(".status").textContent;
    if (!/Converged|goals met/.test(status)) throw new Error(`The page did not solve its plan: ${status.trim()}`);
    return performance.now();
  };
  globalThis.firstDoseMs = (async () => {
    do await frame();
    while (!document.querySelector("#viewer")?.shadowRoot?.querySelector(".tiles"));
    await frame();
    return performance.now();
  })();
  globalThis.firstPlanMs = globalThis.planShownMs();
}

function takeLongestStallMs() {
  const stallMs = globalThis.longestStallMs;
  globalThis.longestStallMs = 0;
  return stallMs;
}

function showObjectives() {
  document.querySelector(".modes label:last-of-type").click();
  return globalThis.planShownMs();
}

async function moveSlider(stops) {
  const slider = document.querySelector(".slider input");
  const startedMs = performance.now();
  slider.stepUp(stops);
  slider.dispatchEvent(new Event("input"));
  return (await globalThis.planShownMs()) - startedMs;
}

/**
 * Opens the built page in a new "chromium" or "firefox", with nothing cached. All figures are in seconds:
 * from navigation to the first dose on screen and to the plans from goals, from each move of either slider to its plan on screen,
 * and the longest that the main thread was held during each. `isolated` sends the headers that allow threads.
 */
export async function measurePage(browserName, { isolated = true } = {}) {
  const host = await hostFolder(fileURLToPath(new URL("../dist/web", import.meta.url)), { isolated });
  const browser = await launchBrowser(browserName);
  try {
    const page = await browser.newPage();
    await page.evaluateOnNewDocument(watch);
    await setTimeout(BROWSER_START_MS);
    await page.goto(host.url);
    const firstPlanSeconds = (await page.evaluate(() => globalThis.firstDoseMs)) / 1000;
    const goalsPlanSeconds = (await page.evaluate(() => globalThis.firstPlanMs)) / 1000;
    const openingStallSeconds = (await page.evaluate(takeLongestStallMs)) / 1000;
    const sliderSeconds = [];
    for (const stops of TRADE_OFF_MOVES) sliderSeconds.push((await page.evaluate(moveSlider, stops)) / 1000);
    await page.evaluate(showObjectives);
    for (const stops of SLIDER_MOVES) sliderSeconds.push((await page.evaluate(moveSlider, stops)) / 1000);
    return {
      browser: await browser.version(),
      isolated,
      firstPlanSeconds,
      goalsPlanSeconds,
      sliderSeconds,
      medianSliderSeconds: sliderSeconds.toSorted((a, b) => a - b)[sliderSeconds.length >> 1],
      longestSliderSeconds: Math.max(...sliderSeconds),
      openingStallSeconds,
      steeringStallSeconds: (await page.evaluate(takeLongestStallMs)) / 1000,
    };
  } finally {
    await browser.close();
    host.close();
  }
}

if (process.argv[1] === fileURLToPath(import.meta.url)) console.log(await measurePage(process.argv[2] ?? "chromium"));
