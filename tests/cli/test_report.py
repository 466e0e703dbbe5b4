"""The report, as a browser shows it.

What the first estimate's report should find is known from scripts/make_first_estimate.py and from the export.
"""

import base64
import csv
import math
import re
import shutil
import subprocess
from datetime import datetime, timedelta

import h5py
import numpy as np
import pytest
from browser import Browser, find_browser
from circuits import LIVING, at_time, edited, living_readings, readings_of, scenario
from conftest import BINARY, ROOT, read_rows

EXAMPLE = ROOT / "configs" / "example.yaml"
FIRST = ROOT / "examples" / "first-estimate"
IDS = {row["location"]: row["id"] for row in read_rows(FIRST / "meters.csv")}
DESKTOP, PHONE = {"width": 1280, "height": 800}, {"width": 380, "height": 700}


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


@pytest.fixture(scope="module")
def first_report(tmp_path_factory):
    """Drawn from the folder of a default run."""
    out = tmp_path_factory.mktemp("first")
    for words in ["run", FIRST / "scenario.yaml", "--out", out], ["report", out]:
        subprocess.run([BINARY, *words], check=True, capture_output=True)
    return out / "report.html"


@pytest.fixture(params=[DESKTOP, PHONE], ids=["desktop", "phone"])
def first(page, first_report, request):
    page.open(first_report, **request.param)
    assert page.get("html", "scrollWidth") <= request.param["width"]
    return page


def label(time):
    return f"{time.day} {time:%b %H:%M}"


def exported(load):
    """Its meter's rows, by the label of the interval's start."""
    rows = (row for row in read_rows(FIRST / "export.csv") if row["Meter"] == IDS[load])
    return {label(datetime.fromisoformat(row["Interval End"]) - timedelta(hours=1)): row for row in rows}


def follow(page, section, place=1):
    """Clicks an entry of a list, and returns its words."""
    entry = f"#{section} li:nth-child({place}) .lead"
    page.click(entry)
    return page.get(entry)


def landing(page, section):
    """The title, figure and time of a section's plot. The slider and the map must be at that time too."""
    assert page.is_in_sight(f"#{section}-plot")
    figure, time = re.fullmatch(r"(.*) at ([^,]*)(?:, untrusted)?", page.get(f"#{section}-value")).groups()
    assert re.sub(r" \d{4}| [A-Z]{3,4}$", "", page.get("#time")) == time
    assert page.get("#overview-time").split(". ")[0] == time
    return page.get(f"#{section}-title"), figure, time


def number(text):
    return float(re.search(r"-?[\d.]+", text)[0])


def test_the_answers_come_in_the_order_of_the_questions(first):
    answers = first.get("#answers").split("\n")
    assert answers[::2] == ["Events", "Customers' voltage", "Loading", "Energy", "Meters"]
    assert answers[1] == "1 outage" and answers[5] == "1 transformer surely overloaded"
    assert answers[9] == "1 of 42 meters to check"  # the wrong phase is no meter's fault
    assert "14 Jul 2025 00:00 to 16 Jul 2025 23:00, America/Chicago" in first.get("#subtitle")
    assert "5 of 41 customers have no meter" in first.get("#trust")
    assert first.is_in_sight("#trust h2") and not first.is_in_sight("#convergence")
    first.click("#solver-tab")
    assert first.is_in_sight("#convergence") and "Messages" in first.get("#areas", "textContent")


def test_an_outage_leads_to_its_start_and_names_its_customers(first):
    words = follow(first, "events")
    assert "from 15 Jul 13:00 through 15 Jul 15:00" in words and "9 customers without supply for 3 h" in words
    assert landing(first, "events") == ("Timeline", "line.ash_switch is open", "15 Jul 13:00")
    assert first.get("#time") == "15 Jul 2025 13:00 CDT"
    assert "no supply" in first.get("#overview-legend")
    first.click("#events li summary")
    assert re.findall(r"load\.ash_(\d)", first.get("#events li details")) == list("123456789")
    first.click("#events li details .link")
    assert landing(first, "customers") == ("load.ash_1 (meter 0005377)", "No supply", "15 Jul 13:00")


