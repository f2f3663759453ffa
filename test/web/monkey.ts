/**
 * Runs in the page: takes `count` seeded random actions, most of them while jobs run. Gives the actions, and whatever
 * the page showed that cannot be true.
 */
export async function runMonkey(seed, count) {
  let word = seed;
  const random = () => {
    word = (Math.imul(word, 1664525) + 1013904223) >>> 0;
    return word / 2 ** 32;
  };
  const oneOf = (list) => list[Math.floor(random() * list.length)];
  const find = (label) => document.querySelector(`[aria-label="${label}"]`);
  const textOf = (selector) => document.querySelector(selector)?.textContent ?? "";
  const viewer = document.querySelector("#viewer");
  const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  const click = (label) => () => find(label)?.click();
  const set = (label, value, type = "change") =>
    find(label) && Object.assign(find(label), { value }).dispatchEvent(new Event(type, { bubbles: true }));
  const slide = () => find("LET trade-off").disabled || set("LET trade-off", oneOf([0, 1, 2]), "input");
  // D5 differs from stop to stop, so a figure of the wrong one shows.
  const goal = () => set("Goal", `D5% <= ${oneOf([106, 108, 110])}%`);
  const rest = async () => {
    while (viewer.ariaBusy !== "false") await sleep(20);
  };
  const actions = {
    plan: click("Plan"),
    // Judging that is cancelled leaves the goals unjudged, as it should.
    cancel: () => /Planning|Evaluating/.test(textOf(".status b")) && find("Cancel").click(),
    undo: click("Undo"),
    redo: click("Redo"),
    evaluate: click("Evaluate this plan"),
    pin: click("Pin this plan"),
    unpin: click("The plan before LET"),
    dose: () => set("Dose", oneOf([56, 60, 64])),
    setUpError: () => set("Set-up error", oneOf([2, 3])),
    goal,
    async goalAndSlide() {
      goal();
      await rest();
      slide();
      await rest();
    },
    recall: () => oneOf([...document.querySelectorAll(".finished")])?.click(),
    slide,
    slideTwice: () => [slide(), slide()],
  };

  const [log, faults] = [[], []];
  const require = (holds, what) => holds || faults.push(`${what}, after ${log.length} actions`);
  const weightsByName = new Map();
  let finishedCount = 0;
  const checkAlways = () => {
    const finished = [...document.querySelectorAll(".finished")];
    require(finished.length >= finishedCount, "a plan was lost");
    finishedCount = finished.length;
    if (viewer.classList.contains("behind")) return;
    const { result } = viewer.view.plans.at(-1);
    const verdict = /goals? met/.test(textOf(".status b"));
    require(!verdict || result.plan.prescription.dose === Number(find("Dose").value), "another plan is called current");
  };
  const checkAtRest = () => {
    const { label, result } = viewer.view.plans.at(-1);
    const structure = (name) => result.metrics.structures.find((each) => each.name === name);
    const number = [...document.querySelectorAll(".finished")].findIndex((each) => each.ariaCurrent === "true");
    const name = `${number} ${label}`;
    if (!weightsByName.has(name)) weightsByName.set(name, result.weights.join());
    require(weightsByName.get(name) === result.weights.join(), `${name} has other weights than before`);
    require(textOf(".finished[aria-current=true]").includes(` ${result.plan.prescription.dose} Gy`), "a wrong entry");
    require(textOf(".offered").includes(label), "Download names another plan");
    if (!find("LET trade-off").disabled) {
      require(textOf(".slider output").startsWith(label.split(",")[0]), "the slider names another plan");
      require(textOf(".price").includes(structure(result.plan.rings[0].name).let.mean.toFixed(2)), "a wrong gain");
    }
    const percent =
      (100 * structure("High").dose[find("Goal").value.startsWith("D5%") ? "d5" : "d95"]) / Number(find("Dose").value);
    const achieved = Number.parseFloat(textOf(".goal[role=group] .achieved"));
    require(Math.abs(achieved - percent) < 0.02, `the first goal has ${achieved}% for ${percent}%`);
    const { robustness } = result.plan;
    require(!robustness || robustness.setupMm === Number(find("Set-up error").value), "an old worst case");
    require(!document.querySelector("#messages .fault"), textOf("#messages .fault"));
    checkAlways();
  };

  for (let i = 1; i <= count; i++) {
    const name = i % 10 === 1 ? "plan" : oneOf(Object.keys(actions));
    log.push(name);
    await actions[name]();
    await sleep(oneOf([0, 0, 20, 150]));
    if (viewer.ariaBusy === "false") checkAtRest();
    else if (!document.body.classList.contains("waiting")) checkAlways();
    if (i % 10 > 0) continue;
    await rest();
    checkAtRest();
  }
  return { log, faults };
}
