"""examples/web/index.html in Chromium, whose WebGPU runs on SwiftShader. `.ci/drivers` runs this."""

import functools
import http.server
import os
import pathlib
import shutil
import subprocess
import threading

import pytest
from playwright.sync_api import sync_playwright

PAGE = pathlib.Path(__file__).parents[1] / "examples" / "web" / "index.html"
FLAGS = ["--enable-unsafe-webgpu", "--use-webgpu-adapter=swiftshader", "--disable-quic"]


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)


@pytest.fixture
def wgsl(tmp_path):
    shutil.copy(PAGE, tmp_path)
    path = tmp_path / "leapstream.wgsl"
    subprocess.run([os.environ["LEAPSTREAM_PROGRAM"], "export", "--lang", "wgsl", "-o", path], check=True)
    return path


def final_state(page):
    status = page.wait_for_selector("#status:not([data-state=running]):not([data-state=waiting])", timeout=100_000)
    return status.get_attribute("data-state"), status.inner_text()


def test_the_served_page_shows_known_answers_and_speeds(browser, wgsl):
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=wgsl.parent)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        page = browser.new_page()
        page.goto(f"http://127.0.0.1:{server.server_port}/")
        assert final_state(page) == ("passed", "This device gives the same bits as a CPU.")
        server.shutdown()
    assert "It is software" in page.inner_text("#adapter")
    assert page.locator("#answers tr").count() == 7
    rates = [float(text.replace(",", "")) for text in page.locator("#speeds td + td").all_inner_texts()]
    assert len(rates) == 5 and min(rates) > 0


def test_the_page_as_a_file_asks_for_the_wgsl_and_notices_wrong_rounding(browser, wgsl):
    wrong = wgsl.read_text().replace("leap_guarded(a * b)", "bitcast<f32>(leap_guarded_bits(a * b) & ~1u)")
    wgsl.write_text(wrong)
    page = browser.new_page()
    page.goto((wgsl.parent / PAGE.name).as_uri())
    page.wait_for_selector("#status[data-state=waiting]")
    page.set_input_files("#picker input", wgsl)
    assert final_state(page)[0] == "failed"
