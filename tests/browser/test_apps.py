"""Each app's whole job, in Chromium against `ecglab apps`."""

import json
import re
import subprocess
import time
import zipfile

import numpy as np
import pandas as pd
import pytest
import servers
from playwright.sync_api import expect
from servers import SAMPLES, drawn, open_app

import ecglab
from ecglab import simulate
from ecglab.files import write

HOSTILE = "=1+1 $x^$ <img src=x onerror=document.title=7>"


def tile(page, name):
    return page.locator(".ecglab-tiles div:visible", has=page.get_by_text(name, exact=True)).locator("b")


def upload(page, *files):
    expect(page.get_by_role("button", name="Upload a file")).to_be_enabled()
    page.locator("input[type=file]").set_input_files(list(files))


def download(page, label, folder):
    with page.expect_download() as event:
        page.get_by_role("button", name=label).click()
    event.value.save_as(path := folder / event.value.suggested_filename)
    return path


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def assert_fits_a_laptop_and_a_tablet(page):
    """The app shows a picture, no code and no error, and nothing sticks out to the right."""
    size = page.viewport_size
    for width in (1366, 768):
        page.set_viewport_size({"width": width, "height": 768})
        page.wait_for_function(f"innerWidth == {width} && document.documentElement.scrollWidth <= innerWidth")
        expect(page.locator(".ecglab-app :is(canvas, img):visible").first).to_be_visible()
    assert page.locator(".ecglab-error:visible, .jp-InputArea-editor").count() == 0
    page.set_viewport_size(size)


@pytest.mark.slow
def test_the_landing_page_opens_an_app_and_leaving_it_ends_its_kernel(page, apps):
    page.goto(apps)
    expect(page.locator(".apps a")).to_have_count(4)
    page.wait_for_function("[...document.images].every(image => image.naturalWidth > 300)")
    page.get_by_role("link", name="Quiz").click()
    expect(tile(page, "Question")).to_have_text("1 of 10")
    assert_fits_a_laptop_and_a_tablet(page)

    kernel = page.evaluate("JSON.parse(document.getElementById('jupyter-config-data').text).kernelId")
    assert page.request.get(f"{apps}/api/kernels/{kernel}").ok
    page.get_by_role("link", name="ecglab", exact=True).click()
    deadline = time.monotonic() + 60  # an idle kernel would last twice as long
    while page.request.get(f"{apps}/api/kernels/{kernel}").ok:
        assert time.monotonic() < deadline
        time.sleep(0.2)


def test_the_analyzer_from_upload_to_downloads(page, apps, apps_folder, browser, tmp_path, program):
    heart = simulate.ecg(90, 250, rate=130)
    write(ecglab.Recording(heart.signal, 250, "mV"), file := tmp_path / "heart.csv")
    open_app(page, apps, "analyzer")
    assert "record 208" in drawn(page)["caption"]
    assert_fits_a_laptop_and_a_tablet(page)

    upload(page, {"name": f"{HOSTILE}.csv", "mimeType": "text/csv", "buffer": file.read_bytes()})
    assert HOSTILE in drawn(page, "d.caption.includes('onerror')")["caption"]
    expect(tile(page, "Heart rate")).to_have_text("130 a minute")
    expect(tile(page, "Beats")).to_have_text(str(heart.beats.size))
    expect(page.locator(".ecglab-charts img:visible")).to_have_count(3)
    assert page.title() != "7" and page.locator('img[src="x"]').count() == 0

    page.locator(".ecglab-paper").press("End")
    end = drawn(page, "d.start > 70")["start"]
    page.locator(".ecglab-finding", has_text="Fast heart rate").get_by_role("button").click()
    drawn(page, f"d.start != {end}")
    page.get_by_label("Clean with").select_option("SURE")

    table = pd.read_csv(download(page, "Beat table", tmp_path))
    np.testing.assert_allclose(table.time_s, heart.beats / 250, atol=0.02)
    cleaned = ecglab.read(download(page, "Cleaned signal", tmp_path))
    assert np.corrcoef(cleaned.signal, heart.signal)[0, 1] > 0.98 and "SURE" in " ".join(cleaned.notes)
    with zipfile.ZipFile(download(page, "WFDB", tmp_path)) as archive:
        archive.extractall(tmp_path / "wfdb")
    marks = ecglab.read(next(tmp_path.glob("wfdb/*.hea"))).annotations
    np.testing.assert_allclose(marks.positions, heart.beats, atol=5)
    text = subprocess.check_output(
        [program("pdftotext"), download(page, "PDF report", tmp_path), "-"], text=True
    )
    assert HOSTILE in text and "130 a minute" in text

    row = file.read_bytes().splitlines()[500]
    assert not [path for path in apps_folder.rglob("*") if path.is_file() and row in path.read_bytes()]
    other = servers.new_page(browser)
    open_app(other, apps, "analyzer")
    drawn(other)
    assert "onerror" not in other.content()
    other.context.close()


