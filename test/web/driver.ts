import { readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { vi } from "vitest";

/** Collects what must never happen: errors and warnings on the console, and requests to anywhere but `home`. */
export function watchFaults(page, home) {
  const faults = [];
  page.on("console", (message) => /error|warn/.test(message.type()) && faults.push(message.text()));
  page.on("pageerror", (error) => faults.push(String(error)));
  page.on("request", (request) => {
    if (!request.url().startsWith(home) && !/^(blob|data):/.test(request.url())) faults.push(request.url());
  });
  return faults;
}

const labelled = (label, group) => `${group ? `[aria-label="${group}"] ` : ""}[aria-label="${label}"]`;

/** Works the web page as a user does: by its labels, with the mouse and the keyboard. */
export class Driver {
  /** Set `page` before use. */
  constructor(downloads) {
    this.downloads = downloads;
  }

  idle() {
    return this.page.waitForSelector('#viewer[aria-busy="false"]', { timeout: 200_000 });
  }

  /** Does something that sets the page working, and waits until it has finished. */
  async work(action) {
    await this.page.$eval("#viewer", (viewer) => {
      globalThis.worked = new Promise((resolve, reject) => {
        setTimeout(() => reject(new Error("The page did not start working.")), 30_000);
        const check = () => viewer.ariaBusy === "true" && resolve();
        new MutationObserver(check).observe(viewer, { attributes: true });
      });
    });
    await action();
    await this.page.evaluate(() => globalThis.worked);
    await this.idle();
  }

  cancelAt(progress) {
    return this.clickAt(progress, "Cancel");
  }

  /** From inside the page, as soon as the status matches, so that a quick job cannot finish first. */
  clickAt(progress, ...labels) {
    const watch = (status, source, selectors) => {
      new MutationObserver((_, observer) => {
        if (!new RegExp(source).test(status.textContent)) return;
        observer.disconnect();
        for (const selector of selectors) document.querySelector(selector).click();
      }).observe(status, { subtree: true, childList: true, characterData: true });
    };
    return this.page.$eval(
      "#status",
      watch,
      progress.source,
      labels.map((label) => labelled(label)),
    );
  }

  click(label, group) {
    return this.#clickInView(labelled(label, group));
  }

  /** The status and the slider stay at the top of the editor, over whatever has scrolled there. */
  async #clickInView(selector) {
    await this.page.$eval(selector, (element) => element.scrollIntoView({ block: "nearest" }));
    await this.page.click(selector);
  }

  async pick(menu, label) {
    await this.click(menu);
    await this.click(label);
  }

  async unfold(title) {
    const folded = `details[data-title="${title}"]:not([open]) summary`;
    if (await this.page.$(folded)) await this.#clickInView(folded);
  }

  switchTo(mode) {
    return this.work(() => this.#clickInView(`.modes label:nth-of-type(${mode === "goals" ? 1 : 2})`));
  }

  value(label, group) {
    return this.page.$eval(labelled(label, group), ({ value }) => value);
  }

  /** Each row of the goals' table, as a line of text. */
  goals() {
    return this.page.$$eval(".goal[role=group]", (rows) =>
      rows.map((row) => {
        const part = (selector) => row.querySelector(selector);
        return [part("select").value, part("input").value, part(".mark").ariaLabel, part(".achieved").textContent].join(
          " | ",
        );
      }),
    );
  }

  /** Whether the browser would ask before a reload. */
  warnsOfReload() {
    return this.page.evaluate(() => !dispatchEvent(new Event("beforeunload", { cancelable: true })));
  }

  async type(label, text, group) {
    await this.page.$eval(labelled(label, group), (input) => {
      input.focus();
      input.select();
    });
    await this.page.keyboard.type(`${text}\n`);
  }

  choose(label, text, group) {
    return this.page.select(labelled(label, group), text);
  }

  async press(label, ...keys) {
    await this.page.focus(labelled(label));
    for (const key of keys) await this.page.keyboard.press(key);
  }

  open(...paths) {
    return this.openWith("Open files", ...paths);
  }

  async openWith(label, ...paths) {
    const input = await this.page.$(labelled(label));
    await this.work(() => input.uploadFile(...paths));
  }

  /** Drags a folder in from the desktop. Only Chromium can be made to. */
  async drop(folder) {
    const session = await this.page.createCDPSession();
    const data = { items: [], files: [folder], dragOperationsMask: 1 };
    for (const type of ["dragEnter", "dragOver", "drop"])
      await session.send("Input.dispatchDragEvent", { type, x: 700, y: 400, data });
  }

  /** Drops the files of a folder, but for JSON files, which would be taken for a plan. */
  async dropFiles(folder) {
    const entries = readdirSync(folder, { recursive: true, withFileTypes: true });
    const files = entries
      .filter((entry) => entry.isFile() && !entry.name.endsWith(".json"))
      .map(({ name, parentPath }) => [name, readFileSync(join(parentPath, name), "base64")]);
    await this.page.evaluate((encoded) => {
      const dataTransfer = new DataTransfer();
      for (const [name, text] of encoded)
        dataTransfer.items.add(new File([Uint8Array.from(atob(text), (char) => char.charCodeAt(0))], name));
      document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    }, files);
  }

  /** Gives the path of the file whose name ends in `kind`. */
  async download(kind, action = () => this.pick("Download", `Download ${kind}`)) {
    const paths = () =>
      readdirSync(this.downloads)
        .filter((name) => name.endsWith(kind))
        .map((name) => join(this.downloads, name));
    for (const path of paths()) rmSync(path);
    await action();
    return vi.waitUntil(() => paths().find((path) => statSync(path, { throwIfNoEntry: false })?.size > 0), {
      timeout: 60_000,
    });
  }

  async downloadText(name) {
    return readFileSync(await this.download(name), "utf8");
  }

  /** The entries of the Plans menu. */
  finishedPlans() {
    return this.page.$$eval(".finished", (items) => items.map((item) => item.textContent.replace(/\s+/g, " ").trim()));
  }

  labels() {
    return this.page.$eval("#viewer", ({ view }) => view.plans.map(({ label }) => label));
  }

  /** The result on show, as its file would have it. */
  async result(index = -1) {
    return JSON.parse(
      await this.page.$eval("#viewer", ({ view }, at) => JSON.stringify(view.plans.at(at).result), index),
    );
  }

  text(selector) {
    return this.page.$eval(selector, (element) => element.textContent.replace(/\s+/g, " ").trim());
  }

  /** The text of a part of the viewer. */
  shown(selector) {
    return this.text(`#viewer >>> ${selector}`);
  }

  /** Presses one of the viewer's buttons. */
  async show(label) {
    const find = (viewer, text) =>
      [...viewer.shadowRoot.querySelectorAll("label")].find((each) => each.textContent.trim() === text);
    const button = await this.page.evaluateHandle(find, await this.page.$("#viewer"), label);
    await button.click();
  }

  axialPixels() {
    return this.page.$eval("#viewer >>> canvas", (canvas) => canvas.toDataURL());
  }
}
