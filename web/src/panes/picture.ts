// A graph or a chart, in a box that zooms and pans. The box scrolls, so the keyboard and a finger can pan it too.

import { button, download, element, scrolling } from "../dom.ts";

/** The least scales at which the labels can be read with ease, and at all. */
const COMFORTABLE = 0.7;
const LEGIBLE = 0.55;
const MOST_SCALE = 4;
const ZOOM_STEP = 1.4;
/** The pixels that a wheel turns for one step. */
const WHEEL_STEP = 120;

interface Point {
  x: number;
  y: number;
}

/** A picture's size, and the middle of its first state if it is a graph. That state alone has a thick outline. */
function measure(svg: string): { size: Point; first: Point | null } {
  const drawing = new DOMParser().parseFromString(svg, "image/svg+xml");
  const [left = 0, top = 0, x = 1, y = 1] =
    drawing.documentElement.getAttribute("viewBox")?.split(" ").map(Number) ?? [];
  const state = drawing.querySelector("rect[stroke-width='3']");
  const of = (name: string): number => Number(state?.getAttribute(name));
  const first = state && { x: of("x") - left + of("width") / 2, y: of("y") - top + of("height") / 2 };
  return { size: { x, y }, first };
}

class Viewer {
  readonly box: HTMLElement;
  private scale = 1;

  constructor(
    private readonly image: HTMLImageElement,
    private readonly size: Point,
    private readonly first: Point | null,
  ) {
    const box = (this.box = scrolling(element("div", "picture", image)));
    box.onpointerdown = (event) => {
      if (event.pointerType === "mouse" && event.target === image) image.setPointerCapture(event.pointerId);
    };
    box.onpointermove = (event) => {
      if (image.hasPointerCapture(event.pointerId)) box.scrollBy(-event.movementX, -event.movementY);
    };
    // A pinch on a touchpad comes as a wheel with Ctrl.
    box.onwheel = (event) => {
      if (!event.ctrlKey) return;
      event.preventDefault();
      this.zoom(ZOOM_STEP ** (-event.deltaY / WHEEL_STEP), { x: event.clientX, y: event.clientY });
    };
    // The box has no size until its tab is shown.
    const observer = new ResizeObserver(() => {
      if (box.clientWidth === 0) return;
      observer.disconnect();
      requestAnimationFrame(() => this.start());
    });
    observer.observe(box);
    this.resize(1);
  }

  /** All of it if that can be read, and otherwise the part where it starts. */
  start(): void {
    const fitting = this.fitting();
    this.resize(fitting >= LEGIBLE ? fitting : COMFORTABLE);
    const { x, y } = this.first ?? { x: 0, y: 0 };
    this.box.scrollTo(x * this.scale - this.box.clientWidth / 2, y * this.scale - this.box.clientHeight / 2);
  }

  fit(): void {
    this.resize(this.fitting());
  }

  /** The point of the picture that is at `fixed` on the screen stays there. */
  zoom(factor: number, fixed: Point = this.middle()): void {
    const before = this.image.getBoundingClientRect();
    this.resize(Math.min(Math.max(this.scale * factor, this.fitting() / 2), MOST_SCALE));
    const after = this.image.getBoundingClientRect();
    const growth = after.width / before.width;
    this.box.scrollBy(
      after.left + (fixed.x - before.left) * growth - fixed.x,
      after.top + (fixed.y - before.top) * growth - fixed.y,
    );
  }

  private middle(): Point {
    const { left, top } = this.box.getBoundingClientRect();
    return { x: left + this.box.clientWidth / 2, y: top + this.box.clientHeight / 2 };
  }

  /** A chart's box is as tall as the chart, so only its width counts. */
  private fitting(): number {
    const border = 2 * this.box.clientLeft;
    const across = (this.box.offsetWidth - border) / Math.ceil(this.size.x);
    const down = (this.box.offsetHeight - border - 1) / this.size.y;
    return Math.min(1, across, this.first ? down : 1);
  }

  private resize(scale: number): void {
    this.scale = scale;
    this.image.style.width = `${String(this.size.x * scale)}px`;
    this.image.style.height = `${String(this.size.y * scale)}px`;
  }
}

/** In an `img`, an SVG can run nothing and load nothing. */
export function picture(svg: string, description: string, fileName: string): HTMLElement {
  const image = element("img", "");
  image.alt = description;
  image.draggable = false;
  image.src = `data:image/svg+xml,${encodeURIComponent(svg)}`;
  const { size, first } = measure(svg);
  const viewer = new Viewer(image, size, first);
  const zoom = (sign: string, ariaLabel: string, factor: number): HTMLElement =>
    Object.assign(
      button("", () => viewer.zoom(factor), sign),
      { ariaLabel },
    );
  const controls = [
    zoom("−", "Zoom out", 1 / ZOOM_STEP),
    zoom("+", "Zoom in", ZOOM_STEP),
    button("", () => viewer.fit(), "Fit"),
    ...(first ? [button("", () => viewer.start(), "First state")] : []),
    button("", () => download(fileName, svg), "Save picture"),
  ];
  const figure = element("figure", "", element("div", "bar", ...controls), viewer.box);
  // Text stands beside a chart, and must not move when that is zoomed.
  if (!first) figure.style.width = `${String(Math.ceil(size.x) + 2)}px`;
  return figure;
}