@pytest.mark.slow
def test_the_analyzer_asks_only_when_it_must_and_outlives_bad_files(page, apps, tmp_path):
    open_app(page, apps, "analyzer")
    drawn(page)
    rate, error = page.get_by_label("Sampling rate"), page.locator(".ecglab-error")
    expect(rate).to_be_hidden()
    upload(page, {"name": "scan.pdf", "mimeType": "application/pdf", "buffer": b"%PDF-1.4\n\xff\0"})
    expect(error).to_contain_text("PDF")

    with (tmp_path / "huge.csv").open("wb") as huge:
        huge.truncate(200 * 2**20 + 2**19)
    upload(page, tmp_path / "huge.csv")
    expect(error).to_contain_text("That is 200.5 MB, and an upload may have 200 MB")

    upload(page, SAMPLES / "arduino_values_only.txt")
    rate.fill(str(json.loads((SAMPLES / "expected.json").read_text())["arduino_values_only.txt"]["fs"]))
    rate.press("Enter")
    expect(tile(page, "Heart rate")).to_have_text("75 a minute")
    expect(error).to_have_count(0)
    assert "mV" not in page.locator(".ecglab-body").inner_text()

    upload(page, SAMPLES / "hum_only.csv")
    expect(tile(page, "Beats")).to_have_text("0")
    expect(tile(page, "Heart rate")).to_have_text("not measured")


@pytest.mark.slow
def test_the_analyzer_takes_a_file_of_nearly_200_mb(page, apps, tmp_path):
    heart = simulate.ecg(600, 250, rate=66)
    samples = np.random.default_rng(0).integers(-999, 999, (heart.signal.size, 691), dtype=np.int16)
    samples[:, 0] = 1000 * heart.signal
    samples.astype("<i2").tofile(tmp_path / "wide.dat")
    leads = (f"wide.dat 16 1000/mV 16 0 0 0 0 {name}\n" for name in ["II", *(f"EEG{n}" for n in range(690))])
    (tmp_path / "wide.hea").write_text(f"wide 691 250 {len(samples)}\n{''.join(leads)}")
    assert 195 < (tmp_path / "wide.dat").stat().st_size / 2**20 < 200
    open_app(page, apps, "analyzer")
    upload(page, tmp_path / "wide.hea", tmp_path / "wide.dat")
    expect(tile(page, "Heart rate")).to_have_text("66 a minute")


@pytest.mark.slow
def test_the_monitor_alarms_records_and_analyses(page, apps, tmp_path):
    open_app(page, apps, "monitor")
    expect(tile(page, "Heart rate")).to_have_text(re.compile(r"^(69|7\d) a minute"))
    expect(page.locator(".ecglab-no-alarm")).to_have_text("No alarm")
    assert_fits_a_laptop_and_a_tablet(page)
    page.get_by_label("Pull an electrode off").check()
    expect(page.locator(".ecglab-alarm")).to_have_text("Lead off")
    expect(tile(page, "Heart rate")).to_have_text("–")
    page.get_by_label("Pull an electrode off").uncheck()
    page.get_by_label("Virtual patient").select_option("Running")
    expect(page.locator(".ecglab-alarm")).to_have_text("Fast heart rate")

    press(page, "Record")
    press(page, "60 Hz")
    expect(tile(page, "Recorded")).to_have_text(re.compile("0:0[6-9]|0:[1-5]"))
    press(page, "Stop")
    expect(tile(page, "Link")).to_have_text("Stopped")
    expect(page.locator(".ecglab-finding")).to_contain_text("Fast heart rate")
    kept = ecglab.read(download(page, "Download the recording", tmp_path))
    assert kept.duration >= 6 and ecglab.analyze(kept).heart_rate_bpm == pytest.approx(160, abs=5)


