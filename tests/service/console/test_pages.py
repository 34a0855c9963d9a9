"""The console in a real browser, against a real service."""

import io
import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
import pywt
from PIL import Image
from playwright.sync_api import expect

from tests.support.console import HOSTILE, PHONE, button, fits_the_screen, plot, traces
from tests.support.jobs import eventually, job_request, sparse_signals
from tests.support.sensors import create_sensor, frames_of, post_frames, waves
from tests.support.texts import NOTES
from workers.store.catalogue.keys import KeyStore


def snr(page, place=0):
    return float(page.locator(".tile strong").nth(place).inner_text().removesuffix(" dB"))


def test_one_click_overlays_the_original_and_the_recovered_signal(visit, http):
    page = visit(http)
    button(page, "Recover a heartbeat").click()
    drawn, ecg = traces(page, "The signal"), pywt.data.ecg()
    assert drawn["original"] == ecg.tolist()
    error = np.linalg.norm(drawn["recovered"] - ecg) / np.linalg.norm(ecg - ecg.mean())
    assert snr(page) == pytest.approx(-20 * np.log10(error), abs=0.06)
    assert snr(page) > 14
    expect(page.get_by_text("136 bytes")).to_be_visible()

    def width():
        return plot(page, "The signal").evaluate(
            "p => p.layout.xaxis.range.reduce((a, b) => b - a)"
        )

    page.get_by_role("img", name="The signal").press("+")
    eventually(lambda: width() == pytest.approx(1023 / 2))
    button(page, "Reset the zoom").first.click()
    eventually(lambda: width() == pytest.approx(1023))

    with page.expect_download() as saved:
        button(page, "Download as npy").click()
    assert np.load(saved.value.path()).tolist() == [drawn["recovered"]]

    page.get_by_role("link", name="Jobs").click()
    page.get_by_role("link", name="Heartbeat").first.click()
    expect(page.get_by_role("heading", level=1)).to_contain_text("Heartbeat")
    assert traces(page, "The signal") == drawn
    page.get_by_role("link", name="Try it").click()
    assert traces(page, "The signal") == drawn


@pytest.mark.parametrize("height", [640, 800])
def test_the_recover_button_covers_no_control(visit, http, height):
    page = visit(http, viewport={"width": 1280, "height": height})
    recover = page.get_by_role("button", name="Recover", exact=True)
    if height == 800:
        expect(recover).to_be_in_viewport(ratio=1)
    for solver in ("auto", "qiht"):
        page.get_by_label("Compare with").select_option(solver)
        page.evaluate("scrollTo(0, 0)")
        boxes = [control.bounding_box() for control in page.locator(".controls select").all()]
        assert max(box["y"] + box["height"] for box in boxes if box) <= recover.bounding_box()["y"]


def test_floats_through_two_hadamard_rounds(visit, http):
    page = visit(http)
    page.get_by_label("Matrix").select_option("Hadamard, 2 rounds")
    page.get_by_role("button", name="Recover", exact=True).click()  # with no signal chosen yet
    first = snr(page)
    page.get_by_label("Bits per measurement").select_option("floats")
    page.get_by_label("Budget").select_option("16")
    page.get_by_role("button", name="Recover", exact=True).click()
    expect(page.get_by_text("Distance from the measurements")).to_be_attached(timeout=30_000)
    assert snr(page) > first + 3
    page.get_by_role("link", name="Open this job").click()
    expect(page.get_by_text("hadamard of 2 rounds, 512 × float")).to_be_visible()  # noqa: RUF001


