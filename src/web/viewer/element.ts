import type { View } from "../../report/view.js";
import { Screen } from "./screen.js";
import { VIEWER_STYLES } from "./styles.js";

const POP_UP_EVENTS = ["keydown", "pointerdown"];
const screens = new WeakMap<LetoptViewer, Screen>();

/** For letopt's own page, which needs more of a viewer than others are promised. */
export function screenOf(viewer: LetoptViewer): Screen {
  return screens.get(viewer) as Screen;
}

/** Three planes, histograms and tables of a `View`. The last plan is compared with the one before it. */
export class LetoptViewer extends HTMLElement {
  static readonly observedAttributes: readonly string[] = ["quantity"];
  readonly #closePopUp = (event: Event): void => screenOf(this).closePopUp(event);

  constructor() {
    super();
    const root = this.attachShadow({ mode: "open" });
    const styles = new CSSStyleSheet();
    styles.replaceSync(VIEWER_STYLES);
    root.adoptedStyleSheets = [styles];
    screens.set(this, new Screen(root));
    // A view that was set before the element was defined hides the setter.
    if (Object.hasOwn(this, "view")) {
      const early = this.view;
      delete this.view;
      this.view = early;
    }
  }

  /** From `createView`. The user's place and choices stay while the case and the target do. */
  get view(): View | undefined {
    return screenOf(this).view;
  }

  set view(view: View | undefined) {
    if (view && !view.anatomy) throw new TypeError("A viewer's view comes from createView. Is an await missing?");
    screenOf(this).show(view);
  }

  connectedCallback(): void {
    for (const type of POP_UP_EVENTS) addEventListener(type, this.#closePopUp);
  }

  disconnectedCallback(): void {
    for (const type of POP_UP_EVENTS) removeEventListener(type, this.#closePopUp);
  }

  attributeChangedCallback(): void {
    screenOf(this).draw();
  }
}
