// What is chosen, and the controls that change it.

const view = {scene: null, state: "repaired", path: null};

const actions = {
  // Choosing the present failure again restores it.
  fail: failure => showFailure(failure === view.scene.failure ? null : failure),

  follow(path, button) {
    clearPath(view.path === path ? null : button);
    view.path = view.path === path ? null : path;
    showState("repaired");
  },

  hover(failure, event) {
    const tip = byId("tip");

    tip.hidden = !failure;
    if (!failure) return;
    tip.replaceChildren(...tipOf(failure, view.scene.loads[view.state]));

    const {x, y} = camera.pointOf(event);
    tip.style.left = `${Math.max(0, Math.min(x + 14, camera.width - tip.offsetWidth - 8))}px`;
    tip.style.top = `${y + 24 + tip.offsetHeight > camera.height ? y - 16 - tip.offsetHeight : y + 16}px`;
  },
};

const map = new NetworkMap(byId("map"), actions);
const camera = new Camera(byId("map"), () => {
  actions.hover(null);
  map.draw(camera);
});

function clearPath(except) {
  for (const button of document.querySelectorAll("#paths [aria-pressed]")) {
    button.setAttribute("aria-pressed", button === except);
  }
}

function caption() {
  const when = view.state === "repaired" ? "during the repair" : "after reconvergence";

  if (view.state === "normal") return "Loads with nothing failed.";
  if (view.scene.failure) return `${capitalised(failureName(view.scene.failure))} has failed. Loads ${when}.`;
  return `Each link's highest load ${when}. Click a link or a router to fail it.`;
}

function showState(state) {
  view.state = state;
  for (const button of byId("states").children) button.setAttribute("aria-pressed", button.value === state);
  byId("caption").textContent = caption();
  map.show(view.scene, state, view.path);
  if (camera.zoom) camera.redraw();
}

function showFailure(failure) {
  const hadFocus = byId("details").contains(document.activeElement) || document.activeElement === byId("restore");

  view.scene = sceneOf(failure);
  view.path = null;
  byId("failure").value = failures.indexOf(failure);
  byId("restore").disabled = !failure;
  for (const button of byId("states").children) {
    const {highest} = view.scene.highest[button.value];
    button.replaceChildren(STATES[button.value],
      html("strong", {class: highest > FULL ? "over" : ""}, percent(highest)),
      failure || button.value === "normal" ? "busiest link" : "at worst");
  }
  byId("verdict").replaceChildren(...verdictOf(view.scene));
  byId("details").replaceChildren(...detailsOf(view.scene, actions));
  byId("panel").scrollTop = 0;
  // The element that had the focus is gone.
  if (hadFocus) byId("failure").focus();
  showState(failure && view.state === "normal" ? "repaired" : view.state);
  if (failure && failure.kind !== "srlg") {
    const ends = failure.kind === "node" ? [failure.what] : [links[failure.what].a, links[failure.what].b];
    if (!byId("map").contains(document.activeElement)) camera.reveal(camera.project(nodes[ends[0]]));
  }
}

function buildControls() {
  const groups = {link: "Links", node: "Routers and LANs", srlg: "Shared risk groups"};
  const options = kind => failures.flatMap((failure, index) =>
    failure.kind === kind ? html("option", {value: index}, capitalised(failureName(failure))) : []);
  const dark = matchMedia("(prefers-color-scheme: dark)"), root = document.documentElement;

  fill(byId("failure"), {change: event => showFailure(failures[event.target.value])}, [
    html("option", {value: -1}, "None chosen: the worst of all"),
    Object.entries(groups).map(([kind, label]) => html("optgroup", {label}, options(kind)))
      .filter(group => group.firstChild),
  ]);
  byId("states").append(...Object.keys(STATES).map(
    state => html("button", {type: "button", value: state, click: () => showState(state)})));
  byId("restore").addEventListener("click", () => showFailure(null));
  addEventListener("keydown", event => event.key === "Escape" && view.scene.failure && showFailure(null));
  byId("zoom-in").addEventListener("click", () => camera.magnify(ZOOM_STEP));
  byId("zoom-out").addEventListener("click", () => camera.magnify(1 / ZOOM_STEP));
  byId("zoom-fit").addEventListener("click", () => camera.fit());
  byId("theme").addEventListener("click", () => root.classList.toggle("dark"));
  dark.addEventListener("change", () => root.classList.toggle("dark", dark.matches));
  root.classList.toggle("dark", dark.matches);
}

document.title = `${data.title} – Swerve report`;
byId("title").textContent = data.title;
byId("size").textContent = [
  counted(data.coverage.routers, "router"), data.coverage.lans && counted(data.coverage.lans, "LAN"),
  counted(links.length, "link"),
].filter(Boolean).join(" · ");
buildControls();
showFailure(null);
camera.fit();
new ResizeObserver(() => camera.fit()).observe(byId("stage"));
