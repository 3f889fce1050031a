"""The report as a file, and as a page in headless Chromium."""

import csv
import io
import json
import os
import re
import resource
import shutil
import signal
import stat

import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select

from containerlab.base import ROOT

# So that one worker runs them all, in one browser.
pytestmark = pytest.mark.xdist_group("browser")

STATES = ("normal", "repaired", "reconverged")
EUROPE = str(ROOT / "docs/europe.gml")
NET = """a,b,metric,capacity,srlg
a,b,1,100,7
b,c,1,100,
b,c,2,50,
c,d,1,100,
d,e,1,40,
e,a,1,100,
b,e,3,100,7
d,stub,1,100,
"""
DEMANDS = "from,to,rate\na,c,60\nc,a,10\ne,d,8\nb,stub,22\n"
MARKUP = ["</script><script>document.title='x'</script>", "<img src=x onerror=alert(1)>", "<!--<script>",
          "\"q\" 'q' &amp; \\", "a\u2028b", "東京 Москва", "{{script}}", "__proto__", "]]></style></svg>"]


class Page:
    def __init__(self, driver):
        self.driver = driver

    def find(self, selector):
        return self.driver.find_element(By.CSS_SELECTOR, selector)

    def each(self, selector, expression="e.textContent"):
        return self.driver.execute_script(f"return [...document.querySelectorAll(arguments[0])].map(e => {expression})",
                                          selector)

    def rows(self, table):
        for button in self.driver.find_elements(By.CSS_SELECTOR, f"#{table} .more"):
            button.click()
        return self.each(f"#{table} tbody tr", "[...e.cells].map(cell => "
                         "(cell.querySelector('button small') ?? cell.firstChild).textContent)")

    def highest(self):
        return [fraction(text) for text in self.each("#states strong")]

    def chosen(self):
        return self.each("#failure :checked")[0]

    def place(self, name):
        """Of the middle of a node, or of a point on a link, in the window."""
        return self.driver.execute_script("""
            const part = [...document.querySelectorAll("#map [role=button]")].find(e => e.ariaLabel === arguments[0]);
            const shape = part.firstChild;
            const point = part.matches(".link") ? shape.getPointAtLength(shape.getTotalLength() / 2) : {};
            const {x, y} = DOMPoint.fromPoint(point).matrixTransform(shape.getScreenCTM());
            return [Math.round(x), Math.round(y)];""", f"Fail {name}")

    def point_at(self, name):
        actions = ActionChains(self.driver, duration=0)
        actions.w3c_actions.pointer_action.move_to_location(*self.place(name))
        return actions

    def click(self, name):
        self.point_at(name).click().perform()

    def press(self, *keys):
        ActionChains(self.driver).send_keys(*keys).perform()


def fraction(text):
    return float(text.removesuffix("%")) / 100


def shown(value):
    return pytest.approx(value, abs=0.00061)


def as_csv(rows):
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_ALL).writerows(rows)
    return text.getvalue()


def data_of(path):
    return json.loads(re.search(r'type="application/json">(.*?)</script>', path.read_text())[1])


@pytest.fixture(scope="module")
def browser():
    options = webdriver.ChromeOptions()
    options.binary_location, driver_path = shutil.which("chromium"), shutil.which("chromedriver")
    assert options.binary_location and driver_path, "run scripts/install-packages browser"
    for flag in ("headless", "disable-gpu", "disable-quic", "no-first-run", "disable-background-networking",
                 "disable-component-update", "disable-sync", "disable-dev-shm-usage", "window-size=1300,900"):
        options.add_argument(f"--{flag}")
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(service=Service(driver_path), options=options) as driver:
        yield driver


@pytest.fixture
def show(plan, browser):
    def open_report(*words):
        plan.run("report", *words, "-o", "report.html")
        browser.get((plan.folder / "report.html").as_uri())
        return Page(browser)

    yield open_report
    assert browser.get_log("browser") == []


@pytest.fixture
def workload(plan):
    return plan.write("net.csv", NET), "--demands", plan.write("demands.csv", DEMANDS)


def test_the_overview_equals_load_and_coverage(plan, show):
    page, load = show(EUROPE), json.loads(plan.run("load", EUROPE, "--gravity", "--json").stdout)
    assert page.highest() == shown([load["max_utilization"][state] for state in STATES])
    assert "made up by the gravity model" in page.find("#verdict").text

    expected = {f"{arc['from']} → {arc['to']}" + (f" ({arc['parallel']})" if "parallel" in arc else ""):
                shown([arc[state] for state in STATES]) for arc in load["links"]}
    assert {name: [*map(fraction, loads)] for name, *loads in page.rows("loads")} == expected

    coverage = plan.coverage(EUROPE)
    for (_, cases, _, lfa, rmrc), kind in zip(page.rows("coverage"), ("link", "node"), strict=True):
        alone = coverage["lfa"][kind]
        assert (int(cases), rmrc) == (coverage[kind]["cases"], "100.0%")
        assert fraction(lfa) == pytest.approx(alone["repaired"] / alone["repairable"], abs=0.001)

    worst = page.rows("worst")
    repaired = [fraction(row[1]) for row in worst]
    assert len(worst) == 33 + 21 and repaired == sorted(repaired, reverse=True) and repaired[0] == page.highest()[1]
    page.find("#worst button").click()
    assert page.chosen() == worst[0][0]


