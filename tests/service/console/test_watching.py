"""Trends, spectra and alerts in the console, and what it says when there is nothing to draw."""

import csv
import struct
from base64 import b64encode

import numpy as np
import pyarrow.parquet
import pytest
from playwright.sync_api import expect

from tests.support.console import HOSTILE, PHONE, button, fits_the_screen, plot
from tests.support.history import QUICK, RATE, N, at, marked
from tests.support.jobs import eventually
from tests.support.sensors import channel_frames, frames_of, waves

BAND = "<b>%{y}</b> & co"
EXACT = {"quantizer": {"kind": "lloyd_max", "bits": 6}, "basis": {"kind": "dct"}}
EXACT |= {"solver": {"name": "gamp"}}
CHANNELS = [{"name": "x&y=1", "unit": "g"}, {"name": "z"}]
SIGNAL, TREND, SPECTRUM = "The signal over time", "The trend", "The spectrum"


def send(site, sensor, first, count, tone=0.0, **changes):
    """The first channel has 1 at 5 Hz and `tone` at 20 Hz, and the other has 2 at 9 Hz."""
    turn = 2 * np.pi * (np.arange(N) + 0.5) / RATE
    rows = np.cos(5 * turn) + tone * np.cos(20 * turn), 2 * np.cos(9 * turn)
    channels = [np.tile(row, (count, 1)) for row in rows]
    site.post(sensor, channel_frames(sensor | changes, channels, counter=first), seconds=2 * first)
    site.work()


def curves(page, chart, name):
    script = "(p, name) => p.data.filter(t => t.name === name).map(t => [t.x, t.y])"
    return plot(page, chart).evaluate(script, name)


def height(page, name, hertz):
    return np.interp(hertz, *curves(page, SPECTRUM, name)[0])


@pytest.fixture
def worn(shared_site):
    """Eight healthy frames, a gap of four, and four frames with a new tone."""
    sensor = shared_site.sensor(
        name=HOSTILE,
        tags={"site": "w" * 300},
        channels=CHANNELS,
        bands=[{"name": BAND, "low": 18, "high": 22}],
        limits=[{"feature": "rms", "band": BAND, "channel": "x&y=1", "above": 0.2}],
        **EXACT,
    )
    send(shared_site, sensor, 0, 8)
    send(shared_site, sensor, 12, 4, tone=0.5)
    return sensor


def test_a_new_tone_shows_in_the_trend_the_spectrum_and_an_alert(visit, shared_site, worn):
    page = visit(shared_site.http, f"#/sensors/{worn['id']}", **PHONE)
    [(_, band)] = curves(page, TREND, "lane 0")
    expected = [0] * 8 + [np.nan] + [0.5 / 2**0.5] * 4
    np.testing.assert_allclose(np.array(band, float), expected, atol=0.03)
    assert [levels for _, levels in curves(page, TREND, "limit")] == [[0.2, 0.2]]
    expect(page.get_by_role("list", name="Alerts")).to_contain_text("limit began, and goes on")
    expect(page.get_by_role("list", name="Warnings")).to_contain_text(BAND)

    page.get_by_label("Feature", exact=True).select_option("Peak frequency")
    eventually(lambda: curves(page, TREND, "lane 1")[0][1][0] == pytest.approx(9, abs=0.2))
    assert curves(page, TREND, "limit") == []
    page.get_by_label("Feature", exact=True).select_option("Novelty")
    expect(page.get_by_text("It needs a stored or learned prior")).to_be_visible()

    button(page, "10 s").click()
    eventually(lambda: height(page, "lane 0", 20) == pytest.approx(0.5, abs=0.03))
    assert height(page, "earlier", 20) < 0.03
    assert height(page, "earlier", 5) == pytest.approx(1, abs=0.05)
    page.get_by_label("Compare with", exact=True).select_option("day")
    expect(page.get_by_text("Nothing to compare with")).to_be_visible()
    assert curves(page, SPECTRUM, "earlier") == []
    assert page.locator("main img, main svg a, main bdi *").count() == 0
    assert fits_the_screen(page)


def test_the_address_holds_the_whole_view_and_files_hold_the_doubt(visit, shared_site, worn):
    send(shared_site, worn, 16, 1, sensing=worn["sensing"] | {"seed": 99})
    page = visit(shared_site.http, f"#/sensors/{worn['id']}?last=10")
    button(page, "Keep this stretch").click()
    page.get_by_role("button", name="All", exact=True).click()
    page.get_by_role("button", name="z", exact=True).click()
    page.get_by_label("Feature", exact=True).select_option("Peak")
    page.get_by_label("Scale").select_option("Linear")
    button(page, "Live").click()

    other = visit(shared_site.http, f"#{page.url.split('#')[1]}")
    for chart in (SIGNAL, TREND, SPECTRUM):
        assert [len(curves(other, chart, f"lane {place}")) for place in (0, 1)] == [1, 0]
    assert curves(other, TREND, "lane 0")[0][1][0] == pytest.approx(1, abs=0.1)
    assert height(other, "earlier", 20) == pytest.approx(0.5, abs=0.03)
    assert plot(other, SPECTRUM).evaluate("p => p.layout.yaxis.type") == "linear"
    assert "doubtful" in plot(other, TREND).evaluate("p => p.layout.shapes.map(s => s.name)")
    expect(button(other, "Live")).to_have_attribute("aria-pressed", "false")

    def saved(name):
        with other.expect_download() as download:
            button(other, name).click()
        return download.value.path()

    rows = list(csv.DictReader(saved("Download as csv").read_text().splitlines()))
    assert [row["doubtful"] for row in rows if row["x&y=1 (g)"]] == ["0"] * 12 * N + ["1"] * N
    assert len(rows[0]) == 3
    table = pyarrow.parquet.read_table(saved("Download as parquet"))
    assert sum(table["doubtful"].to_pylist()) == N
    assert len(saved("Download features as csv").read_text().splitlines()) == 1 + 13


