// The results that swerve-plan computed, unpacked. The scripts of this folder are joined into one module.
// An arc is one direction of a link: twice the link's index out of `a`, and the next out of `b`.

const data = JSON.parse(document.getElementById("data").textContent);
const {nodes, links, failures} = data;

const FULL = 10000; // a link's capacity, in the unit of loads
const STATES = {normal: "Normal", repaired: "During repair", reconverged: "Reconverged"};

const numbers = text => text ? text.split(" ").map(Number) : [];
const arcLink = arc => links[arc >> 1];
const arcFrom = arc => arc & 1 ? arcLink(arc).b : arcLink(arc).a;
const arcTo = arc => arcFrom(arc ^ 1);

const worstLoads = Object.fromEntries(Object.keys(STATES).map(state => [state, numbers(data.states[state].loads)]));
const worstCauses = Object.fromEntries(Object.keys(STATES).map(
  state => [state, numbers(data.states[state].causes).map(index => failures[index])]));

const failuresByName = new Map(failures.map(failure => [`${failure.kind} ${failure.what}`, failure]));
const failureOf = (kind, what) => failuresByName.get(`${kind} ${what}`);

function takesDown(failure, index) {
  const link = links[index];
  if (failure.kind === "link") return index === failure.what;
  if (failure.kind === "node") return link.a === failure.what || link.b === failure.what;
  return link.groups.includes(failure.what);
}

function unpackLoads(failure, state, down) {
  const loads = [...worstLoads.normal], changes = numbers(failure[state].changes);
  for (let i = 0, arc = 0; i < changes.length; i += 2) {
    arc += changes[i];
    loads[arc] += changes[i + 1];
  }
  return loads.map((load, arc) => down[arc >> 1] ? 0 : load);
}

function unpackPaths(failure) {
  const all = numbers(failure.paths), paths = [];
  for (let at = 0; at < all.length;) {
    const [from, to, flow, verdict, repair, topology, cost, count] = all.slice(at, at += 8);
    paths.push({
      from, to, flow, topology, cost,
      verdict: data.verdicts[verdict], repair: data.repairs[repair], arcs: all.slice(at, at += count),
    });
  }
  return paths;
}

// All that is shown for one failure. For none, each arc has its highest load in any failure.
function sceneOf(failure) {
  if (!failure) return {failure, loads: worstLoads, highest: data.states, down: [], severed: [], paths: []};
  const down = links.map((_, index) => takesDown(failure, index));
  return {
    failure, down,
    loads: {
      normal: worstLoads.normal,
      repaired: unpackLoads(failure, "repaired", down),
      reconverged: unpackLoads(failure, "reconverged", down),
    },
    highest: {normal: data.states.normal, repaired: failure.repaired, reconverged: failure.reconverged},
    severed: numbers(failure.severed),
    paths: unpackPaths(failure),
  };
}