def test_a_click_fails_a_link(show, workload):
    page = show(*workload)
    assert "demands.csv" in page.find("#verdict").text and "gravity" not in page.find("#verdict").text
    assert page.rows("splits") == [["Router d", "1", "30.0%"], ["Link d – stub", "1", "22.0%"]]

    page.click("link a – b")
    loads = {name: loads for name, *loads in page.rows("loads")}
    assert page.highest() == shown([0.82, 1.7, 1.7]) and "a → b" not in loads
    assert loads["e → d"] == ["20.0%", "170.0%", "170.0%"] and loads["b → c (1)"][0] == "82.0%"
    assert "Overloaded: 1 link during the repair" in page.find("#verdict").text
    assert page.each("#map .down", "e.ariaLabel") == ["Fail link a – b"]
    assert page.each("#map .link:has(.level4)", "e.ariaLabel") == ["Fail link d – e"]

    page.find("#states [value=normal]").click()
    assert page.each("#map .down, #map .level4") == []

    for number in 1, 2:
        page.click(f"link b – c ({number})")
        assert page.chosen() == f"Link b – c ({number})"
    page.click("router d")
    assert page.each("#map .severed", "e.ariaLabel") == ["Fail router stub"]
    assert "This cuts off 1 router, and 30.0% of all traffic." in page.find("#verdict").text
    page.click("router d")
    assert page.each("#map .down") == []


@pytest.mark.parametrize("failure, option", [("Link a – b", "--fail-link=a,b"), ("Router c", "--fail-router=c"),
                                             ("Risk group 7", "--fail-srlg=7")])
def test_repair_paths_equal_trace(fast_plan, show, workload, failure, option):
    page = show(*workload)
    Select(page.find("#failure")).select_by_visible_text(failure)
    rows = page.rows("paths")
    assert len(rows) > 2
    for (path, repair, cost), flow in zip(rows, page.each("#paths [data-flow]", "e.dataset.flow"), strict=True):
        routers = path.split(" → ")
        trace = fast_plan.trace("net.csv", routers[0], routers[-1], option, "--flow", flow)
        assert (routers, int(cost), repair.split()[0].lower()) == (trace["path"], trace["cost"],
                                                                   trace["hops"][0]["repair"])

    page.find("#paths button").click()
    assert page.find("#map .route").get_attribute("d").count("M") == rows[0][0].count("→")


def test_keys_panning_and_zooming(show, workload):
    page = show(*workload)
    start = page.place("router a")
    page.point_at("router a").click_and_hold().move_by_offset(30, 20).release().perform()
    assert page.place("router a") == [start[0] + 30, start[1] + 20] and page.each("#map .down") == []

    page.find("#map").send_keys("0", Keys.ARROW_LEFT)
    assert page.place("router a") == [start[0] + 60, start[1]]
    page.press("0", "+")
    assert page.place("router a") != start
    page.press("0", Keys.TAB, Keys.ENTER)
    assert page.chosen() == "Link a – b" and page.place("router a") == start
    page.press(Keys.ESCAPE)
    assert page.each("#map .down") == []

    before = page.find("body").value_of_css_property("background-color")
    page.find("#theme").click()
    assert page.find("body").value_of_css_property("background-color") != before


def test_markup_stays_text(plan, show):
    ring = [(name, MARKUP[index - 1], 1, 10) for index, name in enumerate(MARKUP)]
    title, demands = "<img src=x onerror=alert(2)>&lt;.csv", "<b>demands.csv"
    page = show(plan.write(title, as_csv([("a", "b", "metric", "capacity"), *ring])),
                "--demands", plan.write(demands, as_csv([("from", "to", "rate"), (*MARKUP[:2], 1)])))
    assert page.driver.title == f"{title} – Swerve report" and page.each("h1") == [title]
    assert demands in page.find("#verdict").text
    assert {f"Router {name}" for name in MARKUP} <= set(page.each("option"))
    assert set(page.each("#map .name")) == {name if len(name) <= 24 else name[:23] + "…" for name in MARKUP}

    for name in MARKUP[:3]:
        page.click(f"router {name}")
        assert page.chosen() == page.each("#tip strong")[0] == f"Router {name}"
        assert {router for path, *_ in page.rows("paths") for router in path.split(" → ")} == set(MARKUP) - {name}
        assert len(page.each("script")) == 2 and page.each("img, b") == []


