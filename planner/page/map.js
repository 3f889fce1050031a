// The map. It is drawn in screen pixels, so that lines and labels keep their size at any zoom.

const LEVELS = [0.25, 0.5, 0.75, 1].map(fraction => fraction * FULL);
const LONGEST_LABEL = 24;
const MOST_LOAD_LABELS = 12;

const between = (p, q) => ({x: (p.x + q.x) / 2, y: (p.y + q.y) / 2});
const xy = p => `${p.x.toFixed(1)} ${p.y.toFixed(1)}`;
const crossAt = p => `M${xy(p)}m-7 -7l14 14m0 -14l-14 14`;

// A link is a quadratic curve, which `bend` takes so many pixels off the straight line.
function curveOf(from, to, bend) {
  const length = Math.hypot(to.x - from.x, to.y - from.y) || 1, centre = between(from, to);
  const along = {x: (to.x - from.x) / length, y: (to.y - from.y) / length};
  const control = {x: centre.x - 2 * bend * along.y, y: centre.y + 2 * bend * along.x};
  return {from, to, control, along, length, middle: between(centre, control)};
}

const wholePath = ({from, control, to}) => `M${xy(from)}Q${xy(control)} ${xy(to)}`;
const halfPath = ({control, middle}, end) => `M${xy(end)}Q${xy(between(end, control))} ${xy(middle)}`;

function arrowPath({middle, along}, backwards) {
  const size = backwards ? -7 : 7, x = along.x * size, y = along.y * size;
  const corner = side => xy({x: middle.x - x - side * y, y: middle.y - y + side * x});
  return `M${corner(1)}L${xy({x: middle.x + x / 2, y: middle.y + y / 2})}L${corner(-1)}`;
}

// Whether a straight link would seem to end at a node that it only passes.
function passesNode(link) {
  const {from, along, length} = curveOf(nodes[link.a], nodes[link.b], 0);
  return nodes.some(node => {
    const x = node.x - from.x, y = node.y - from.y, distance = x * along.x + y * along.y;
    return distance > 1 && distance < length - 1 && Math.abs(x * along.y - y * along.x) < length / 30;
  });
}

// By link: its place among those between the same two nodes, counted from the straight line.
function lanes() {
  const bundles = new Map(), result = [];
  links.forEach(({a, b}, index) => {
    const key = `${Math.min(a, b)} ${Math.max(a, b)}`;
    bundles.set(key, [...bundles.get(key) ?? [], index]);
  });
  for (const bundle of bundles.values()) {
    const first = bundle.length === 1 && passesNode(links[bundle[0]]) ? 1 : (1 - bundle.length) / 2;
    bundle.forEach((index, place) => result[index] = (first + place) * Math.sign(links[index].b - links[index].a));
  }
  return result;
}

// Hands out rectangles of the screen that do not overlap.
class Space {
  taken = [];

  reserve(x, y, width, height) {
    this.taken.push({x, y, width, height});
  }

  isFree(x, y, width, height) {
    return !this.taken.some(other =>
      Math.abs(other.x - x) * 2 < other.width + width && Math.abs(other.y - y) * 2 < other.height + height);
  }
}

class NetworkMap {
  lanes = lanes();
  degrees = nodes.map(() => 0);
  ruler = document.createElement("canvas").getContext("2d");

  // `actions` has fail(failure), and hover(failure, element) for the part that stands for one.
  constructor(root, actions) {
    const part = (failure, classes, ...children) => svg("g", {
      "class": classes, "role": "button", "tabindex": 0, "aria-label": `Fail ${failureName(failure)}`,
      click: () => actions.fail(failure),
      keydown: event => (event.key === "Enter" || event.key === " ") && (event.preventDefault(), actions.fail(failure)),
      pointerenter: event => actions.hover(failure, event),
      pointerleave: () => actions.hover(null),
    }, children);

    this.root = root;
    this.nodes = nodes.map((node, index) =>
      part(failureOf("node", index), "node", svg(node.lan || node.stock ? "rect" : "circle")));
    this.links = links.map((_, index) =>
      part(failureOf("link", index), "link", svg("path", {class: "reach"}), svg("path"), svg("path")));
    [this.repair, this.route, this.cross] = ["repair", "route", "cross"].map(
      name => svg("path", {class: `overlay ${name}`}));
    this.labels = svg("g", {"class": "overlay", "aria-hidden": true});
    root.append(this.repair, svg("g", {}, this.links), this.route, svg("g", {}, this.nodes), this.cross, this.labels);
    for (let arc = 0; arc < 2 * links.length; arc++) this.degrees[arcFrom(arc)]++;
    this.ruler.font = `12px ${getComputedStyle(root).fontFamily}`;
  }

  show(scene, state, path) {
    const failed = state === "normal" ? null : scene.failure, severed = new Set(failed ? scene.severed : []);

    this.loads = scene.loads[state];
    this.failedNode = failed?.kind === "node" ? failed.what : null;
    this.crossedLinks = failed && failed.kind !== "node" ? [...links.keys()].filter(link => scene.down[link]) : [];
    this.routeArcs = state === "repaired" && path ? path.arcs : [];
    this.repairArcs = state !== "repaired" ? [] : path?.arcs ?? [...new Set(scene.paths.flatMap(each => each.arcs))];
    this.links.forEach((element, index) => {
      element.classList.toggle("down", Boolean(failed && scene.down[index]));
      for (const side of [0, 1]) {
        const level = LEVELS.filter(limit => this.loads[2 * index + side] > limit).length;
        element.children[1 + side].setAttribute("class", `half level${level}`);
      }
    });
    this.nodes.forEach((element, index) => {
      element.classList.toggle("lan", Boolean(nodes[index].lan));
      element.classList.toggle("down", index === this.failedNode);
      element.classList.toggle("severed", severed.has(index));
    });
  }

