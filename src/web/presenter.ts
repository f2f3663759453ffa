// Turns the plans on show into a view. Their dose maps are large, so the worker makes each when it is needed.
import type { Result } from "../case/result.js";
import type { Volumes } from "../evaluate/volumes.js";
import type { PlanView } from "../report/view.js";
import type { CallOptions, Client } from "./client.js";
import type { Drawable } from "./protocol.js";
import { comparedOf, type Store, shownOf } from "./state.js";
import type { Solved } from "./work.js";

/** Dose maps are kept up to this, so that the slider and undo need not wait for them. */
const KEPT_BYTES = 400e6;

const bytesOf = ({ volumes }: Drawable): number => volumes.dose.byteLength * (volumes.let ? 3 : 1);

export class Presenter {
  readonly #client: Client;
  readonly #store: Store;
  /** The one that was used last comes last. */
  readonly #kept = new Map<Result, Drawable>();
  readonly #sources = new WeakMap<PlanView, Solved>();
  #turn = 0;

  constructor(client: Client, store: Store) {
    this.#client = client;
    this.#store = store;
  }

  forgetCase(): void {
    this.#kept.clear();
    this.#turn++;
  }

  /** Of several calls at once, the last wins. */
  async present(options: CallOptions = {}): Promise<void> {
    const turn = ++this.#turn;
    const { state } = this.#store;
    if (!state.openCase) return;
    const [shown, compared] = [shownOf(state), comparedOf(state)];
    const plans: PlanView[] = [];
    let { anatomy } = state.openCase;
    if (shown) {
      const { target } = await this.#drawable(shown, options);
      if (target) anatomy = { ...anatomy, structures: [...anatomy.structures, target] };
      plans.push(await this.viewOf(shown, options));
      if (turn !== this.#turn) return;
      if (compared) plans.unshift(await this.viewOf(compared, options));
    }
    if (turn === this.#turn) this.#store.set({ view: { anatomy, plans } });
  }

  /** Fetches the slider's other plans, if all of them can be kept. */
  async prepare(plans: readonly Solved[], options: CallOptions): Promise<void> {
    const [last] = [...this.#kept.values()].slice(-1);
    if (!last || plans.length * bytesOf(last) > KEPT_BYTES) return;
    for (const solved of plans) await this.#drawable(solved, options);
  }

  async viewOf(solved: Solved, options: CallOptions = {}): Promise<PlanView> {
    const { target: _, ...drawable } = await this.#drawable(solved, options);
    const view = { ...drawable, label: solved.label, result: solved.result };
    this.#sources.set(view, solved);
    return view;
  }

  async beamOf(view: PlanView, beam: number): Promise<Volumes | undefined> {
    const solved = this.#sources.get(view);
    return solved && this.#store.errand(() => this.#client.call("beam", { solved, beam }));
  }

  async #drawable(solved: Solved, options: CallOptions): Promise<Drawable> {
    const drawable = this.#kept.get(solved.result) ?? (await this.#client.call("draw", solved, options));
    this.#kept.delete(solved.result);
    this.#kept.set(solved.result, drawable);
    for (const result of this.#kept.keys()) {
      if (this.#kept.size > 2 && this.#kept.size * bytesOf(drawable) > KEPT_BYTES) this.#kept.delete(result);
    }
    return drawable;
  }
}