def test_two_solvers_are_compared_and_the_copied_request_runs(visit, http):
    page = visit(http, permissions=["clipboard-read", "clipboard-write"])
    page.get_by_label("Compare with").select_option("qiht")
    page.get_by_label("sparsity").fill("2")  # of ten, so it cannot fit the bits
    button(page, "Ten spikes").press("Enter")
    assert traces(page, "The signal").keys() >= {"original", "auto", "qiht"}
    assert snr(page, 0) > snr(page, 1) + 10
    expect(page.get_by_role("list", name="Warnings")).to_contain_text("qiht")
    expect(page.get_by_text("support of qiht holds 2 of 1,024 identity")).to_be_visible()

    def run_copy(language, command):
        button(page, language).click()
        button(page, "Copy").click()
        code = page.evaluate("navigator.clipboard.readText()")
        env = os.environ | {"no_proxy": "*"}
        return subprocess.run(command, input=code, capture_output=True, text=True, env=env).stdout

    assert "'converged': True" in run_copy("Python", [sys.executable])
    if shutil.which("curl"):
        assert len(json.loads(run_copy("curl", ["sh"]))["result"]["frames"][0]["support"]) == 10
    page.get_by_role("group", name="Request").get_by_role("button", name="qiht").click()
    button(page, "Copy").click()
    assert '"solver": {"name":"qiht","sparsity":2}' in page.evaluate(
        "navigator.clipboard.readText()"
    )

    stale = page.get_by_text("the settings have changed")
    expect(stale).to_be_hidden()
    budget = page.get_by_label("Budget").input_value()
    page.get_by_label("Budget").select_option("0.125")
    expect(stale).to_be_visible()
    expect(page.locator(".tile strong").first).to_have_css("text-decoration-line", "line-through")
    page.get_by_label("Budget").select_option(budget)
    expect(stale).to_be_hidden()
    page.get_by_label("sparsity").fill("10")
    expect(stale).to_be_visible()
    button(page, "Recover again").click()
    expect(page.get_by_text("support of qiht holds 10 of")).to_be_visible()
    expect(stale).to_be_hidden()

    page.get_by_label("Compare with").select_option("rfpi")
    page.get_by_label("Bits per measurement").select_option("3")
    expect(page.get_by_label("Compare with")).to_have_value("")  # it takes signs only


def test_a_dropped_file_asks_which_column_and_its_names_stay_text(visit, http):
    page = visit(http, **PHONE)
    name = "<img src=x onerror=alert(1)>"
    wave = np.append(np.cos(np.arange(512) / 7).round(4), np.zeros(512))
    text = f"{name},volts\n" + "".join(f"{i * i % 7},{value}\n" for i, value in enumerate(wave))
    files = page.evaluate_handle(
        """([text, name]) => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([text], name));
            return transfer;
        }""",
        [text, HOSTILE],
    )
    page.locator(".drop").dispatch_event("drop", {"dataTransfer": files})
    expect(page.get_by_role("group", name="Columns").get_by_role("button")).to_have_text(
        [name, "volts"]
    )
    expect(page.get_by_role("alert")).to_have_count(0)
    assert fits_the_screen(page)
    expect(page.locator(".drop")).to_contain_text(HOSTILE)
    expect(page.locator(".choices button").first).to_be_focused()
    button(page, "volts").click()
    assert traces(page, "The signal")["original"] == wave.tolist()
    assert 15 < snr(page) < 100  # the silent frame, which scores 300 dB, does not count
    assert page.locator("main img").count() == 0
    assert fits_the_screen(page)


def test_a_log_is_drawn_in_seconds_and_its_other_channel_is_in_a_menu(visit, http):
    page = visit(http)
    waves = np.cos(np.arange(256)[:, None] / [7, 11]).round(4)
    text = "time,x,y\n" + "".join(f"{i / 50},{x},{y}\n" for i, (x, y) in enumerate(waves))
    page.get_by_label("Drop your own file").set_input_files(
        {"name": "log.csv", "mimeType": "text/csv", "buffer": text.encode()}
    )
    page.get_by_role("group", name="Columns").get_by_role("button", name="x").click()
    assert traces(page, "The signal")["original"] == waves[:, 0].tolist()
    expect(page.get_by_text("seconds, at 50 Hz")).to_be_visible()
    with page.expect_response("**/v1/jobs"):
        page.get_by_label("Signal to recover").select_option("y")
    assert traces(page, "The signal")["original"] == waves[:, 1].tolist()


def choose_file(page, name, content, kind="text/csv"):
    file = {"name": name, "mimeType": kind, "buffer": content}
    page.locator(".drop input").set_input_files(file)


