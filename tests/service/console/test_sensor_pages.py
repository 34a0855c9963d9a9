"""The console's pages for sensors, in a real browser, against a real service with a history."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support.console import HOSTILE, PHONE, button, fits_the_screen, plot
from tests.support.history import RATE, N
from tests.support.jobs import eventually
from tests.support.sensors import channel_frames, frames_of, waves

MARKUP = "<b>x</b><a href='//a'>%{y}$a$"
CHANNELS = [{"name": MARKUP, "unit": "<i>g</i>&amp;"}, {"name": "y"}]
QUICK = {"solver": {"name": "gamp"}, "basis": {"kind": "dct"}}
CHART = "The signal over time"


def tones(frames, start=0):
    """Frames of two channels, each a few cosines of the DCT, which one bit recovers well."""
    cosines = np.cos(np.pi * np.outer([5, 12, 20], np.arange(N) + 0.5) / N)
    growth = 1 + np.arange(start, start + frames)[:, None] / 10
    return growth * (cosines[0] + cosines[1]), 3 + growth * cosines[2]


def send(site, sensor, first, count, **changes):
    frames = channel_frames(sensor | changes, tones(count, first), counter=first)
    return site.post(sensor, frames, seconds=2 * first)


def other_seed(sensor):
    return sensor["sensing"] | {"seed": 99}


def lanes(page, label=CHART):
    """Each lane's values, with NaN in gaps. Of an envelope, the greatest."""
    script = "p => p.data.filter(t => t.name.startsWith('lane')).map(t => t.y)"
    return np.array(plot(page, label).evaluate(script), float).T


def shaded(page, kind):
    """The stretches of the first lane, as times of day."""
    script = """(p, kind) => (p.layout.shapes.find(s => s.name === kind)?.path ?? "").split("Z")
        .filter(Boolean).map(band => band.match(/\\d\\d:\\d\\d:\\d\\d/g).slice(0, 2))"""
    return plot(page, CHART).evaluate(script, kind)


def axis(page):
    return [end[11:19] for end in plot(page, CHART).evaluate("p => p.layout.xaxis.range")]


def test_the_list_puts_trouble_first_and_can_be_sorted_searched_and_filtered(visit, site):
    names = ["pump 10", "pump 9", "fan", "spare"]
    good, lossy, wrong, _ = (site.sensor(name=name, channels=CHANNELS, **QUICK) for name in names)
    site.sensor(name="meter", dev_eui="70B3D57ED0000001")
    send(site, good, 0, 3)
    send(site, lossy, 0, 2)
    send(site, lossy, 12, 2)
    send(site, wrong, 0, 2, sensing=other_seed(wrong))
    site.work()
    page = visit(site.http, "#/sensors")
    listed = page.locator("a.name")
    expect(listed).to_have_text(["fan", "pump 9", "meter", "spare", "pump 10"])
    expect(page.locator(".badge")).to_have_text(["wrong seed", "lossy", "new", "new", "ok"])
    expect(page.get_by_role("row", name="pump 9")).to_contain_text("10 (71%)")
    expect(page.get_by_role("row", name="fan")).to_contain_text(f"{MARKUP}, y: The bits do not fit")

    page.get_by_role("button", name="Sensor").click()
    expect(listed).to_have_text(["fan", "meter", "pump 9", "pump 10", "spare"])
    button(page, "Last seen").click()
    button(page, "Last seen").click()
    expect(listed).to_have_text(["fan", "pump 9", "pump 10", "meter", "spare"])
    button(page, "Lost").click()
    expect(listed.first).to_have_text("pump 9")

    for words, found in [("70:b3:d5", "meter"), (wrong["id"], "fan"), ("9 PUMP", "pump 9")]:
        page.get_by_label("Search").fill(words)
        expect(listed).to_have_text([found])
    page.get_by_label("Search").fill("pump")
    button(page, "ok 1").click()
    page.reload()
    expect(listed).to_have_text(["pump 10"])
    page.get_by_label("Search").fill("turbine")
    expect(page.get_by_text("No sensor matches")).to_be_visible()


