import { existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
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
    return this.page.waitForSelector('#viewer[aria-busy="false"]', { timeout: 100_000 });
  }

  /** Does something that sets the page working, and waits until it has finished. */
  async work(action) {
    await this.page.$eval("#viewer", (viewer) => {
      globalThis.worked = new Promise((resolve) => {
        const check = () => viewer.ariaBusy === "true" && resolve();
        new MutationObserver(check).observe(viewer, { attributes: true });
      });
    });
    await action();
    await this.page.evaluate(() => globalThis.worked);
    await this.idle();
  }

  /** From inside the page, so that a quick solve cannot finish first. */
  cancelAtFirstProgress() {
    return this.page.$eval("#status", (status) => {
      new MutationObserver((_, observer) => {
        if (!status.textContent.includes("Iteration 1, F = ")) return;
        observer.disconnect();
        status.querySelector('[aria-label="Cancel"]').click();
      }).observe(status, { subtree: true, childList: true, characterData: true });
    });
  }

  click(label, group) {
    return this.page.click(labelled(label, group));
  }

  unfold(title) {
    return this.page.click(`details[data-title="${title}"]:not([open]) summary`);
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

  async open(...paths) {
    const input = await this.page.$(labelled("Open workspace or plan"));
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

  async download(name) {
    const path = join(this.downloads, name);
    rmSync(path, { force: true });
    await this.click(`Download ${name}`);
    return vi.waitUntil(() => existsSync(path) && readFileSync(path, "utf8"), { timeout: 60_000 });
  }

  /** The result on show, as its file would have it. */
  async result() {
    return JSON.parse(await this.page.$eval("#viewer", ({ view }) => JSON.stringify(view.plans.at(-1).result)));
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