def test_a_customer_leads_to_its_worst_voltage(first):
    words = follow(first, "customers")
    title, figure, time = landing(first, "customers")
    assert title == f"load.ash_9 (meter {IDS['load.ash_9']})"
    assert f"{figure} at {time}" in words and re.search(r"sure\s*metered", words)
    volts = {time: float(row["Volts"]) / 240 for time, row in exported("load.ash_9").items()}
    assert number(figure) == pytest.approx(volts[time], abs=0.006)
    assert number(figure) == pytest.approx(min(filter(None, volts.values())), abs=0.006)


def test_a_transformer_leads_to_its_peak_loading(first):
    words = follow(first, "loading")
    title, figure, time = landing(first, "loading")
    assert title == "transformer.t5 (rated 25 kVA)" and f"{figure} at {time}" in words
    houses = [exported(f"load.elm_{k}") for k in (4, 5, 6)]
    kva = {
        t: math.hypot(*(sum(float(h[t][unit]) for h in houses) for unit in ("kWh", "kvarh")))
        for t in houses[0]
    }
    assert kva[time] == pytest.approx(max(kva.values()), rel=0.01)  # the meters' noise
    assert number(figure) == pytest.approx(100 * kva[time] / 25, rel=0.06)  # its own losses come on top
    assert first.get("#colouring", "value") == "loading" and "surely over" in first.get("#overview-legend")


def test_the_energy_leads_to_the_peak_and_to_its_days(first):
    rows = read_rows(FIRST / "substation.csv")
    kw = {
        label(datetime.fromisoformat(r["time"])): sum(float(r[c]) for c in r if c.endswith(" p"))
        for r in rows
    }
    follow(first, "energy")
    _, figure, time = landing(first, "energy")
    assert time == max(kw, key=kw.get) and number(figure) == pytest.approx(kw[time], rel=0.01)
    assert number(first.get("#energy h2")) == pytest.approx(sum(kw.values()) / 1000, rel=0.03)

    lost, day = re.search(r"(\S+ kWh) on (\d+ Jul)", follow(first, "energy", 2)).groups()
    assert landing(first, "energy")[2].startswith(day) and f"{lost} lost on {day}" in first.get("#days-value")
    day, most = re.search(r"Most on (\d+ Jul): (\S+ kWh)", follow(first, "energy", 3)).groups()
    assert first.get("#days-title") == "Energy by day: line.head"
    assert re.fullmatch(f"{most} unaccounted for, .* on {day}", first.get("#days-value"))


def test_a_meter_leads_to_its_readings(first):
    assert follow(first, "meters").startswith(f"{IDS['load.oak_6']}\nload.oak_6")
    title, figure, time = landing(first, "meters")
    read, estimated = map(float, re.findall(r"\d\.\d+", figure))
    assert title == f"Voltage at load.oak_6 (meter {IDS['load.oak_6']})"
    assert read == pytest.approx(float(exported("load.oak_6")[time]["Volts"]) / 240, abs=0.001)
    assert 0.01 < read - estimated < 0.025


@pytest.mark.parametrize(
    ("typed", "section", "title"),
    [
        ("Load.Mill_3", "customers", "load.mill_3"),
        ("t7", "loading", "transformer.t7 (rated 25 kVA)"),
        ("line.oak_switch", "loading", "line.oak_switch (no stated rating)"),
        ("0004711", "meters", "at load.oak_1 (meter 0004711)"),
        ("m7.2", "customers", "m7.2"),
        ("c1", "events", "Timeline"),
    ],
)
def test_a_name_leads_to_its_plot(page, first_report, typed, section, title):
    page.open(first_report, **DESKTOP)
    page.search(typed)
    assert landing(page, section)[0].endswith(title)


