"""The control room in headless Chromium, on a real stack."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from racktwin.local.emulator.noise import Network, Noise
from racktwin.local.emulator.player import Player
from tests.kinds import MINUTE, add, small_site
from tests.live import example_plant
from tests.servers import eventually, running

MARKUP = "<img src=x onerror=alert(1)>"

expect.set_options(timeout=60_000)


@pytest.fixture
def page():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    assert chromium, "Chromium is not installed; .ci/run installs it"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        yield browser.new_page(viewport={"width": 1280, "height": 900})
        browser.close()


def test_the_page_follows_the_plant_runs_a_what_if_and_approves(tmp_path, page):
    sites = [small_site(kind, tmp_path / kind) for kind in ("sbsrs", "vlm")]
    add(sites[1], "control", "fresh_s = 1")
    add(sites[1], "live", 'watch = "inbox"')
    errors, urls = [], []
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(error))
    page.on("request", lambda request: urls.append(request.url))
    plant = example_plant(sites[0], faults=["shuttle-2-3@6:30-9:00"])
    with (
        running(tmp_path, *sites, with_room=True) as live,
        Player(plant, Network(Noise(), 0), live.settings) as player,
    ):
        page.goto(live.settings.room_url)
        expect(page.locator("#banner")).to_contain_text("Nothing has been heard")

        player.play(0, 380 * MINUTE)
        expect(page.locator("#clock")).to_contain_text("2026-03-02 06:")
        expect(page.locator("#banner")).to_be_hidden()
        expect(page.locator("#caution")).to_be_hidden()
        expect(page.locator("#exports")).to_contain_text("watches no folder")
        expect(page.locator("#drawing .machine.down")).to_have_count(2)
        player.play(0, 400 * MINUTE)
        expect(page.locator("#drawing .machine.down")).to_have_count(3)
        expect(page.locator("#faults")).to_contain_text("shuttle-2-3")
        expect(page.locator("#basis")).to_contain_text("cause: fault")
        expect(page.locator("#sentence")).to_contain_text("Switch to completion point 'timed'")
        expect(page.locator("#trade-off .scatterlayer .point")).to_have_count(4)

        page.get_by_label("Take out").select_option("lift-1")
        page.get_by_label("Weight of overlap").fill("0")
        page.get_by_role("button", name="Run from the live state").click()
        expect(page.locator("#answer")).to_contain_text("As it is (ob2)")
        expect(page.locator("#answer .sentence")).not_to_contain_text("Switch to completion point 'timed'")
        assert page.locator("#progress").evaluate("bar => [bar.value, bar.max]") == [10, 10]

        page.get_by_label("Your name").fill(MARKUP)
        page.get_by_label("Control token", exact=True).fill(
            (live.settings.data / "control_token").read_text()
        )
        page.get_by_role("button", name="Approve").click()
        expect(page.locator("#command")).to_contain_text("waits for the plant's answer")
        eventually(lambda: player.play(0, plant.now_ms + 6000) or player.obeyed == ["timed"])
        expect(page.locator("#command")).to_contain_text(f"approved by {MARKUP}, is confirmed")
        expect(page.get_by_role("button", name="Approve")).to_be_disabled()

        page.get_by_label("Site", exact=True).select_option("lift-module")
        topic = f"racktwin/lift-module/in/{MARKUP}"
        live.publish(topic, {"type": "inventory", "rows": [{"sku": MARKUP, "tray": 1, "quantity": 5}]})
        live.publish(topic, {"type": MARKUP})
        for part in ("#devices", "#dead-letters", "#drawing"):
            expect(page.locator(part)).to_contain_text(MARKUP)
        expect(page.locator("#banner")).to_contain_text("The data is stale")

        expect(page.locator("#exports")).to_contain_text("None yet")
        export = sites[1].parent / "inbox" / f"{MARKUP}.csv"
        export.write_text("time,sku\nsoon,A\n")
        expect(page.locator("#warnings")).to_contain_text(f"refused. {MARKUP}.csv, row 2, column 'time'")
        export.write_text("time,Artikel,quantity,Returned qty\n08:00,A,2,1\n")
        expect(page.locator("#exports")).to_contain_text("sku = 'Artikel'")
        expect(page.locator("#warnings")).to_contain_text("Returned qty")
        expect(page.locator("#warnings")).not_to_contain_text("refused")
        assert page.locator("img").count() == 0
        assert errors == []
        assert all(url.startswith(live.settings.room_url) for url in urls)
    expect(page.locator("#banner")).to_contain_text("Connection lost")
