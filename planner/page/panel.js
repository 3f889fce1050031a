// The words and tables beside the map. `actions` has fail(failure), and follow(path).

const FIRST_ROWS = 6;
const REPAIR_NAMES = {ecmp: "ECMP", lfa: "LFA", rmrc: "rMRC"};

const note = (...text) => html("p", {class: "note"}, text);
const cell = (...content) => html("td", {}, content);
const loadCell = load => html("td", {class: load > FULL ? "over" : ""}, percent(load));
const plainButton = (text, click, attributes) =>
  html("button", {type: "button", class: "plain", click, ...attributes}, text);
const failButton = (failure, actions, text = capitalised(failureName(failure))) =>
  plainButton(text, () => actions.fail(failure));

// It starts with a few rows, and a button makes the rest.
function table(id, heads, items, cellsOf) {
  const rows = some => some.map(item => html("tr", {}, cellsOf(item)));
  const first = items.length > FIRST_ROWS + 2 ? FIRST_ROWS : items.length;
  const body = html("tbody", {}, rows(items.slice(0, first)));
  const more = plainButton(`Show all ${items.length.toLocaleString("en")}`, () => {
    const short = body.rows.length === first;
    if (short) body.append(...rows(items.slice(first)));
    else [...body.rows].slice(first).forEach(row => row.remove());
    more.textContent = short ? "Show fewer" : `Show all ${items.length.toLocaleString("en")}`;
  }, {class: "plain more"});

  return html("div", {id},
    html("table", {}, html("thead", {}, html("tr", {}, heads.map(head => html("th", {scope: "col"}, head)))), body),
    first < items.length && more);
}

const section = (title, ...content) => html("section", {}, html("h2", {}, title), ...content);

function worstSection(actions) {
  const worst = [...failures].sort((a, b) =>
    b.dropped - a.dropped || b.repaired.highest - a.repaired.highest || b.cutOff - a.cutOff);

  return section("Worst failures",
    table("worst", ["Busiest link's load, if this fails", STATES.repaired, STATES.reconverged], worst, failure => [
      cell(failButton(failure, actions),
        failure.dropped > 0 && html("small", {class: "over"}, `drops ${share(failure.dropped)} of all traffic`)),
      loadCell(failure.repaired.highest), loadCell(failure.reconverged.highest),
    ]));
}

// Failures that part routers from each other, which no repair can help.
function splitSection(actions) {
  const splitting = failures.filter(failure => failure.severed).sort((a, b) => b.cutOff - a.cutOff);

  return splitting.length > 0 && section("Single points of failure",
    table("splits", ["Failure", "Routers cut off", "Traffic cut off"], splitting, failure => [
      cell(failButton(failure, actions)), cell(`${numbers(failure.severed).length}`),
      cell(failure.cutOff ? share(failure.cutOff) : "none"),
    ]));
}

function coverageSection() {
  const {coverage} = data, kinds = {link: "Link", node: "Router", srlg: "Risk group"};
  // Rounded down, so that 100% means all.
  const covered = ({repaired, repairable}) =>
    cell(repairable ? `${(Math.floor(1000 * repaired / repairable) / 10).toFixed(1)}%` : "–");

  return section("Coverage",
    table("coverage", ["Failure", "Cases", "Repairable", "LFA", "rMRC"],
      Object.keys(kinds).filter(kind => kind !== "srlg" || coverage.srlg.cases), kind => [
        cell(kinds[kind]), cell(coverage[kind].cases.toLocaleString("en")),
        cell(coverage[kind].repairable.toLocaleString("en")), covered(coverage.lfa[kind]), covered(coverage[kind]),
      ]),
    note("A case is a router, a destination and a failed next hop. It is repairable if a way is left. ",
      `Backup topologies: ${coverage.topologies}.`));
}

function loadSection({failure, loads, down}, actions) {
  const height = arc => Math.max(loads.repaired[arc], loads.reconverged[arc]);
  const arcs = [...loads.normal.keys()].filter(arc => !down[arc >> 1]).sort((a, b) => height(b) - height(a));

  return section(failure ? "Link loads" : "Link loads, each in its worst failure",
    table("loads", ["Direction", ...Object.values(STATES)], arcs, arc => {
      const cause = !failure && worstCauses.repaired[arc];
      return [
        cell(html("span", {}, arcName(arc)),
          cause && html("small", {}, "repairing ", failButton(cause, actions, failureName(cause)))),
        ...Object.keys(STATES).map(state => loadCell(loads[state][arc])),
      ];
    }),
    leftOutNote(failure));
}

function leftOutNote(failure) {
  const leftOut = failure && Math.max(failure.repaired.leftOut, failure.reconverged.leftOut);

  return leftOut > 0 && note("To keep this page small, a link whose load changes by at most ",
    `${(leftOut / 100).toFixed(2)}% of its capacity shows its normal load.`);
}