def test_a_file_with_a_gap_and_empty_cells_keeps_its_times_in_chart_job_and_download(visit, http):
    times = np.r_[np.arange(256), 3000 + np.arange(128)] / 50
    wave = np.cos(np.arange(384) / 7).round(4) + 9 * (times == 62)
    rows = (f"{t},{'' if 64 <= i < 128 else wave[i]}\n" for i, t in enumerate(times))
    page = visit(http)
    page.get_by_label("Budget").select_option("4")
    choose_file(page, HOSTILE, ("time,x\n" + "".join(rows)).encode())
    traces(page, "The signal")
    page.get_by_label("Samples per frame").fill("64")
    with page.expect_response("**/v1/jobs"):
        button(page, "Recover again").click()

    def check_chart():
        drawn = traces(page, "The signal")
        x = plot(page, "The signal").evaluate("p => p.data[0].x")
        for name in ("original", "recovered"):
            values = np.array(drawn[name], float)
            assert x[np.nanargmax(values)] == pytest.approx(62)
            assert [x[i + 1] for i in np.flatnonzero(np.isnan(values))] == pytest.approx([2.56, 60])
        assert plot(page, "The signal").locator(".shapelayer path").count() == 1

    check_chart()
    with page.expect_download() as saved:
        button(page, "Download as timed csv").click()
    table = np.loadtxt(saved.value.path(), delimiter=",", comments=("#", "seconds,signal"))
    assert table[table[:, 1].argmax()] == pytest.approx([62, wave.max()], rel=0.1)
    assert set(table[:, 0]) <= set(times)

    score = page.locator(".tile strong").first.inner_text()
    page.get_by_role("link", name="Open this job").click()
    expect(page.get_by_role("heading", level=1)).to_have_text(f"Jobs / {HOSTILE}")
    check_chart()
    page.get_by_role("heading").get_by_role("link", name="Jobs").click()
    expect(page.get_by_role("row", name=HOSTILE).first).to_contain_text(score)
    assert page.locator("main img").count() == 0


def test_text_and_a_file_over_the_limit_are_refused_in_words_for_people(visit, start_api):
    api = start_api(max_body_bytes=2**20)
    page = visit(api)
    choose_file(page, "notes.txt", NOTES.encode(), "text/plain")
    expect(page.get_by_role("alert")).to_contain_text("This is text, not a recording")
    choose_file(page, "day.csv", b"1\n" * 10**6)
    expect(page.get_by_role("alert")).to_contain_text(
        "day.csv is too large, at 2 MB. This service takes files of up to 1.05 MB. Try a part"
    )
    assert api.get("/v1/jobs").json()["items"] == []


def test_a_large_photograph_is_told_by_its_true_size_and_loses_its_colour(visit, http):
    page, file = visit(http), io.BytesIO()
    Image.new("RGB", (4032, 3024), "teal").save(file, "jpeg")
    choose_file(page, "beach.jpg", file.getvalue(), "image/jpeg")
    expect(page.locator("p.notice")).to_contain_text(
        ["Shrank the image from 4032 x 3024 to 147 x 110 pixels.", "The colour is dropped"]
    )
    expect(page.get_by_text("Shrank")).to_have_count(1)


def test_every_table_wraps_on_a_phone_whatever_a_row_holds(visit, site):
    sensor = site.sensor(name="w" * 200, solver={"name": "gamp"})
    misseeded = sensor | {"sensing": sensor["sensing"] | {"seed": 99}}
    site.post(sensor, frames_of(misseeded, waves(2)))
    request = job_request(np.sin(np.arange(64)), name="w" * 200, quantizer={"kind": "none"})
    job = site.http.post("/v1/jobs", json=request | {"basis": {"kind": "tones"}}).json()
    site.work()
    page = visit(site.http, **PHONE)
    for place, last in [("sensors", ".warned"), ("jobs", ".warned"), (f"jobs/{job['id']}", "td")]:
        page.goto(f"{page.url.partition('#')[0]}#/{place}")
        page.reload()
        expect(page.locator(last).first).to_be_visible()
        overflows = "all => all.map(box => box.scrollWidth - box.clientWidth)"
        for width in (1280, 390, 360):
            page.set_viewport_size({"width": width, "height": 740})
            assert set(page.locator(".scroll").evaluate_all(overflows)) == {0}, (place, width)
        assert fits_the_screen(page)