@pytest.mark.slow
def test_the_monitor_lets_go_of_the_port_and_keeps_the_recording(page, apps, apps_folder, board):
    recordings = apps_folder / "ecglab-lessons/recordings"
    earlier = set(recordings.glob("*"))
    open_app(page, apps, "monitor")
    expect(tile(page, "Link")).to_have_text("Live")
    page.get_by_label("Board", exact=True).select_option(board.url)
    expect(page.get_by_text("must run on batteries")).to_be_visible()
    assert board.free.is_set(), "a real port was opened unasked"
    press(page, "Start")
    expect(tile(page, "Link")).to_have_text("Live")
    assert not board.free.is_set()
    press(page, "Stop")
    assert board.free.wait(30)

    press(page, "Start")
    press(page, "Record")
    expect(tile(page, "Recorded")).to_have_text(re.compile("0:0[5-9]|0:[1-5]"))
    page.close()
    assert board.free.wait(60)
    (path,) = set(recordings.glob("*")) - earlier
    assert ecglab.analyze(ecglab.read(path)).heart_rate_bpm == pytest.approx(90, abs=4)


@pytest.mark.slow
def test_the_denoiser_scores_every_method_and_cleans_an_upload(page, apps, tmp_path):
    open_app(page, apps, "denoiser")
    bars = page.locator(".ecglab-bars div")
    expect(bars.filter(has_text="dB")).to_have_count(10)
    gains = [float(text.removesuffix(" dB")) for text in bars.all_inner_texts()]
    assert gains[0] > 6 and gains[0] > gains[1] > 0
    assert_fits_a_laptop_and_a_tablet(page)
    page.get_by_label("Wavelet network").check()
    expect(page.get_by_text("a network just trained")).to_be_visible()
    assert drawn(page)["lanes"][-1] == "Removed"
    for noise in ("Mains hum", "Wander", "Tense muscles", "Hiss"):
        servers.set_slider(page, noise, 0)
    expect(page.locator(".ecglab-error")).to_contain_text("no noise to take out")

    heart = simulate.ecg(20, 250)
    noisy = simulate.add_noise(heart.signal, 250, "white", 6)
    write(heart.recording.with_signal(noisy), tmp_path / "noisy.csv")
    upload(page, tmp_path / "noisy.csv")
    expect(bars.filter(has_text="%")).to_have_count(10)
    page.get_by_label("ecglab's best").check()
    expect(page.get_by_text("ecglab's best.")).to_be_visible()
    cleaned = ecglab.read(download(page, "Download the cleaned", tmp_path)).signal
    assert np.std(cleaned - heart.signal) < np.std(noisy - heart.signal) / 2


@pytest.mark.parametrize("game", ["Name the beat", "Name the noise"])
@pytest.mark.slow
def test_the_quiz_by_keyboard_on_a_tablet(page, apps, game):
    page.set_viewport_size({"width": 768, "height": 1024})
    open_app(page, apps, "quiz")
    press(page, game)
    expect(page.get_by_role("heading", name=game.split()[-1])).to_be_visible()
    page.locator(".ecglab-answers button").first.focus()
    points = 0
    for number in range(1, 11):
        expect(tile(page, "Question")).to_have_text(f"{number} of 10")
        expect(page.locator(".ecglab-answers button").first).to_be_focused()
        page.keyboard.press("Enter")
        expect(page.locator(".ecglab-side > .widget-button")).to_be_focused()
        points += page.locator(".ecglab-verdict.right").count()
        expect(tile(page, "You")).to_have_text(str(points))
        expect(page.locator(".ecglab-verdict")).to_contain_text("The network")
        if number < 10:
            page.keyboard.press("Enter")
    assert points == 2, "each answer is right twice in a round"
    expect(page.locator(".ecglab-verdict")).to_contain_text("The network wins: you 2")


@pytest.mark.slow
def test_an_app_runs_in_jupyterlab_too(page, lab):
    servers.open_notebook(page, lab, "apps/analyzer.ipynb")
    servers.run_all(page)
    assert "record 208" in drawn(page)["caption"]