def test_the_chart_is_live_and_marks_gaps_and_doubt_on_the_readers_clock(visit, site):
    sensor = site.sensor(name=HOSTILE, channels=CHANNELS, **QUICK)
    page = visit(site.http, f"#/sensors/{sensor['id']}", timezone_id="Asia/Kolkata")
    expect(page.get_by_text("No frames decoded yet")).to_be_visible()
    send(site, sensor, 0, 3)
    send(site, sensor, 5, 2)
    site.work()
    eventually(lambda: len(lanes(page)) == 7 * N)
    np.testing.assert_allclose(lanes(page), site.samples(sensor), rtol=1e-6)
    assert axis(page) == ["17:30:00", "17:30:14"]
    assert shaded(page, "gap") == [["17:30:06", "17:30:10"]]
    assert shaded(page, "doubtful") == []

    send(site, sensor, 7, 2, sensing=other_seed(sensor))
    site.work()
    eventually(lambda: shaded(page, "doubtful") == [["17:30:14", "17:30:18"]])
    expect(page.get_by_text("Doubtful: do not use")).to_be_visible()
    expect(page.locator(".badge")).to_have_text("wrong seed")

    labels = page.get_by_role("list", name="Channels in the chart").get_by_role("listitem")
    expect(labels).to_have_text([f"{MARKUP}(<i>g</i>&amp;)", "y"])
    box = plot(page, CHART).bounding_box()
    page.mouse.move(box["x"] + 100, box["y"] + 60)
    expect(page.locator(".hoverlayer .traces")).to_have_count(2)
    assert page.locator("main img, main svg a, main bdi *").count() == 0

    button(page, "Live").click()
    send(site, sensor, 9, 1)
    site.work()
    expect(page.locator(".tile", has_text="Frames received")).to_contain_text("8")
    page.reload()
    assert axis(page) == ["17:30:00", "17:30:18"]
    button(page, "Live").click()
    eventually(lambda: axis(page) == ["17:30:02", "17:30:20"])


def test_zooming_fetches_what_is_in_view_and_that_is_what_is_saved(visit, site):
    sensor = site.sensor(name="pump 3/4", channels=CHANNELS, **QUICK)
    send(site, sensor, 0, 50)
    site.work()
    whole = site.samples(sensor)
    page = visit(site.http, f"#/sensors/{sensor['id']}", timezone_id="America/New_York")
    assert len(lanes(page)) < 1280 < len(whole)
    np.testing.assert_allclose(lanes(page).max(axis=0), whole.max(axis=0), rtol=1e-6)

    area = page.locator(".nsewdrag").first.bounding_box()
    page.mouse.move(area["x"] + 0.205 * area["width"], area["y"] + 20)
    page.mouse.down()
    page.mouse.move(area["x"] + 0.305 * area["width"], area["y"] + 20, steps=4)
    with page.expect_response("**/signal?start=*") as zoomed:
        page.mouse.up()
    reply = zoomed.value.json()
    assert (reply["start"][11:19], reply["end"][11:19]) == ("12:00:20", "12:00:30")
    eventually(lambda: len(lanes(page)) == len(reply["signal"]))
    assert axis(page) == ["07:00:20", "07:00:30"]
    expect(button(page, "Live")).to_have_attribute("aria-pressed", "false")

    button(page, MARKUP).click()
    eventually(lambda: lanes(page).shape[1] == 1)
    with page.expect_download() as saved:
        button(page, "Download as npy").click()
    assert saved.value.suggested_filename == "pump-3-4-20260301T120020Z.npy"
    expected = site.samples(sensor, start=reply["start"], end=reply["end"])[:, 1:]
    np.testing.assert_array_equal(np.load(saved.value.path()), expected)

    page.mouse.dblclick(area["x"] + 200, area["y"] + 20)
    eventually(lambda: axis(page) == ["07:00:00", "07:01:40"])
    button(page, "10 s").click()
    eventually(lambda: len(lanes(page)) == 10 * RATE)
    for _ in range(2):
        page.get_by_role("img", name=CHART).press("ArrowLeft")
    eventually(lambda: axis(page) == ["07:01:25", "07:01:35"])


