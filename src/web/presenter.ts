// Turns the plans on show into a view. Their dose maps are large, so the worker makes each when it is needed.
import type { Volumes } from "../evaluate/volumes.js";
import type { PlanView, View } from "../report/view.js";
import type { CallOptions, Client } from "./client.js";
import type { Drawable } from "./protocol.js";
import { comparedOf, shownOf } from "./shelf.js";
import type { Store } from "./state.js";
import { areSame, type Solved } from "./work.js";

/** Dose maps are kept up to this, so that the slider and undo need not wait for them. */
const KEPT_BYTES = 400e6;

const bytesOf = ({ volumes }: Drawable): number => volumes.dose.byteLength * (volumes.let ? 3 : 1);

interface Wanted {
  readonly anatomy: View["anatomy"];
  /** Each plan's id and label. */
  readonly names: readonly unknown[];
  readonly controller: AbortController;
  done?: Promise<void>;
}

export class Presenter {
  readonly #client: Client;
  readonly #store: Store;
  /** By the plan's id. The one that was used last comes last. */
  readonly #kept = new Map<string, Drawable>();
  readonly #sources = new WeakMap<PlanView, Solved>();
  #wanted?: Wanted;

  constructor(client: Client, store: Store) {
    this.#client = client;
    this.#store = store;
  }

  /** Brings the view in line with the plans that are on show now. It does nothing while those stay the same. */
  async present(): Promise<void> {
    const { state } = this.#store;
    if (!state.openCase) return;
    const { anatomy } = state.openCase;
    const plans = [comparedOf(state), shownOf(state)].filter((each) => each !== undefined);
    const names = plans.map(({ id, label }) => [id, label]);
    const earlier = this.#wanted;
    if (earlier?.anatomy === anatomy && areSame(earlier.names, names)) return earlier.done;
    if (earlier?.anatomy !== anatomy) this.#kept.clear();
    earlier?.controller.abort();
    const wanted: Wanted = { anatomy, names, controller: new AbortController() };
    this.#wanted = wanted;
    wanted.done = this.#show(anatomy, plans, wanted.controller.signal);
    return wanted.done;
  }

  /** Fetches the slider's other plans, if all of them can be kept. */
  async prepare(plans: readonly Solved[], options: CallOptions): Promise<void> {
    await this.#wanted?.done;
    const [last] = [...this.#kept.values()].slice(-1);
    if (!last || plans.length * bytesOf(last) > KEPT_BYTES) return;
    for (const solved of plans) await this.#drawable(solved, options);
  }

  async viewOf(solved: Solved): Promise<PlanView> {
    return this.#viewFrom(solved, await this.#drawable(solved, {}));
  }

  sourceOf(view: PlanView | undefined): Solved | undefined {
    return view && this.#sources.get(view);
  }

  async beamOf(view: PlanView, beam: number): Promise<Volumes | undefined> {
    const solved = this.sourceOf(view);
    return solved && this.#store.errand(() => this.#client.call("beam", { solved, beam }));
  }

  async #show(anatomy: View["anatomy"], plans: readonly Solved[], signal: AbortSignal): Promise<void> {
    this.#store.set({ isViewBehind: true });
    // Where a plan cannot be drawn, the last one's dose must not stay in its place.
    const drawables = await Promise.all(plans.map((solved) => this.#drawable(solved, { signal }))).catch((error) => {
      if (!signal.aborted) this.#store.refuse(error);
      return [];
    });
    if (signal.aborted) return;
    const view = {
      anatomy: { ...anatomy, structures: [...anatomy.structures, ...(drawables.at(-1)?.targets ?? [])] },
      plans: drawables.map((drawable, index) => this.#viewFrom(plans[index], drawable)),
    };
    this.#store.set({ view, isViewBehind: false });
  }

  #viewFrom(solved: Solved, { targets: _, ...drawable }: Drawable): PlanView {
    const view = { ...drawable, label: solved.label, result: solved.result };
    this.#sources.set(view, solved);
    return view;
  }

  async #drawable(solved: Solved, options: CallOptions): Promise<Drawable> {
    const drawable = this.#kept.get(solved.id) ?? (await this.#client.call("draw", solved, options));
    this.#kept.delete(solved.id);
    this.#kept.set(solved.id, drawable);
    for (const id of this.#kept.keys()) {
      if (this.#kept.size > 2 && this.#kept.size * bytesOf(drawable) > KEPT_BYTES) this.#kept.delete(id);
    }
    return drawable;
  }
}
