"""The course in a real JupyterLab."""

import urllib.error

import nbformat
import pytest
import servers
from playwright.sync_api import expect


def test_the_first_command_leads_to_lesson_00_on_the_real_recording(page, lab):
    address, token = lab
    page.goto(f"{address}/?token={token}")
    expect(page.get_by_role("heading", name="00 · Start here")).to_be_visible()
    servers.run_all(page)
    expect(page.locator(".jp-OutputArea", has_text="It has 108000")).to_contain_text("record 208 from 19:35")
    expect(page.locator(".ecglab-card", has_text="not attempted")).to_have_count(6)
    expect(page.locator(".ecglab-panel")).to_have_count(5)
    expect(page.locator(".ecglab-map")).to_contain_text("You have built 0 of")
    assert page.locator('.ecglab-error, [data-mime-type="application/vnd.jupyter.stderr"]').count() == 0

    panel = page.locator(".ecglab-panel", has_text="Beats missed").first
    picture = panel.locator("img").element_handle()
    before = picture.get_attribute("src")
    servers.set_slider(panel, "Threshold (mV)", 2.5)
    expect(panel).to_contain_text("Beats found: 2.")
    assert picture.get_attribute("src") != before and picture.is_visible(), (
        "the picture was replaced: flicker"
    )

    cell = page.locator(".jp-CodeCell", has_text="def rr_intervals")
    for body, verdict in (("np.diff(beats)", "are in samples"), ("np.diff(beats) / fs", "passed")):
        cell.locator(".cm-content").fill(
            f'check("rr_intervals", lambda beats, fs: {body})  # def rr_intervals'
        )
        page.keyboard.press("Control+Enter")
        expect(cell.locator(".ecglab-card")).to_contain_text(verdict)

    own = page.locator(".ecglab-panel").last
    own.locator("input[type=file]").set_input_files(servers.SAMPLES / "apple_watch.csv")
    expect(own).to_contain_text("75 bpm")


def run_cell(page, old_text, code):
    cell = page.locator(".jp-CodeCell", has_text=old_text).first
    cell.locator(".cm-content").fill(code)
    page.keyboard.press("Control+Enter")
    return cell


@pytest.mark.slow
def test_an_answer_outlives_an_endless_loop_and_a_restart_and_runs_in_another_lesson(page, tmp_path):
    answer = 'def heart_rate(beats, fs):\n    {}\ncheck("heart_rate", heart_rate)'.format
    with servers.serve(tmp_path, environment={"ECGLAB_DATA": "none"}) as lab:
        servers.run_lesson_00(page, lab)
        cell = run_cell(
            page, "def heart_rate", answer("return 7 if fs == 1 else 60 * fs / np.diff(beats).mean()")
        )
        expect(cell).to_contain_text("It is saved in my_answers/heart_rate.py")

        run_cell(page, "def heart_rate", answer("while True: open('looping', 'w').close()"))
        while not (tmp_path / "ecglab-lessons/looping").exists():
            expect(cell.locator(".jp-InputPrompt")).to_have_text("[*]:")
        page.locator('[data-command="notebook:interrupt-kernel"]').click()
        expect(cell).to_contain_text("You stopped the check")
        expect(run_cell(page, "machine_map()", "machine_map()")).to_contain_text("You have built 1 of")

    later = ["from ecglab.course import mine", "print('Rate:', mine.heart_rate([0, 1], 1))"]
    lesson = nbformat.read(tmp_path / "ecglab-lessons/01_reading_an_ecg.ipynb", as_version=4)
    lesson.cells = list(map(nbformat.v4.new_code_cell, later))
    nbformat.write(lesson, tmp_path / "ecglab-lessons/01_reading_an_ecg.ipynb")
    with servers.serve(tmp_path, environment={"ECGLAB_DATA": "none"}) as lab:
        servers.open_notebook(page, lab, "01_reading_an_ecg.ipynb")
        servers.run_all(page)
        expect(page.locator(".jp-OutputArea", has_text="Rate: 7")).to_contain_text("This ran your heart_rate")


def test_lab_wants_its_token(lab):
    with pytest.raises(urllib.error.HTTPError) as refusal:
        servers.direct.open(f"{lab[0]}/api/contents")
    with refusal.value:
        assert refusal.value.code == 403