def test_a_photograph_shows_as_an_image(visit, http):
    page = visit(http)
    pixels = np.add.outer(np.linspace(0, 55, 16), np.linspace(0, 200, 24))
    file = io.BytesIO()
    Image.fromarray(pixels.astype(np.uint8)).save(file, "jpeg", quality=95)
    page.get_by_label("Bits per measurement").select_option("3")
    page.get_by_label("Budget").select_option("3")
    page.get_by_label("Drop your own file").set_input_files(
        {"name": "ramp.jpg", "mimeType": "image/jpeg", "buffer": file.getvalue()}
    )
    shown = page.get_by_role("img", name="recovered").evaluate(
        "c => [...c.getContext('2d').getImageData(0, 0, c.width, c.height).data]"
    )
    assert np.abs(np.reshape(shown, (16, 24, 4))[..., 0] - pixels).mean() < 8


def test_the_single_pixel_camera_gives_a_picture_to_download(visit, http):
    page = visit(http)
    page.get_by_role("button", name="Single-pixel camera").click()
    expect(page.get_by_text("admm, natural images")).to_be_visible()
    with page.expect_download() as saved:
        button(page, "Download as picture").click()
    assert Image.open(io.BytesIO(saved.value.path().read_bytes())).size == (128, 128)


def test_leaving_a_trial_that_waits_cancels_its_job(visit, api):
    page = visit(api)
    button(page, "Ten spikes").click()
    expect(page.get_by_text("Waiting for a worker")).to_be_visible()
    with page.expect_response("**/cancel"):
        button(page, "Cancel").click()
    assert [job["status"] for job in api.get("/v1/jobs").json()["items"]] == ["canceled"]


def test_the_list_of_jobs_is_live_and_can_cancel_filter_and_page(visit, api, work):
    page = visit(api, "#/jobs")
    expect(page.get_by_text("No jobs yet")).to_be_visible()
    request = job_request(solver={"name": "gamp"})
    first = api.post("/v1/jobs", json=request).json()["id"]
    button(page, "Cancel").focus()
    api.post("/v1/jobs", json=request)
    expect(page.locator("tbody tr")).to_have_count(2)
    page.keyboard.press("Enter")  # a new row has not taken the focus away
    expect(page.get_by_role("row", name=first)).to_contain_text("canceled")

    for _ in range(24):
        api.post("/v1/jobs", json=request)
    work()
    expect(page.locator(".badge")).to_have_text(["succeeded"] * 25)
    button(page, "Older").click()
    expect(page.locator(".badge")).to_have_text(["canceled"])
    page.get_by_role("link", name=first).click()
    expect(page.get_by_text("stopped before it had a result")).to_be_visible()
    page.go_back()
    expect(page.locator(".badge")).to_have_text(["canceled"])
    button(page, "Newer").click()
    last = page.locator("tbody a").nth(24)
    last.click()
    expect(page.get_by_role("heading", name="Metrics")).to_be_visible()
    page.go_back()
    expect(last).to_be_in_viewport()
    page.get_by_label("Status").select_option("failed")
    page.reload()
    expect(page.get_by_text("No job matches")).to_be_visible()


def test_a_sensor_shows_its_latest_signal_and_its_quality(visit, api, work):
    page = visit(api, "#/sensors", **PHONE)
    expect(page.get_by_text("No sensors yet")).to_be_visible()
    sensor = create_sensor(api, name=HOSTILE, solver={"name": "gamp"})
    page.reload()
    expect(page.locator("a.name")).to_have_text(HOSTILE)
    assert fits_the_screen(page)
    page.locator("a.name").click()
    expect(page.get_by_text("No frames decoded yet")).to_be_visible()

    signals = sparse_signals(3)
    for frame in frames_of(sensor, signals):
        post_frames(api, sensor, [frame])
    work()
    eventually(lambda: len(traces(page, "Quality over time")["estimated SNR"]) == 3)
    assert min(traces(page, "Quality over time")["estimated SNR"]) > 20
    np.testing.assert_allclose(traces(page, "The latest frame")["recovered"], signals[2], atol=0.05)
    expect(page.get_by_role("heading", level=1)).to_contain_text(HOSTILE)
    assert fits_the_screen(page)

    page.get_by_role("link", name="Its jobs").click()
    expect(page.locator(".badge")).to_have_count(3)
    expect(page.locator("option:checked").last).to_have_text(HOSTILE)
    assert page.locator("main img").count() == 0
    assert fits_the_screen(page)