def test_a_time_with_nothing_to_draw_says_why(visit, shared_site, worn):
    def place(start, end):
        stretch = f"start={at(start)}&end={at(end)}".replace("+00:00", "Z")
        return f"#/sensors/{worn['id']}?{stretch}"

    page = visit(shared_site.http, place(17, 23), timezone_id="UTC", locale="en-GB")
    expect(page.get_by_text("This time is a gap")).to_be_visible()
    expect(page.get_by_text("No frame in this time has features")).to_be_visible()
    expect(page.get_by_text("it has no spectrum")).to_be_visible()
    for start, end, asked in [(-7200, -3600, "10:00:00"), (33, 1e10, "12:00:33")]:
        page.goto(page.url.split("#")[0] + place(start, end))
        expect(page.get_by_text("You asked for")).to_contain_text(asked)
        expect(page.get_by_text("This time is outside the history")).to_be_visible()
        expect(page.get_by_text("The history runs from")).to_contain_text("12:00:32")
        expect(page.get_by_role("img", name=SIGNAL)).to_have_count(0)
    button(page, "Show the newest").click()
    expect(plot(page, SIGNAL)).to_be_visible()


def test_a_long_trend_keeps_one_loud_frame_and_outlasts_the_samples(visit, start_site):
    site = start_site(history_retention_seconds=1, feature_retention_seconds=3600)
    sensor, frames = site.sensor(**QUICK), marked(range(600))
    frames[300] = struct.pack("<Hff", 300, 300, 40) + frames[300][10:]
    site.post(sensor, frames, seconds=0)
    site.work()
    loudest = site.http.get(f"/v1/sensors/{sensor['id']}/features").json()["items"][300]["rms"]
    eventually(lambda: site.marks(sensor) == [])
    page = visit(site.http, f"#/sensors/{sensor['id']}?last=all", **PHONE)
    expect(page.get_by_text("The samples of this time are no longer kept")).to_be_visible()
    [(_, points)], [(_, shade)] = (curves(page, TREND, name) for name in ("lane 0", "spread"))
    assert None not in points
    assert max(points) < 0.9 * loudest < max(shade) == pytest.approx(loudest)


def test_a_sensor_that_is_silent_out_of_reach_or_deleted_says_so(visit, shared_site):
    sensor = shared_site.sensor(channels=CHANNELS, silent_after_seconds=0.001, **EXACT)
    send(shared_site, sensor, 0, 2)
    page = visit(shared_site.http, f"#/sensors/{sensor['id']}")
    expect(button(page, "Live")).to_have_text("Not live: silent")
    expect(page.get_by_role("list", name="Warnings")).to_contain_text("come from it since")
    shared_site.patch(sensor, {"silent_after_seconds": 3600})
    expect(button(page, "Live")).to_have_text("Live")
    expect(page.locator(".badge")).to_have_text("ok")

    page.context.set_offline(True)
    expect(button(page, "Live")).to_have_text("Not live: no answer")
    expect(page.locator(".badge")).to_have_text("unknown")
    shared_site.http.delete(f"/v1/sensors/{sensor['id']}")
    page.context.set_offline(False)
    expect(page.get_by_text("This sensor has been deleted")).to_be_visible()
    expect(page.locator(".badge, .tile, main button")).to_have_count(0)
    page.reload()
    expect(page.get_by_text("There is no such sensor")).to_be_visible()


def test_the_list_is_filtered_by_tag_and_sorted_by_novelty(visit, site):
    calibration = b64encode(waves(8).astype("<f4").tobytes()).decode()
    tone = np.cos(2 * np.pi * 25 * np.arange(N) / RATE) / N**0.5
    for name, place, size in [("a", "north", 0), ("b", "north: 2", 0.3), ("c", "north", 0.7)]:
        fields = {"calibration": calibration, "quantizer": EXACT["quantizer"]}
        sensor = site.sensor(id=f"hall-{name}", name=name, tags={"site": place}, **fields)
        site.post(sensor, frames_of(sensor, waves(2) + size * tone))
    site.sensor(name="d")
    site.work()
    page = visit(site.http, "#/sensors")
    listed = page.locator("a.name")
    button(page, "Novelty").click()
    expect(listed).to_have_text(["c", "b", "a", "d"])
    page.get_by_label("Tag").select_option("site:north")
    page.reload()
    expect(listed).to_have_text(["c", "a"])
    page.get_by_label("Tag").select_option("Any tag")
    button(page, "new 1").click()
    expect(listed).to_have_text(["d"])
    button(page, "all 4").click()
    for words, found in [("hall-c", "c"), ("north 2", "b")]:
        page.get_by_label("Search").fill(words)
        expect(listed).to_have_text([found])
    listed.click()
    expect(page.locator(".tile", has_text="Novelty")).to_contain_text("%")
    page.get_by_role("link", name="site:north: 2").click()
    expect(listed).to_have_text(["b"])