  draw(camera) {
    // Marks shrink where many nodes share the screen.
    const scale = Math.max(0.4, Math.min(1, 10 * camera.zoom / Math.sqrt(nodes.length))), radius = 7 * scale;
    const points = nodes.map(node => camera.project(node));
    const curves = links.map(({a, b}, index) => {
      const length = Math.hypot(points[a].x - points[b].x, points[a].y - points[b].y);
      return curveOf(points[a], points[b], this.lanes[index] * Math.min(20, 4 + length / 6));
    });

    this.root.style.setProperty("--scale", scale);
    this.links.forEach(({children: [reach, out, back]}, index) => {
      const curve = curves[index];
      reach.setAttribute("d", wholePath(curve));
      out.setAttribute("d", halfPath(curve, curve.from));
      back.setAttribute("d", halfPath(curve, curve.to));
    });
    this.nodes.forEach((element, index) => {
      const {lan, stock} = nodes[index], x = lan ? 1.8 * radius : radius, y = lan ? 0.55 * radius : radius;
      element.setAttribute("transform", `translate(${xy(points[index])})`);
      fill(element.firstChild, lan || stock ? {x: -x, y: -y, width: 2 * x, height: 2 * y, rx: 2} : {r: radius}, []);
    });

    const crosses = this.crossedLinks.map(link => curves[link].middle);
    if (this.failedNode !== null) crosses.push(points[this.failedNode]);
    this.cross.setAttribute("d", crosses.map(crossAt).join(""));
    this.repair.setAttribute("d", this.repairArcs.map(arc => wholePath(curves[arc >> 1])).join(""));
    this.route.setAttribute("d", this.routeArcs.map(arc => arrowPath(curves[arc >> 1], arc & 1)).join(""));
    this.drawLabels(camera, points, curves, crosses, radius);
  }

  // The most important labels choose first, and one that finds no room is left out until the map is zoomed.
  drawLabels(camera, points, curves, crosses, radius) {
    const space = new Space(), labels = [];
    const place = (text, classes, spots) => {
      const width = this.ruler.measureText(text).width + (classes === "name" ? 6 : 10);
      const spot = spots(width / 2).find(({x, y}) => camera.sees({x, y}, width / 2) && space.isFree(x, y, width, 15));
      if (!spot) return;
      space.reserve(spot.x, spot.y, width, 15);
      if (classes !== "name") {
        labels.push(svg("rect", {class: classes, x: spot.x - width / 2, y: spot.y - 8, width, height: 16, rx: 8}));
      }
      labels.push(svg("text", {class: classes, x: spot.x.toFixed(1), y: spot.y.toFixed(1)}, text));
    };
    const nameNode = node => {
      const letters = [...nodes[node].name], {x, y} = points[node], gap = radius + 10;
      const text = letters.length > LONGEST_LABEL
        ? `${letters.slice(0, LONGEST_LABEL - 1).join("")}…` : nodes[node].name;
      const ways = this.clearWays(node, points);
      place(text, "name", half => ways.map(([right, down]) =>
        ({x: x + right * (half + gap - (down ? 10 : 4)), y: y + down * (right ? gap : gap + 2)})));
    };
    const nameLoad = arc => {
      const {from, to, middle, length} = curves[arc >> 1], load = this.loads[arc];
      const spot = between(middle, arc & 1 ? to : from);
      if (length > 70) place(percent(load), load > FULL ? "load over" : "load", () => [spot, between(middle, spot)]);
    };

    const involved = new Set([this.failedNode, ...this.crossedLinks.flatMap(link => [links[link].a, links[link].b]),
                              ...this.routeArcs.flatMap(arc => [arcFrom(arc), arcTo(arc)])]);
    const visible = [...nodes.keys()].filter(node => camera.sees(points[node], 0))
      .sort((a, b) => involved.has(b) - involved.has(a) || this.degrees[b] - this.degrees[a]);

    for (const node of visible) space.reserve(points[node].x, points[node].y, 2 * radius, 2 * radius);
    const arrows = this.routeArcs.map(arc => curves[arc >> 1].middle);
    for (const {x, y} of [...crosses, ...arrows]) space.reserve(x, y, 16, 16);
    visible.forEach(nameNode);
    [...this.loads.keys()].filter(arc => this.loads[arc] > LEVELS[2]).sort((a, b) => this.loads[b] - this.loads[a])
      .slice(0, MOST_LOAD_LABELS).forEach(nameLoad);
    this.labels.replaceChildren(...labels);
  }

  // The eight directions from a node, those first that are farthest from its links. Zooming changes none.
  clearWays(node, points) {
    this.ways ??= [];
    if (!this.ways[node]) {
      const leaving = links.filter(({a, b}) => a === node || b === node)
        .map(({a, b}) => curveOf(points[node], points[a + b - node], 0).along);
      const nearness = ([x, y]) => Math.max(-1, ...leaving.map(way => (way.x * x + way.y * y) / Math.hypot(x, y)));
      this.ways[node] = [[0, -1], [0, 1], [1, 0], [-1, 0], [1, -1], [-1, -1], [1, 1], [-1, 1]]
        .sort((a, b) => nearness(a) - nearness(b));
    }
    return this.ways[node];
  }
}