function pathSection({failure, paths}, actions) {
  const method = path => path.verdict !== "delivered" ? html("span", {class: "over"}, path.verdict)
    : REPAIR_NAMES[path.repair] + (path.topology ? ` ${path.topology}` : "");

  if (!paths.length) return section("Repair paths", note("None: no router loses a next hop and still has a way."));
  return section("Repair paths",
    table("paths", ["From the repairing router; choose one to follow it", "Repair", "Cost"], paths, path => [
      cell(plainButton([`${nodeName(path.from)} to ${nodeName(path.to)}`,
                        html("small", {}, [path.from, ...path.arcs.map(arcTo)].map(nodeName).join(" → "))],
        event => actions.follow(path, event.currentTarget), {"aria-pressed": false, "data-flow": path.flow})),
      cell(method(path)), cell(`${path.cost}`),
    ]),
    paths.length < failure.pathCount && note(`To keep this page small, it has ${paths.length} of `,
      `${counted(failure.pathCount, "path")}: any that fail, then the busiest. swerve-plan trace shows the others.`));
}

function aboutSection() {
  const layouts = {
    coordinates: "The map follows the file's coordinates." + (data.unlocated
      ? ` It lacks them for ${counted(data.unlocated, "router")}, drawn beside their neighbours.` : ""),
    graphviz: "The map is laid out by Graphviz.",
    circle: "The map is a circle, since Graphviz could not be run.",
  };

  return section("About this report",
    note(layouts[data.layout], nodes.some(node => node.lan) && " Bars are LANs.",
      nodes.some(node => node.stock) && " Squares are routers without rMRC."),
    note("Routers split traffic equally over equal-cost next hops. Traffic that a failure cuts off is taken out, ",
      `and none is dropped for congestion. Computed by swerve-plan ${data.version}.`));
}

function detailsOf(scene, actions) {
  const sections = scene.failure ? [pathSection(scene, actions), loadSection(scene, actions)]
    : [coverageSection(), worstSection(actions), splitSection(actions), loadSection(scene, actions), aboutSection()];
  return sections.filter(Boolean);
}

function workloadNote() {
  return note(data.demands ? `Demands are from ${isolated(data.demands)}.`
    : "Demands are made up by the gravity model, to just fill the busiest link at equal metrics. " +
      "Give real ones with --demands.",
    data.assumedCapacity && ` Links without a capacity are taken to have ${rateText(data.assumedCapacity)}.`);
}

function verdictOf({failure, loads, severed}) {
  const say = (bad, text) => html("p", {class: bad ? "alarm" : ""}, text);

  if (!failure) {
    const overloading = state => failures.filter(each => each[state].highest > FULL).length;
    const [during, after] = [overloading("repaired"), overloading("reconverged")];
    const dropping = failures.filter(each => each.dropped).length;
    const all = counted(failures.length, "single failure");
    return [
      data.states.normal.highest > FULL ? say(true, "A link is overloaded with nothing failed.")
        : say(during || after, during || after
          ? `Of ${all}, ${during} overload a link during the repair, and ${after} after reconvergence.`
          : `No link is overloaded in any of ${all}.`),
      dropping && say(true, `In ${counted(dropping, "failure")}, traffic is dropped although a way is left.`),
      workloadNote(),
    ].filter(Boolean);
  }

  const over = state =>
    links.filter((_, link) => Math.max(loads[state][2 * link], loads[state][2 * link + 1]) > FULL).length;
  const [during, after] = [over("repaired"), over("reconverged")];
  return [
    say(during || after, during || after
      ? `Overloaded: ${counted(during, "link")} during the repair, and ${after} after reconvergence.`
      : "No link is overloaded."),
    failure.dropped && say(true, `The repair drops ${share(failure.dropped)} of all traffic, although a way is left.`),
    severed.length ? say(true, `This cuts off ${counted(severed.length, "router")}` +
      (failure.cutOff ? `, and ${share(failure.cutOff)} of all traffic.` : "."))
      : failure.cutOff && say(false, `Traffic that can no longer be sent: ${share(failure.cutOff)} of all.`),
    workloadNote(),
  ].filter(Boolean);
}

// What the pointer is on, which `failure` would fail.
function tipOf(failure, loads) {
  const lines = [];

  if (failure.kind === "link") {
    const link = links[failure.what];
    for (const arc of [2 * failure.what, 2 * failure.what + 1]) lines.push(`${arcName(arc)}: ${percent(loads[arc])}`);
    lines.push(`Capacity ${rateText(link.capacity)}, metric ${link.metric}` +
      (link.metricBack && link.metricBack !== link.metric ? ` and ${link.metricBack} back` : ""));
    if (link.groups.length) lines.push(`Risk groups: ${link.groups.join(", ")}`);
  }
  if (failure.kind === "node" && nodes[failure.what].overloaded) lines.push("Its overload bit is set: no transit");
  lines.push(`If it fails, the busiest link is at ${percent(failure.repaired.highest)}`);
  return [html("strong", {}, capitalised(failureName(failure))), ...lines.map(line => html("div", {}, line))];
}