def test_time_is_zoomed_by_a_drag_or_the_buttons(page, first_report):
    def time_at(across):
        page.click("#loading-plot", across)
        return datetime.strptime(page.get("#time"), "%d %b %Y %H:%M CDT")

    page.open(first_report, **DESKTOP)
    start, end, whole = time_at(0.3), time_at(0.5), time_at(0.98) - time_at(0.1)
    page.drag("#customers-plot", 0.3, 0.5)
    assert abs(time_at(0.1) - start) <= timedelta(hours=1) >= abs(time_at(0.98) - end)
    follow(page, "events")  # which lies outside the span
    assert landing(page, "events")[2] == "15 Jul 13:00"
    page.click("#zoom-all")
    assert time_at(0.98) - time_at(0.1) == whole
    page.click("#zoom-in")
    assert time_at(0.98) - time_at(0.1) < whole / 2


def test_it_prints_on_a_few_pages_without_the_controls(page, first_report):
    page.open(first_report, **DESKTOP)
    pdf = base64.b64decode(page.send("Page.printToPDF")["data"])
    assert 2 <= len(re.findall(rb"/Type /Page\b", pdf)) <= 5
    page.send("Emulation.setEmulatedMedia", media="print")
    try:
        assert page.get("#controls", "offsetHeight") == 0 and page.get("#loading-plot", "offsetHeight") > 0
    finally:
        page.send("Emulation.setEmulatedMedia", media="")


def test_a_switching_leads_to_its_step(mase, page, tmp_path):
    usual, moved = (
        living_readings(mase, tmp_path),
        living_readings(mase, tmp_path, "Open Line.cut1 1", "Close Line.tie 1"),
    )
    result = mase("run", scenario(tmp_path, *[usual] * 3, *[moved] * 2, feeder=LIVING), outputs="[report]")
    page.open(result.out / "report.html", **DESKTOP)
    found = set()
    for place in 1, 2:
        follow(page, "events", place)
        found.add(landing(page, "events")[1:])
    assert found == {("line.cut1 is open", "t = 3"), ("line.tie is closed", "t = 3")}


def test_an_untrusted_step_is_said_first_and_counts_in_nothing(mase, page, tmp_path):
    usual = living_readings(mase, tmp_path)
    wild = [
        (place, quantity, value * {"vm": 0.8}.get(quantity, 1), sigma)
        for place, quantity, value, sigma in usual[::2]
    ]
    pages = []
    for steps in [usual] * 4, [usual, usual, wild + usual[1::2], usual]:
        path = scenario(tmp_path, *steps, feeder=edited(tmp_path, "Set controlmode=off", base=LIVING))
        result = mase("run", path, outputs="[report]", equipment="fixed", bad_data="off", code=(0, 3))
        page.open(result.out / "report.html", **DESKTOP)
        page.enter("#colouring", "voltage")
        pages.append(
            [page.get(part) for part in ("#customers h2", "#customers .note", "#loading h2", ".ramp")]
        )
    assert pages[0] == pages[1]
    assert page.get("#trust h2") == "Do not trust 1 of 4 steps"
    follow(page, "trust")
    assert landing(page, "meters")[2] == "t = 2"
    assert page.get("#meters-value").endswith("untrusted") and "cannot be trusted" in page.get(
        "#overview-time"
    )


