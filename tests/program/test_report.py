"""report.html: its data against the result files, and the page in a browser."""
import base64
import json
import os
import re
import shutil

import numpy as np
import pytest
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import Select, WebDriverWait

from harness import MESH, MODELS, OUTPUT, TIME, Program
from small_case import CUBIC, GMSH, on_file, strip

LABEL = '<b>&"'
PROBES = {OUTPUT + "Probes": "0 0 0, 2e-3 0.5e-3 0.5e-3"}


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not chromium or not driver:
        pytest.skip("chromium and chromedriver are not on the PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    for flag in ("headless", "disable-gpu", "disable-quic", "no-first-run", "disable-background-networking",
                 "disable-component-update", "disable-sync", "disable-dev-shm-usage", "window-size=1280,1000",
                 f"user-data-dir={tmp_path_factory.mktemp('profile')}", *["no-sandbox"] * (os.geteuid() == 0)):
        options.add_argument("--" + flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(service=Service(driver), options=options) as session:
        yield session


@pytest.fixture(scope="module")
def paced(tmp_path_factory):
    keys = strip({**PROBES, TIME + "Time step": 4e-6, TIME + "Final time": 0.024, f"{MODELS}{LABEL}/Material IDs": 1,
                  "Electrophysiology/Action potential duration/Percentages": 50})
    return Program(tmp_path_factory.mktemp("paced")).run(keys, ranks=2)


@pytest.fixture
def show(browser):
    """Opens a run's report. The console must be empty when the test ends."""
    def open_report(result):
        browser.get((result.folder / "report.html").as_uri())
        return lambda name: browser.find_element(By.ID, name)
    yield open_report
    assert browser.get_log("browser") == []


def data(result):
    page = (result.folder / "report.html").read_text(encoding="utf-8")
    return json.loads(re.search('type="application/json">(.*?)</script>', page)[1])


def array(text, dtype):
    return np.frombuffer(base64.b64decode(text + "=="), dtype)


def drawing(scene):
    points = scene["lower"] + array(scene["points"], "<u2").reshape(-1, 3) / 65534 * np.subtract(
        scene["upper"], scene["lower"])
    return points, array(scene["corners"], "<u2").reshape(-1, 3)


def assert_is_closed_box(scene, size):
    points, corners = drawing(scene)
    a, b, c = points[corners.T]
    area = np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2
    assert area == pytest.approx(2 * np.dot(size, np.roll(size, 1)), rel=1e-3)
    assert len(points) - len(corners) / 2 == 2  # Euler's formula for a closed surface of triangles.


def picture(browser, canvas):
    return browser.execute_script("return arguments[0].toDataURL()", canvas)


def test_the_map_and_the_film_hold_the_results(paced):
    scene = data(paced)["scene"]
    assert_is_closed_box(scene, [2e-3, 0.5e-3, 0.5e-3])
    points, _ = drawing(scene)
    nodes = np.linalg.norm(points[:, None] - paced.field("nodes"), axis=2).argmin(axis=1)
    shown, film = scene["maps"][0], scene["film"]
    times = np.interp(array(shown["levels"], "<u2"), [0, 65534], [shown["lowest"], shown["highest"]])
    assert times == pytest.approx(1e3 * paced.field()[nodes], abs=1e-3)

    assert film["times"] == pytest.approx(np.linspace(0, 0.024, 49))
    corner, table = np.linalg.norm(points, axis=1).argmin(), paced.table()
    levels = [array(frame, "u1")[corner] for frame in film["frames"]]
    assert np.interp(levels, [0, 255], [film["lowest"], film["highest"]]) == pytest.approx(
        1e3 * np.interp(film["times"], table["t"], table["u_0"]), abs=0.34)


def test_a_thinned_trace_keeps_its_ends_and_extremes(paced):
    table = paced.table()
    for name, points in data(paced)["charts"][0]["curves"]:
        t, u = array(points, "<f4").reshape(-1, 2).T
        assert len(t) < 4000 < len(table) and (t[0], t[-1]) == (0, 24) and np.all(np.diff(t) > 0)
        assert (u.min(), u.max()) == pytest.approx((1e3 * table[name].min(), 1e3 * table[name].max()))
        assert u == pytest.approx(np.interp(t, 1e3 * table["t"], 1e3 * table[name]), abs=1e-3)


def test_the_page_turns_plays_and_keeps_a_label_as_text(browser, show, paced):
    element = show(paced)
    assert element("status").text == "finished" and LABEL in element("facts").text
    assert not browser.find_elements(By.CSS_SELECTOR, "section b")
    assert "Potential (mV)" in element("charts").text and "Activation time (ms)" in element("map-bar").text

    before = picture(browser, element("film"))
    element("time").send_keys(webdriver.Keys.HOME)
    assert element("clock").text == "0 ms" and picture(browser, element("film")) != before

    canvas, maps = element("map"), Select(element("maps"))
    before = picture(browser, canvas)
    maps.select_by_index(1)
    assert maps.options[1].text in element("map-bar").text and picture(browser, canvas) != before

    before, width = picture(browser, canvas), canvas.get_attribute("width")
    webdriver.ActionChains(browser).drag_and_drop_by_offset(canvas, 80, 40).perform()
    WebDriverWait(browser, 20, 0.1).until(
        lambda _: picture(browser, canvas) != before and canvas.get_attribute("width") == width)
    assert picture(browser, canvas) != before


def test_a_failed_set_up_shows_its_message_as_text(tawara, show):
    name = "<!--<script></script>" + LABEL
    result = tawara.run({MESH + "File/Filename": name + ".msh"}, status=1,
                        output=tawara.folder / os.fsdecode(b"<i>\xff"))
    element = show(result)
    assert element("status").text == "failed" and element("title").text == "<i>\ufffd"
    assert name in element("message").text and name in element("keys").text
    assert not element("scene").is_displayed()


def test_a_diverged_run_shows_what_led_up_to_it(tawara, show):
    result = tawara.run(strip({**PROBES, CUBIC + "Impulse amplitudes": 1e7}), status=2)
    element = show(result)
    assert element("message").text == result.summary["message"]
    assert element("scene").is_displayed() and "u_1" in element("charts").text


def test_quadratic_tetrahedra_show_every_node_of_the_boundary(tawara):
    keys = strip({MESH + "Element type": "Tet", MESH + "FE space degree": 2, TIME + "Final time": 1e-4})
    scene = data(tawara.run(keys, ranks=3))["scene"]
    assert_is_closed_box(scene, [2e-3, 0.5e-3, 0.5e-3])
    assert len(drawing(scene)[0]) == 17 * 5 * 5 - 15 * 3 * 3


def test_a_cable_is_drawn_as_lines(tawara, show):
    result = tawara.run(strip({MESH + "Box/Size": "2e-3 0 0"}))
    points, corners = drawing(data(result)["scene"])
    assert len(points) == 9 and sorted(corners.tolist()) == [[k, k + 1, k + 1] for k in range(8)]
    assert show(result)("scene").is_displayed()


def test_a_scar_is_marked(tawara, show):
    (tawara.folder / "two.msh").write_text(GMSH)
    result = tawara.run(strip({**on_file("two.msh"), MODELS + "Live/Material IDs": 1, MODELS + "Dead/Material IDs": 2,
                               MODELS + "Dead/Disable conduction": "true"}))
    scene = data(result)["scene"]
    points, corners = drawing(scene)
    assert len(corners) == 6 and list(array(scene["scars"], "u1")) == list(points[corners, 2].mean(axis=1) < 0)
    assert "Scar" in show(result)("scene-notes").text


def test_a_resumed_run_says_that_its_film_is_partial(tawara, show):
    keys = strip({**PROBES, OUTPUT + "Serialize solution": "true", OUTPUT + "Save every n timesteps": 400})
    folder = tawara.run(keys).folder
    result = tawara.run({**keys, TIME + "Final time": 0.012}, arguments=["--resume"], output=folder)
    assert "after the checkpoint at 8 ms" in show(result)("scene-notes").text
    times = data(result)["scene"]["film"]["times"]
    assert (times[0], times[-1]) == pytest.approx((0.00802, 0.012))


def test_a_large_surface_is_reduced_and_stays_whole(tawara):
    size = [0.05, 0.04, 0.2e-3]
    keys = strip({MESH + "Box/Size": " ".join(map(str, size)), MESH + "Box/Spacing": 0.2e-3, TIME + "Final time": 1e-3})
    result = tawara.run(keys, ranks=2)
    scene = data(result)["scene"]
    assert scene["reduced"] and 25_000 < len(drawing(scene)[0]) <= 50_000 and len(scene["film"]["frames"]) > 40
    assert_is_closed_box(scene, size)
    assert (result.folder / "report.html").stat().st_size < 5e6  # The rest is for maps and charts.
