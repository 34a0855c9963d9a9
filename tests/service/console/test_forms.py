"""The form for a sensor's definition, in a real browser."""

import json
import re

from playwright.sync_api import expect

from tests.support.console import HOSTILE, PHONE, button, fits_the_screen
from workers.store.catalogue.keys import KeyStore


def definition(page):
    return json.loads(page.get_by_label("Definition as JSON").input_value())


def expect_fault(control, words, *, focused=True):
    expect(control).to_have_accessible_description(words)
    expect(control).to_have_attribute("aria-invalid", "true")
    if focused:
        expect(control).to_be_focused()
        expect(control).to_be_in_viewport()


def test_a_sensor_with_a_rate_channels_and_packets_is_created_in_the_form(visit, site):
    page = visit(site.http, "#/sensors")
    page.get_by_role("link", name="New sensor").click()
    page.get_by_label("Name", exact=True).fill(HOSTILE)
    page.get_by_label("Sample rate").fill("12.5")
    button(page, "Add a channel").click()
    page.get_by_label("Unit").fill("m/s²")
    for _ in range(3):
        button(page, "Add a channel").click()
    page.keyboard.type("x")
    page.get_by_label("Bits per measurement").select_option("3")
    page.get_by_label("Packet size").fill("51")
    button(page, "Create sensor").click()
    expect(page.get_by_role("alert")).to_have_text("Another channel is already called “x”.")
    expect(page.get_by_label("Channel name").last).to_be_focused()
    button(page, "Remove").last.click()
    button(page, "Create sensor").click()
    expect(page.get_by_text("15 packets of 51 bytes")).to_be_visible()
    [sensor] = site.http.get("/v1/sensors").json()["items"]
    assert (sensor["name"], sensor["sample_rate"], sensor["packet_bytes"]) == (HOSTILE, 12.5, 51)
    assert sensor["channels"] == [{"name": name, "unit": "m/s²"} for name in "xyz"]
    assert (sensor["quantizer"]["bits"], sensor["header"]) == (3, ["counter", "mean", "norm"])


def test_a_pasted_definition_is_posted_as_it_is(visit, site):
    page = visit(site.http, "#/sensors/new", **PHONE)
    pasted = {"sensing": {"kind": "gaussian", "seed": 1, "m": 8, "n": 8}, "silent_after_seconds": 9}
    page.get_by_label("Definition as JSON").fill(json.dumps(pasted))
    expect(page.get_by_label("Seed")).to_have_value("1")
    assert fits_the_screen(page)
    button(page, "Create sensor").click()
    expect(page.get_by_text("No frames decoded yet")).to_be_visible()
    assert site.http.get("/v1/sensors").json()["items"][0]["silent_after_seconds"] == 9
    assert fits_the_screen(page)


def test_each_fault_is_told_in_plain_words_at_its_field_which_gets_the_focus(visit, site):
    site.sensor(id="meter", dev_eui="70B3D57ED0000001")
    page = visit(site.http, "#/sensors/new", **PHONE)
    rate, device, port = map(page.get_by_label, ("Sample rate", "DevEUI", "LoRaWAN port"))
    create = button(page, "Create sensor")
    rate.fill("0")
    device.fill("12345")
    create.click()
    expect_fault(rate, "Enter a number above 0, or leave it empty.")
    rate.fill("50")
    expect(page.get_by_role("alert")).to_have_count(1)
    create.click()
    words = "A DevEUI has 16 characters from 0 to 9 and A to F, such as 70B3D57ED0000001."
    expect_fault(device, words)

    # Only the service knows these.
    device.fill("")
    port.fill("2")
    button(page, "Add a channel").click()
    page.keyboard.type("a,b")
    create.click()
    name = page.get_by_label("Channel name")
    expect_fault(name, "Got 'a,b'; expected no comma, and no space at either end.")
    words = "It applies to LoRaWAN uplinks; expected a “LoRaWAN DevEUI” with it."
    expect_fault(port, words, focused=False)
    name.fill("a")
    device.fill("70:b3:d5:7e:d0:00:00:01")
    create.click()
    expect_fault(device, re.compile("belongs to the sensor 'meter'"))
    text = page.get_by_label("Definition as JSON")
    text.fill(json.dumps(definition(page) | {"colour": 1}))
    create.click()
    expect_fault(text, re.compile("colour: There is no such field"))
    assert fits_the_screen(page)
    assert len(site.http.get("/v1/sensors").json()["items"]) == 1


def test_nothing_is_lost_or_made_by_accident(visit, valkey, start_api):
    key, api = KeyStore(valkey.redis).create("lab")[0], start_api()
    page = visit(api, "#/sensors/new")
    name, text = page.get_by_label("Name", exact=True), page.get_by_label("Definition as JSON")
    posts = []
    page.on("request", lambda request: request.method == "POST" and posts.append(request))
    name.fill("Pump")
    name.press("Enter")
    button(page, "API key").click()
    page.keyboard.type(f"{key}\n")
    expect(page.get_by_role("dialog")).to_be_hidden()
    page.get_by_role("link", name="Jobs").click()
    expect(page.get_by_text("No jobs yet")).to_be_visible()
    page.go_back()
    expect(name).to_have_value("Pump")
    assert not posts

    pasted = definition(page) | {
        "sensing": {"kind": "hadamard", "rounds": 3, "seed": 1, "m": 64, "n": 64},
        "quantizer": {"kind": "uniform", "bits": 12, "step": 0.5},
        "channels": [{"name": "ecg", "unit": "mV", "gain": 0.005}],
        "tags": {"site": "north"},
        "solver": {"name": "gamp"},
        "basis": {"kind": "learned"},
    }
    text.fill(json.dumps(pasted))
    expect(page.get_by_label("Tag text")).to_have_value("north")
    expect(page.get_by_label("Bits per measurement")).to_have_value("as in the JSON")
    page.get_by_label("Bits per measurement").select_option("2")
    page.get_by_label("Bits per measurement").select_option("as in the JSON")
    page.get_by_label("Seed").fill("5")
    pasted["sensing"]["seed"] = 5
    assert definition(page) == pasted

    text.fill('{"name": ')
    expect(name).to_be_disabled()
    button(page, "Create sensor").click()
    expect_fault(text, re.compile("not valid JSON"))
    button(page, "Discard the faulty JSON").click()
    assert definition(page) == pasted
    with page.expect_response("**/v1/sensors") as reply:
        button(page, "Create sensor").click()
    assert reply.value.ok, reply.value.text()
    expect(page.get_by_role("heading", level=1)).to_have_text("Sensors / Pump")
    assert [post.post_data_json for post in posts] == [pasted]
    page.go_back()
    expect(name).to_have_value("")
