// Panning and zooming, by mouse, touch and keys.

const MARGIN = {x: 60, y: 76}; // pixels around a fitted map, for its labels, caption and legend
const CLICK_SLOP = 4; // pixels that a click may move
const ZOOM_STEP = 1.5;

class Camera {
  pointers = new Map();

  constructor(root, redraw) {
    this.root = root;
    this.redraw = redraw;
    fill(root, {
      pointerdown: event => this.press(event),
      keydown: event => this.key(event),
      focusin: event => this.follow(event.target),
    }, []);
    root.addEventListener("wheel", event => {
      event.preventDefault();
      this.magnify(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), this.pointOf(event));
    }, {passive: false});
    // A drag ends in a click, which must fail nothing.
    root.addEventListener("click", event => {
      if (this.travelled > CLICK_SLOP && event.detail) event.stopPropagation();
    }, true);
    addEventListener("pointermove", event => this.drag(event));
    for (const name of ["pointerup", "pointercancel"]) {
      addEventListener(name, event => this.pointers.delete(event.pointerId));
    }
  }

  project({x, y}) {
    return {x: x * this.zoom + this.x, y: y * this.zoom + this.y};
  }

  sees({x, y}, margin) {
    return x >= margin && x <= this.width - margin && y >= 0 && y <= this.height;
  }

  pointOf({clientX, clientY}) {
    const {left, top} = this.root.getBoundingClientRect();
    return {x: clientX - left, y: clientY - top};
  }

  fit() {
    const range = values => [Math.min(...values), Math.max(...values)];
    const [left, right] = range(nodes.map(node => node.x)), [top, bottom] = range(nodes.map(node => node.y));

    ({width: this.width, height: this.height} = this.root.getBoundingClientRect());
    this.zoom = this.fitted = Math.max(0.05, Math.min((this.width - 2 * MARGIN.x) / Math.max(right - left, 100),
                                                      (this.height - 2 * MARGIN.y) / Math.max(bottom - top, 100)));
    this.x = (this.width - (left + right) * this.zoom) / 2;
    this.y = (this.height - (top + bottom) * this.zoom) / 2;
    this.redraw();
  }

  pan(x, y) {
    this.x += x;
    this.y += y;
    this.redraw();
  }

  magnify(wanted, around = {x: this.width / 2, y: this.height / 2}) {
    const factor = Math.max(this.fitted / 2, Math.min(this.fitted * 60, this.zoom * wanted)) / this.zoom;

    this.zoom *= factor;
    this.pan((this.x - around.x) * (factor - 1), (this.y - around.y) * (factor - 1));
  }

  // Brings a point of the screen to its middle, if it is out of sight.
  reveal(point) {
    if (!this.sees(point, 0)) this.pan(this.width / 2 - point.x, this.height / 2 - point.y);
  }

  follow(element) {
    const {x, y, width, height} = element.getBoundingClientRect();
    if (element.matches(":focus-visible")) this.reveal(this.pointOf({clientX: x + width / 2, clientY: y + height / 2}));
  }

  press(event) {
    if (event.button) return;
    this.travelled = 0;
    this.pointers.set(event.pointerId, this.pointOf(event));
  }

  drag(event) {
    const last = this.pointers.get(event.pointerId);
    if (!last) return;

    const now = this.pointOf(event), other = [...this.pointers.values()].find(point => point !== last);
    const distance = (p, q) => Math.hypot(p.x - q.x, p.y - q.y);

    this.pointers.set(event.pointerId, now);
    this.travelled += distance(now, last);
    if (other) this.magnify(distance(now, other) / (distance(last, other) || 1), other);
    else this.pan(now.x - last.x, now.y - last.y);
  }

  key(event) {
    const action = {
      "ArrowLeft": () => this.pan(60, 0),
      "ArrowRight": () => this.pan(-60, 0),
      "ArrowUp": () => this.pan(0, 60),
      "ArrowDown": () => this.pan(0, -60),
      "+": () => this.magnify(ZOOM_STEP),
      "=": () => this.magnify(ZOOM_STEP),
      "-": () => this.magnify(1 / ZOOM_STEP),
      "0": () => this.fit(),
    }[event.key];

    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }
}

