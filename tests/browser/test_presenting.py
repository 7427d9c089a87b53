import pytest
from selenium.webdriver import Keys
from serving import until

from stockstatus_dashboard.pages.story import SCENES

PRESENT = "/stock/northern-shrimp/present?replicates=40&peels=2"
CLIPPED = """const body = document.querySelector('.slide-body');
    return [body, ...body.querySelectorAll('.card, .scroll, ul')]
        .some(one => one.scrollHeight > one.clientHeight + 2)"""


def reach(tab, name):
    tab.find(f".slide-{name}")
    tab.settle()


@pytest.mark.parametrize("screen", [(1920, 1080), (1024, 768)])
def test_keys_and_clickers_move_through_slides_that_fit(tab, screen):
    tab.resize(*screen)
    tab.open(PRESENT)
    for position, name in enumerate(list(SCENES)[1:]):
        tab.press([Keys.ARROW_RIGHT, Keys.PAGE_DOWN, Keys.SPACE][position % 3])
        reach(tab, name)
        assert tab.query["slide"] == name and not tab.script(CLIPPED), name
    tab.press(Keys.PAGE_UP, Keys.ARROW_LEFT)
    reach(tab, "sensitivities")


def test_a_what_if_in_mid_talk_and_the_phase_plot_playing(tab):
    tab.open(f"{PRESENT}&slide=estimates")
    tab.press("s")
    tab.find("[data-setting=catch_scale] input:not([type=hidden])").send_keys(
        Keys.CONTROL, "a", Keys.NULL, "1.5", Keys.ENTER
    )
    tab.wait_for("50% above the base case", "#headline")
    assert "Exploratory" in tab.text(".slide footer") and "Base case" in tab.text(".slide .legend")
    tab.press(Keys.ESCAPE, Keys.PAGE_DOWN, Keys.PAGE_DOWN)
    reach(tab, "phase")
    assert tab.query["catch_scale"] == "1.5"
    tab.click("Play")
    drawn = "return document.querySelector('.js-plotly-plot').data"
    until(lambda: len(tab.script(drawn)) == 2 and len(tab.script(drawn)[0]["x"]) >= 3)
    tab.press("p")
    until(lambda: len(tab.script(drawn)) > 2)


def test_a_choice_of_slides_is_kept_and_prepare_leaves_nothing_to_wait_for(tab, server):
    address = "/stock/northern-shrimp/present?run=production&replicates=20&peels=1"
    tab.open(f"{address}&slide=setup&slides=phase,answer,fit")
    tab.click("Model fit", "ol")
    until(lambda: tab.query["slides"] == "phase,answer")
    tab.click("Keep this choice")
    tab.wait_for("kept", "#toast")
    tab.click("Prepare")
    tab.wait_for("Ready", "#prepared")
    tab.open(address)
    assert tab.find(".slide").get_attribute("data-slides") == "phase,answer"
    path, search = address.split("?")
    for slide in ("decisions", "retrospective", "answer"):
        assert server.order(path, f"{search}&slide={slide}&scenario=free-depletion") is None
    assert not server.command("keep-slides", {}, path, f"slides={','.join(SCENES)}")["failed"]


def test_the_report_opens_from_disk_with_live_plots_and_no_network(tab, tmp_path):
    tab.open("/stock/northern-shrimp/report?replicates=40&peels=2&compare=high-m")
    tab.click("Download the report")
    (path := tmp_path / "report.html").write_bytes(tab.download("northern-shrimp.html"))
    tab.driver.get(path.as_uri())
    until(
        lambda: tab.script(
            "return [...document.querySelectorAll('[data-plot]')].every(one => one.querySelector('.main-svg'))"
        )
    )
    assert len(tab.script("return [...document.querySelectorAll('.js-plotly-plot')]")) > 10
    assert "Not overfished and no overfishing in 2006" in tab.text(".summary-page")
    assert tab.script("return performance.getEntriesByType('resource').length") == 0