def test_a_thinned_page_still_leads_to_the_very_step(mase, page, tmp_path):
    town = mase("generate", "--nodes", 3000).out
    settings = {"simulate.steps": 900, "simulate.interval": 300, "voltage_limits": "[1.01, 1.1]"}
    settings["simulate.sampling"] = "meters"
    result = mase("run", town / "scenario.yaml", outputs="[hdf5, report]", **settings)
    with h5py.File(result.out / "state.h5") as file:
        nodes, times, vm = list(file["node"].asstr()), file["time"].asstr()[:], file["vm"][:]

    def lowest(load):
        own = vm[:, nodes.index(load.removeprefix("load.").replace("_", "."))]
        return label(datetime.fromisoformat(times[np.argmin(own)])), pytest.approx(own.min(), abs=6e-5)

    assert (result.out / "report.html").stat().st_size < 15e6
    page.open(result.out / "report.html", **DESKTOP)
    page.click("#customers .more")
    for place in 1, 5, 20:
        follow(page, "customers", place)
        title, figure, time = landing(page, "customers")
        assert (time, number(figure)) == lowest(title.split()[0])
        assert "Drawn from" not in page.get("#customers-legend")
    words = follow(page, "loading")
    assert "{1} at {2}".format(*landing(page, "loading")) in words

    unlisted = re.search(r"New Load\.(\w+)", (town / "feeder.dss").read_text())[1]
    page.search(f"load.{unlisted}")
    figure, time = page.get("#customers-value").split(" at ")
    assert "of the 900 steps" in page.get("#customers-legend")
    assert (time, number(figure)) == lowest(unlisted)


@pytest.mark.parametrize("method", ["wls", "matrix", "tensor"])
def test_the_slider_and_the_map_lead_to_the_states_values(mase, page, method):
    result = mase("run", EXAMPLE, method=method, **{"simulate.steps": 6, "simulate.interval": 7200})
    page.open(result.out / "report.html")
    assert page.get("#overview-title") == "Feeder map"
    row = at_time(result.rows(), "2025-06-21T10:00:00Z")[-1]
    page.enter("#colouring", "voltage")
    page.click("#slider", across=0.01)
    assert page.get("#time") == "21 Jun 2025 00:00 UTC"
    pictures = [page.get(canvas, "toDataURL()") for canvas in ("#overview", "#profile")]
    page.click("#slider", across=0.99)
    assert page.get("#overview", "toDataURL()") != pictures[0]
    assert page.get("#profile", "toDataURL()") != pictures[1]

    page.search(row["node"].upper())
    title, figure, time = landing(page, "customers")
    assert (title.removesuffix(" (undetermined)"), time) == (row["node"], "21 Jun 10:00")
    assert number(figure) == pytest.approx(float(row["vm"]), abs=6e-5)
    assert float(figure.split()[2]) == pytest.approx(1.96 * float(row["sigma_vm"]), rel=0.06)

    # A zoomed map has the chosen node's bus in its middle.
    page.enter("#view", "16")
    page.click("#overview")
    assert row["node"].split(".")[0] in page.get("#place")
    for view in ("0", "1"):
        page.enter("#view", view)
        for colouring in ("limits", "uncertainty", "area"):
            page.enter("#colouring", colouring)


def test_one_step_names_what_is_out_of_line(mase, page, tmp_path):
    feeder = edited(tmp_path, "Edit Line.head normamps=100")  # it carries 131 A
    truth = mase("powerflow", feeder).rows()
    readings = [(*r[:2], r[2] + 0.05 * (r[:2] == ("n.2", "vm")), r[3]) for r in readings_of(truth)]
    result = mase("run", scenario(tmp_path, readings, feeder=feeder), outputs="[report]", bad_data="remove")
    assert not [file for file in result.out.glob("*.csv") if not file.name.startswith("resume")]

    page.open(result.out / "report.html", **PHONE)
    assert page.get("#overview-title") == "Feeder tree"
    assert page.get("html", "scrollWidth") <= PHONE["width"]
    assert re.match(r"line\.head\s+rated 100 A\s+131%", follow(page, "loading"))
    assert re.search(r"for lack of a stated rating: \d+ lines", page.get("#loading .note"))
    assert re.match(r"n\.2\s+A reading of voltage is off by .*removed", follow(page, "meters"), re.DOTALL)
    assert page.get("#meters-title") == "Voltage at n.2"