@pytest.mark.parametrize("rate", [1 / 600, 48_000])
def test_a_slow_or_a_fast_sensor_without_channels_fits_a_phone(visit, site, rate):
    sensor = site.sensor(name=HOSTILE, sample_rate=rate, **QUICK)
    site.post(sensor, frames_of(sensor, tones(2)[0]), seconds=0.000321)
    site.work()
    page = visit(site.http, f"#/sensors/{sensor['id']}", **PHONE)
    np.testing.assert_allclose(lanes(page), site.samples(sensor), rtol=1e-6)
    button(page, "Zoom in").click()
    eventually(lambda: len(lanes(page)) == pytest.approx(N, abs=1))
    assert fits_the_screen(page)


def test_a_job_shows_its_sensor_its_warnings_and_its_channels_in_order(visit, site):
    sensor = site.sensor(name=HOSTILE, channels=CHANNELS, **QUICK)
    frames = channel_frames(sensor, tones(5))
    job = site.post(sensor, [frames[place] for place in (0, 4, 3, 3, 1)])
    send(site, sensor, 5, 1, sensing=other_seed(sensor))
    site.work()
    page = visit(site.http, "#/jobs", **PHONE)
    expect(page.locator("a.name")).to_have_text([HOSTILE] * 2)
    expect(page.locator(".warned")).to_have_count(1)
    expect(page.locator("tbody tr").first).to_contain_text("The bits do not fit the matrix")
    assert fits_the_screen(page)

    page.get_by_role("link", name=job["id"]).click()
    expected = np.stack(tones(5), axis=2)
    expected[2] = np.nan
    np.testing.assert_allclose(lanes(page, "The signal"), expected.reshape(-1, 2), atol=0.8)
    expect(page.get_by_text("The counters skip, repeat or go back")).to_be_visible()
    expect(page.locator(".lanes li").first).to_have_text(f"{MARKUP}(<i>g</i>&amp;)")
    page.get_by_role("combobox", name="Channel").select_option("y")
    stems = plot(page, "The coefficients")
    eventually(lambda: 20 in stems.evaluate("p => p.data[1].x"))
    assert fits_the_screen(page)


def test_without_a_history_channels_and_gaps_are_still_shown(visit, site):
    plain = site.sensor(sample_rate=None, **QUICK)
    frames = frames_of(plain, waves(3))
    job = site.post(plain, [frames[2], frames[0]])
    both = site.sensor(sample_rate=None, channels=CHANNELS, **QUICK)
    site.post(both, channel_frames(both, tones(2)))
    site.work()
    page = visit(site.http, f"#/jobs/{job['id']}")
    missing = np.isnan(lanes(page, "The signal")).reshape(3, N)
    assert missing.mean(axis=1).tolist() == [0, 1, 0]
    page = visit(site.http, f"#/sensors/{both['id']}")
    np.testing.assert_allclose(lanes(page, "The latest frame"), np.stack(tones(2), 2)[1], atol=0.8)


def test_own_ids_lead_to_their_sensors_and_decoding_again_shows_its_count(site, visit):
    site.sensor(id="new", name="Not the form")
    sensor = site.sensor(id="hall:2.pump", name="Pump", channels=CHANNELS, **QUICK)
    send(site, sensor, 0, 2)
    site.work()
    job = site.http.post("/v1/sensors/hall:2.pump/redecode").json()
    site.work()

    page = visit(site.http, "#/jobs")
    expect(page.get_by_text("2 frames decoded again")).to_be_visible()
    page.get_by_role("link", name=job["id"]).click()
    expect(page.get_by_text("Their new samples are in the sensor's signal.")).to_be_visible()
    page.get_by_role("link", name="Pump").click()
    expect(plot(page, CHART)).to_be_visible()
    page.get_by_role("heading").get_by_role("link", name="Sensors").click()
    page.get_by_role("link", name="Not the form").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Sensors / Not the form")