def test_lans_and_labels(plan, show):
    routers = [f"a-router-with-a-long-name-{number}" for number in range(30)]
    lab = {"name": "lan", "topology": {
        "nodes": {"switch": {"kind": "bridge"}} | {name: {"kind": "linux"} for name in routers},
        "links": [{"endpoints": [f"{name}:e1", f"switch:p{index}"]} for index, name in enumerate(routers[:3])]
        + [{"endpoints": [f"{name}:e2", f"{routers[index - 1]}:e3"]} for index, name in enumerate(routers)]}}
    page = show(plan.write("lan.clab.yml", json.dumps(lab)))
    assert page.each("#map .lan:has(rect)", "e.ariaLabel") == ["Fail LAN switch"]

    boxes = page.each("#map text", "e.getBoundingClientRect().toJSON()")
    assert len(boxes) > 10
    assert not any(a["left"] < b["right"] and b["left"] < a["right"] and abs(a["top"] - b["top"]) < 12
                   for index, a in enumerate(boxes) for b in boxes[:index])

    page.click(f"link {routers[0]} – {routers[1]}")
    assert f"{routers[0]} → switch → {routers[1]}" in [path for path, *_ in page.rows("paths")]


def test_the_map_follows_coordinates(plan):
    places = {"Tokyo": (139.7, 35.7), "Twin": (139.7, 35.7), "Sydney": (151.2, -33.9), "Seattle": (-122.3, 47.6)}
    nodes = [f'node [ id {index} label "{name}" Longitude {east} Latitude {north} ]'
             for index, (name, (east, north)) in enumerate(places.items())] + ['node [ id 4 label "Ship" ]']
    edges = [f"edge [ source {a} target {b} ]" for a, b in ((0, 1), (1, 2), (2, 4), (4, 3), (3, 0))]
    plan.run("report", plan.write("pacific.gml", f"graph [ {' '.join(nodes + edges)} ]"), "--output", "map.html")

    data = data_of(plan.folder / "map.html")
    x, y = ({node["name"]: node[axis] for node in data["nodes"]} for axis in "xy")
    assert (data["layout"], data["unlocated"]) == ("coordinates", 1)
    assert x["Tokyo"] < x["Sydney"] < x["Ship"] < x["Seattle"] and y["Seattle"] < y["Tokyo"] < y["Sydney"]
    assert 20 < abs(x["Tokyo"] - x["Twin"]) + abs(y["Tokyo"] - y["Twin"]) < 100


def test_graphviz_or_else_a_circle(plan, workload, monkeypatch):
    words = "report", *workload, "-o", "map.html", "--json"
    assert json.loads(plan.run(*words).stdout)["layout"] == "graphviz"

    monkeypatch.setenv("PATH", str(plan.folder))
    done = plan.run(*words)
    assert json.loads(done.stdout)["layout"] == "circle" and "neato is not installed" in done.stderr
    (plan.folder / plan.write("neato", "#!/bin/sh\necho node 0 1 1\n")).chmod(0o755)
    assert "neato gave no layout" in plan.run(*words).stderr


def test_a_large_network_is_trimmed_and_says_so(fast_plan, browser):
    ladder = "a,b,metric\n" + "".join(f"a{n},a{n + 1},1\nb{n},b{n + 1},1\na{n},b{n},1\n" for n in range(60))
    result = json.loads(fast_plan.run("report", fast_plan.write("l.csv", ladder), "-o", "r.html", "--json").stdout)
    assert result["trimmedFailures"] > 0 and result["bytes"] == (fast_plan.folder / "r.html").stat().st_size < 6e6

    browser.get((fast_plan.folder / "r.html").as_uri())
    page = Page(browser)
    Select(page.find("#failure")).select_by_visible_text("Router a1")
    assert re.search(r"it has \d+ of \d+ paths", page.find("#details").text)


def test_a_page_is_replaced_whole_or_not_at_all(plan):
    def full_disk():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, 10_000))

    old = plan.folder / plan.write("old.html", "old")
    old.chmod(0o640)
    (plan.folder / "link.html").symlink_to("old.html")
    done = plan.run("report", EUROPE, "-o", "link.html", code=1, preexec_fn=full_disk, restore_signals=False)
    assert "cannot write link.html: File too large" in done.stderr
    assert old.read_text() == "old" and sorted(os.listdir(plan.folder)) == ["link.html", "old.html"]

    assert plan.run("report", EUROPE, "-o", "link.html").stdout.startswith("Wrote link.html: 54 failures")
    assert "default-src 'none'" in old.read_text() and stat.S_IMODE(old.stat().st_mode) == 0o640


def test_refusals(plan, workload):
    assert "-o report.html" in plan.error("report", *workload, code=2)
    assert "-o needs a value" in plan.error("report", *workload, "-o", code=2)
    assert "its own input" in plan.error("report", *workload, "-o", "./demands.csv", code=2)
    assert "cannot write no/r.html: No such file" in plan.error("report", *workload, "-o", "no/r.html")
    assert "cannot write .: Is a directory" in plan.error("report", *workload, "-o", ".")

    chain = "a,b,metric\n" + "".join(f"r{number},r{number + 1},1\n" for number in range(1000))
    assert "at most 1000 routers" in plan.error("report", plan.write("chain.csv", chain), "-o", "r.html")
    assert not (plan.folder / "r.html").exists()
