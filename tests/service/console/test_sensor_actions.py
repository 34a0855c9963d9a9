"""What a sensor's page can do to it, and the command that it offers for sending frames."""

import json
import os
import struct
import subprocess

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support.access import tenants
from tests.support.console import PHONE, button, fits_the_screen, plot
from tests.support.history import QUICK as MARKED
from tests.support.history import N, marked
from tests.support.sensors import frames_of, packets_of

QUICK = {"solver": {"name": "gamp"}, "basis": {"kind": "dct"}}
COSINES = np.cos(np.pi * np.outer([5, 12, 20], np.arange(N) + 0.5) / N)
MARKUP = "<img src=x onerror=alert(1)>" + "w" * 120


def test_a_sensor_is_renamed_tagged_and_deleted_only_once_that_is_confirmed(visit, shared_site):
    sensor = shared_site.sensor(name="pump", tags={"old": "1", "kept": " as it is "})
    page = visit(shared_site.http, f"#/sensors/{sensor['id']}", **PHONE)
    button(page, "Rename or tag").click()
    page.get_by_label("Name", exact=True).fill("<i>fan</i>")
    button(page, "Remove").first.click()
    button(page, "Add a tag").click()
    page.keyboard.type("a:b")
    page.get_by_label("Tag text").last.fill(MARKUP)
    button(page, "Save").click()
    expect(page.get_by_role("alert")).to_have_text("Enter a name without a colon.")
    expect(page.get_by_label("Tag name").last).to_be_focused()
    page.get_by_label("Tag name").last.fill("__proto__")
    button(page, "Save").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Sensors / <i>fan</i>")
    assert shared_site.read(sensor)["tags"] == {"kept": " as it is ", "__proto__": MARKUP}
    expect(page.get_by_role("list", name="Versions")).to_contain_text('name "pump" → "<i>fan</i>"')
    assert fits_the_screen(page)

    button(page, "Delete").click()
    expect(page.get_by_role("dialog")).to_contain_text("cannot be undone")
    page.keyboard.press("Enter")
    expect(page.get_by_role("dialog")).to_have_count(0)
    assert shared_site.read(sensor)["version"] == 2
    button(page, "Delete").click()
    button(page, "Delete for good").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Sensors")
    assert shared_site.read(sensor)["status"] == 404


def test_an_edit_changes_only_what_was_touched(visit, start_site):
    site = start_site(webhook_hosts="alerts.test")
    sensor = site.sensor(channels=[{"name": "x", "gain": 0.5}], learn=True, dev_eui="70" * 8)
    page = visit(site.http, f"#/sensors/{sensor['id']}", **PHONE)
    page.get_by_role("link", name="Edit or correct").click()
    button(page, "Add a band").click()
    for label, text in [
        ("Band name", "hum"),
        ("Lowest frequency", "10"),
        ("Highest frequency", "99"),
    ]:
        page.get_by_label(label).fill(text)
    button(page, "Add a limit").click()
    page.get_by_label("Of the band").fill("hum")
    page.get_by_label("Above").fill("0.5")
    page.get_by_label("Post alerts to").fill("https://alerts.test/in")
    site.patch(sensor, {"name": "renamed meanwhile"})
    button(page, "Save").click()
    expect(page.get_by_label("Highest frequency")).to_be_focused()
    assert fits_the_screen(page)
    page.get_by_label("Highest frequency").fill("20")
    button(page, "Save").click()
    expect(page.get_by_text("Posted to https://alerts.test/in")).to_be_visible()
    versions = site.http.get(f"/v1/sensors/{sensor['id']}/versions").json()["items"]
    *_, before, after = (version["definition"] for version in versions)
    assert after == before | {
        "alert_url": "https://alerts.test/in",
        "bands": [{"name": "hum", "low": 10, "high": 20}],
        "limits": [{"feature": "rms", "band": "hum", "channel": None, "above": 0.5, "below": None}],
    }
    assert after["name"] == "renamed meanwhile"


@pytest.mark.parametrize("is_changed_first", [False, True])
def test_a_wrong_seed_is_corrected_for_the_past(visit, shared_site, is_changed_first):
    site, sensor = shared_site, shared_site.sensor(**QUICK)
    site.post(sensor, frames_of(sensor | {"sensing": sensor["sensing"] | {"seed": 8}}, COSINES))
    site.work()
    if is_changed_first:
        site.patch(sensor, {"sensing": {"seed": 8}})
    page = visit(site.http, f"#/sensors/{sensor['id']}?edit", locale="en-US")
    page.get_by_label("correct the past too").check()
    if is_changed_first:
        page.get_by_label("sensing.seed 3 → 8").check()
    else:
        page.get_by_label("Seed").fill("8")
        page.get_by_label("All that arrived since").fill("2020-01-01T00:00")
    button(page, "Save").click()
    expect(page.get_by_role("dialog")).to_contain_text("sensing.seed 3 → 8")
    button(page, "Cancel").click()
    assert site.read(sensor)["redecode_job_id"] is None
    button(page, "Save").click()
    page.get_by_role("button", name="Correct", exact=True).click()

    expect(page.get_by_role("progressbar", name="decoding again")).to_be_visible()
    expect(page.get_by_text("Doubtful: do not use")).to_be_visible()
    site.work()
    expect(page.get_by_text("3 frames decoded again.")).to_be_visible()
    expect(page.get_by_text("Doubtful: do not use")).to_have_count(0)
    np.testing.assert_allclose(site.samples(sensor).reshape(3, N), COSINES, atol=0.2)
    newest = page.get_by_role("list", name="Versions").get_by_role("listitem").first
    expect(newest).to_contain_text("whole history" if is_changed_first else "since Jan 1, 2020")