def test_a_service_with_keys_asks_for_one_and_keeps_it_out_of_sight(visit, valkey, start_api, work):
    key = KeyStore(valkey.redis).create("lab")[0]
    page = visit(start_api())
    dialog = page.get_by_role("dialog")
    expect(dialog).to_contain_text("needs an API key")
    page.keyboard.type("qcs_wrong\n")
    expect(dialog).to_contain_text("not known")
    dialog.get_by_label("Key", exact=True).fill(key)
    page.keyboard.press("Enter")
    with page.expect_response("**/v1/jobs"):
        button(page, "Ten spikes").click()
    work()
    expect(page.locator("pre")).to_contain_text("$QCS_API_KEY")
    with page.expect_download():
        button(page, "Download as csv").click()
    assert key not in page.content() + page.url
    assert page.evaluate("localStorage.length") == 0


def test_errors_are_shown_and_pass_when_the_service_is_back(visit, api):
    page = visit(api, "#/jobs/job_unknown")
    expect(page.get_by_role("alert")).to_contain_text("job_unknown")
    page.context.set_offline(True)
    page.get_by_role("link", name="Sensors").click()
    expect(page.get_by_role("alert")).to_contain_text("does not answer")
    page.context.set_offline(False)
    expect(page.get_by_text("No sensors yet")).to_be_visible()
    expect(page.get_by_role("alert")).to_have_count(0)


def test_the_theme_follows_the_system_until_it_is_switched(visit, http):
    page = visit(http, "#/nowhere", color_scheme="dark")
    expect(page.get_by_text("No such page")).to_be_visible()
    expect(page.locator("html")).to_have_css("color-scheme", "dark")
    button(page, "Switch to the light theme").click()
    page.reload()
    expect(page.locator("html")).to_have_css("color-scheme", "light")


def test_a_complex_job_shows_both_parts(visit, http):
    [signal] = signals = np.fft.ifft(sparse_signals())
    request = job_request(signals, complex=True)
    request["frames"][0] |= {"reference": [*signal.real], "reference_imag": [*signal.imag]}
    job = http.post("/v1/jobs", json=request, headers={"Prefer": "wait=60"}).json()
    page, [frame] = visit(http, f"#/jobs/{job['id']}"), job["result"]["frames"]
    drawn = traces(page, "The signal")
    assert (drawn["real part"], drawn["imaginary part"]) == (frame["signal"], frame["signal_imag"])
    assert np.abs(drawn["error of imaginary part"]).max() < 0.1 * np.abs(frame["signal_imag"]).max()
    expect(page.get_by_text("3 of 64 Fourier coefficients")).to_be_visible()


@pytest.mark.parametrize(
    ("rate", "heading", "first"), [(2000, "Hz", "737"), (None, "cycles per sample", "0.3685")]
)
def test_a_jobs_tones_are_listed(visit, http, rate, heading, first):
    turns = np.arange(64) * 2 * np.pi / 2000
    signal = 3.2 * np.sin(737 * turns) + np.sin(191 * turns)
    body = job_request(signal, quantizer={"kind": "none"}, sample_rate=rate)
    job = http.post("/v1/jobs", json=body, headers={"Prefer": "wait=60"}).json()
    page = visit(http, f"#/jobs/{job['id']}", **PHONE)
    tones = page.get_by_role("table", name="Tones")
    expect(tones.get_by_role("columnheader").first).to_have_text(f"Frequency, {heading}")
    expect(tones.get_by_role("row").nth(1)).to_contain_text(f"{first}3.2steady")
    expect(tones.get_by_role("row")).to_have_count(3)
    assert fits_the_screen(page)