def test_names_stay_text(mase, page, tmp_path):
    names = ["</script><b>bold.1", '<!--<i a="&amp;">.2', "{{data}}\\'ü\u2028€.3", "__proto__"]
    with open(tmp_path / "readings.csv", "w", newline="") as file:
        rows = [(t, n, "vm", 0.9 + 0.002 * t * k, 0.001) for t in range(8) for k, n in enumerate(names)]
        csv.writer(file).writerows([("time", "location", "quantity", "value", "sigma"), *rows])
    (tmp_path / "scenario.yaml").write_text("measurements: readings.csv\n")
    result = mase("run", tmp_path / "scenario.yaml")
    page.open(mase("report", result.out, ranks=2).out / "report.html")
    assert page.get("#overview-title") == "Nodes over time"
    for name in names:
        assert name in page.get("#customers ol", "textContent")
        page.search(name)
        assert page.get("#customers-title", "textContent") == name
    assert page.evaluate("document.querySelectorAll('b, i').length") == 0
    page.click("#overview", across=0.97, down=0.1)
    assert (page.get("#customers-title"), page.get("#time")) == (result.rows()[0]["node"], "t = 7")


def test_the_names_of_loads_and_meters_stay_text(mase, page, tmp_path):
    folder = shutil.copytree(FIRST, tmp_path / "first")
    meter = "<img src=x onerror=alert(1)>"
    for file in folder.iterdir():
        text = file.read_text().replace(IDS["load.oak_6"], meter)
        file.write_text(
            re.sub(r"(?i)(load\.)ash_9", r"\1<b>ash", text).replace("Transformer.t5", "Transformer.<i>t")
        )
    page.open(mase("run", folder / "scenario.yaml", outputs="[report]").out / "report.html")
    for section, name in ("meters", meter), ("customers", "load.<b>ash"), ("loading", "transformer.<i>t"):
        assert follow(page, section).startswith(name) and name in page.get(f"#{section}-title")
    assert page.evaluate("document.querySelectorAll('b, i, img').length") == 0


@pytest.mark.parametrize(
    ("zone", "times", "shown"),
    [
        ("Europe/Berlin", ["2025-10-26T00:30:00Z", "2025-10-26T01:30:00Z"], "26 Oct 2025 02:30 GMT+1"),
        ('"-03:30"', ["2025-01-01T00:00:00Z", "2025-01-01T01:00:00Z"], "31 Dec 2024 21:30 UTC-03:30"),
        ("UTC", [f"2025-06-21T12:00:00.{k}08333Z" for k in range(8)], "21 Jun 2025 12:00:00.708333 UTC"),
    ],
)
def test_times_are_on_the_readings_clock_and_fit_a_phone(mase, page, tmp_path, zone, times, shown):
    rows = "".join(f"{time},a.1,vm,1.0{k},0.001\n" for k, time in enumerate(times))
    (tmp_path / "readings.csv").write_text("time,location,quantity,value,sigma\n" + rows)
    (tmp_path / "scenario.yaml").write_text(
        f"measurements: readings.csv\noutputs: [report]\ntimezone: {zone}\n"
    )
    page.open(mase("run", tmp_path / "scenario.yaml").out / "report.html", **PHONE)
    assert page.get("#time") == shown
    assert page.get("html", "scrollWidth") <= PHONE["width"]


def test_a_power_flow_is_drawn_too(mase, page):
    result = mase("powerflow", ROOT / "data" / "baran-wu-33.dss")
    mase("report", result.out, out=result.out)
    page.open(result.out / "report.html")
    assert page.get("#customers-title").startswith("18.")
    assert number(page.get("#customers-value")) == 0.9131  # as published


@pytest.mark.parametrize("name", ["newton-finished", "tensor-finished", "tracker-finished"])
def test_a_result_of_format_1_is_drawn(mase, page, name):
    folder = ROOT / "tests" / "data" / "format-1" / name
    page.open(mase("report", folder).out / "report.html")
    follow(page, "customers")
    assert page.get("#customers-title") in page.get("#customers li .lead")
    assert 0.8 < number(page.get("#customers-value")) < 1.2


def test_a_folder_without_a_result_is_refused(mase, tmp_path):
    assert "no summary.json" in mase("report", tmp_path, code=2).stderr
    (tmp_path / "summary.json").write_text("{")
    assert "damaged" in mase("report", tmp_path, code=2).stderr