def test_what_is_in_view_is_decoded_again_and_that_can_be_stopped(visit, shared_site):
    site, sensor = shared_site, shared_site.sensor(**MARKED)
    site.post(sensor, marked(range(30)), seconds=0)
    site.work()
    page = visit(site.http, f"#/sensors/{sensor['id']}?last=10")
    expect(plot(page, "The signal over time")).to_be_visible()
    button(page, "Decode again").click()
    button(page, "Start decoding").click()
    button(page, "Stop").click()
    expect(page.get_by_text("Decoding again was stopped after 0 frames.")).to_be_visible()
    button(page, "Decode again").click()
    page.get_by_label("What is in view").check()
    button(page, "Start decoding").click()
    expect(button(page, "Stop")).to_be_visible()
    site.work()
    expect(page.get_by_text("10 frames decoded again.")).to_be_visible()


def layout(page):
    """Each part's bytes, by its name."""
    expect(page.get_by_role("table", name="Layout")).to_be_visible()
    rows = page.get_by_role("table", name="Layout").locator("tbody tr").all_inner_texts()
    cells = [row.split("\t") for row in rows]
    return {name: slice(int(ends.split()[0]), int(ends.split()[-1]) + 1) for ends, name, _ in cells}


def test_the_copied_line_posts_frames_to_a_service_with_keys(visit, valkey, start_site, tmp_path):
    [headers] = tenants(valkey, "lab")
    key = headers["Authorization"].split()[1]
    site = start_site()
    site.http.headers.update(headers)
    sensor = site.sensor(id="hall:2.pump", **QUICK)
    clipboard = ["clipboard-read", "clipboard-write"]
    page = visit(site.http, "#/sensors/hall:2.pump", permissions=clipboard)
    page.get_by_label("Key", exact=True).fill(key)
    page.keyboard.press("Enter")
    button(page, "Copy").click()
    expect(page.get_by_text("Copied.")).to_be_visible()
    line = page.evaluate("navigator.clipboard.readText()")
    assert key not in line

    [frame] = frames_of(sensor, 3 + COSINES[:1], counter=513)
    parts = layout(page)
    assert struct.unpack("<H", frame[parts["counter"]]) == (513,)
    assert struct.unpack("<f", frame[parts["mean"]]) == pytest.approx([3])
    assert struct.unpack("<f", frame[parts["norm"]]) == pytest.approx([(N / 2) ** 0.5])
    assert parts["codes"] == slice(10, len(frame))

    (tmp_path / "frames.bin").write_bytes(frame)
    env = os.environ | {"QCS_API_KEY": key, "no_proxy": "*"}
    answer = subprocess.check_output(["sh", "-c", line], cwd=tmp_path, env=env)
    assert json.loads(answer)["sensor_id"] == "hall:2.pump"
    site.work()
    expect(plot(page, "The signal over time")).to_be_visible()
    expect(page.get_by_role("region", name="The command")).to_have_text(line)


def test_the_layout_covers_channels_and_both_kinds_of_packet(visit, shared_site):
    three = shared_site.sensor(channels=[{"name": name} for name in "xyz"])
    page = visit(shared_site.http, f"#/sensors/{three['id']}", **PHONE)
    assert [layout(page)[part] for part in ("codes of x", "y, z")] == [slice(10, 26), slice(26, 74)]
    for size, scale in [(14, ["share"]), (51, ["mean", "norm"])]:
        sensor = shared_site.sensor(packet_bytes=size)
        page.goto(page.url.replace(page.url.split("/")[-1], sensor["id"]))
        expect(page.get_by_text(f"more packets of {size} bytes")).to_be_visible()
        parts, packet = layout(page), packets_of(sensor, 3 + COSINES[:1])[0]
        assert list(parts) == ["counter", "index", *scale, "codes"]
        # The first part's share is the mean itself.
        assert struct.unpack("<f", packet[parts[scale[0]]]) == pytest.approx([3])
        assert parts["codes"].stop == len(packet)
        assert fits_the_screen(page)
