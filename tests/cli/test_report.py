"""The report, as a browser shows it."""

import csv
import re

import pytest
from browser import Browser, find_browser
from circuits import at_time, edited, readings_of, scenario
from conftest import ROOT

EXAMPLE = ROOT / "configs" / "example.yaml"


@pytest.fixture(scope="module")
def chromium(tmp_path_factory):
    program = find_browser()
    if not program:
        pytest.skip("there is no Chromium or Chrome, other than a snap; MASE_BROWSER names one")
    browser = Browser(program, tmp_path_factory.mktemp("profile"))
    yield browser
    browser.close()


@pytest.fixture
def page(chromium):
    yield chromium
    assert chromium.complaints() == []


def shown_voltage(page):
    return float(page.get("#series-value").split()[0])


@pytest.mark.parametrize("method", ["wls", "matrix", "tensor"])
def test_the_slider_and_the_node_box_lead_to_the_states_values(mase, page, method):
    result = mase("run", EXAMPLE, method=method, **{"simulate.steps": 6, "simulate.interval": 7200})
    page.open(result.out / "report.html")
    assert page.get("#overview-title") == "Feeder map"
    row = at_time(result.rows(), "2025-06-21T10:00:00Z")[-1]
    page.click("#slider", across=0.01)
    assert page.get("#time") == "2025-06-21 00:00 UTC"
    pictures = [page.get(canvas, "toDataURL()") for canvas in ("#overview", "#profile")]
    page.click("#slider", across=0.99)
    assert page.get("#time") == "2025-06-21 10:00 UTC"
    assert page.get("#overview", "toDataURL()") != pictures[0]
    assert page.get("#profile", "toDataURL()") != pictures[1]

    page.enter("#node", row["node"].upper())
    assert page.get("#series-title") == f"Node {row['node']}"
    assert shown_voltage(page) == pytest.approx(float(row["vm"]), abs=6e-5)
    assert float(page.get("#series-value").split()[2]) == pytest.approx(
        1.96 * float(row["sigma_vm"]), rel=0.06
    )

    # A zoomed map has the chosen node's bus in its middle.
    page.enter("#view", "16")
    page.click("#overview")
    assert page.get("#series-title").startswith(f"Node {row['node'][:-1]}")
    for view in ("0", "1"):
        page.enter("#view", view)
        for colouring in ("limits", "uncertainty", "area"):
            page.enter("#colouring", colouring)


def test_the_verdict_names_what_is_out_of_line(mase, page, tmp_path):
    feeder = edited(tmp_path, "Edit Line.head normamps=100")  # it carries 131 A
    truth = mase("powerflow", feeder).rows()
    readings = [(*r[:2], r[2] + 0.05 * (r[:2] == ("n.2", "vm")), r[3]) for r in readings_of(truth)]
    path = scenario(tmp_path, readings, feeder=feeder)
    result = mase("run", path, outputs="[report]", bad_data="remove", voltage_limits="[0.99, 1.1]")
    assert sorted(file.name for file in result.out.iterdir() if not file.name.startswith("resume")) == [
        "network.json",
        "report.html",
        "summary.json",
    ]

    page.open(result.out / "report.html", width=380)
    low = sorted((float(row["vm"]), row["node"]) for row in truth if 0.1 < float(row["vm"]) < 0.99)
    verdict = page.get("#verdict")
    assert f"{len(low)} nodes below 0.99 p.u." in verdict
    assert f"{low[0][1]} is {low[0][0]:.4f} p.u." in verdict
    assert "line.head carries 131%" in verdict
    assert re.search(r"1 suspect meter.*\s+n\.2 vm is off", verdict)
    assert page.get("#overview-title") == "Feeder tree"
    assert page.get("html", "scrollWidth") <= 380
    page.click(".finding:nth-child(4) .link")
    assert page.get("#series-title") == "Node n.2"
    page.click(".finding:nth-child(3) .link")
    assert page.get("#series-title") == "Node a.1"  # the far end of line.head


def test_names_stay_text(mase, page, tmp_path):
    names = ["</script><b>bold.1", '<!--<i a="&amp;">.2', "{{data}}\\'ü\u2028€.3", "__proto__"]
    with open(tmp_path / "readings.csv", "w", newline="") as file:
        rows = [(t, n, "vm", 0.9 + 0.002 * t * k, 0.001) for t in range(8) for k, n in enumerate(names)]
        csv.writer(file).writerows([("time", "location", "quantity", "value", "sigma"), *rows])
    (tmp_path / "scenario.yaml").write_text("measurements: readings.csv\n")
    result = mase("run", tmp_path / "scenario.yaml")
    page.open(mase("report", result.out, ranks=2).out / "report.html")
    assert page.get("#overview-title") == "Nodes over time"
    assert page.evaluate("document.querySelectorAll('b, i').length") == 0
    for name in names:
        assert name in page.get("#verdict", "textContent")
        page.enter("#node", name)
        assert page.get("#series-title", "textContent") == f"Node {name}"
    page.click("#overview", across=0.97, down=0.1)
    assert (page.get("#series-title"), page.get("#time")) == (f"Node {result.rows()[0]['node']}", "t = 7")


def test_times_in_microseconds_fit_a_phone(mase, page, tmp_path):
    rows = "".join(f"2025-06-21T12:00:00.{k}08333Z,a.1,vm,1.0{k},0.001\n" for k in range(8))
    (tmp_path / "readings.csv").write_text("time,location,quantity,value,sigma\n" + rows)
    (tmp_path / "scenario.yaml").write_text("measurements: readings.csv\noutputs: [report]\n")
    page.open(mase("run", tmp_path / "scenario.yaml").out / "report.html", width=380)
    assert page.get("html", "scrollWidth") <= 380


def test_a_power_flow_is_drawn_too(mase, page):
    result = mase("powerflow", ROOT / "data" / "baran-wu-33.dss")
    mase("report", result.out, out=result.out)
    page.open(result.out / "report.html")
    assert page.get("#series-title").startswith("Node 18.")
    assert shown_voltage(page) == 0.9131  # as published


def test_a_folder_without_a_result_is_refused(mase, tmp_path):
    assert "no summary.json" in mase("report", tmp_path, code=2).stderr
    (tmp_path / "summary.json").write_text("{")
    assert "damaged" in mase("report", tmp_path, code=2).stderr
