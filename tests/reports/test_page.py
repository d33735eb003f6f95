import pytest

from tests.reports.browser import CHROMIUM, DRIVER, chromium, resize
from tests.reports.samples import HOSTILE, done, failed, triangle
from titov.reports import page


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    if not (CHROMIUM and DRIVER):
        pytest.skip("put chromium and chromedriver on PATH to test the HTML page")
    with chromium(tmp_path_factory.mktemp("profile")) as browser:
        yield browser


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a page of results, and holds it to no errors and no refused requests."""

    def visit(results, title="monday", optimum=None, width=1280):
        entries = ((result, triangle()) for result in results)
        (tmp_path / "report.html").write_text(
            "".join(page.page(title, title, entries, lambda _: optimum)), "utf-8"
        )
        resize(browser, width, 900)
        browser.get((tmp_path / "report.html").as_uri())
        return browser

    yield visit
    assert browser.get_log("browser") == []


def texts(browser, selector):
    script = (
        "return [...document.querySelectorAll(arguments[0])].map((element) => element.textContent.trim())"
    )
    return browser.execute_script(script, selector)


def find(browser, selector):
    return browser.find_element("css selector", selector)


def sort_by(browser, heading):
    browser.find_element("xpath", f"//th[.='{heading}']").click()
    return texts(browser, "td:nth-child(2)")


def test_the_page_shows_totals_failures_lengths_and_routes(visit):
    browser = visit([done(), done("open", closed=False, reused=True), failed()], optimum=120)
    tiles = ("3", "300", "25.0%", "≤ 0.68%", "25.00%")
    assert [tile.text.split("\n")[0] for tile in browser.find_elements("css selector", ".tile dd")] == [
        *tiles
    ]
    assert texts(browser, "#failures dl > *") == ["broken", "line 3: 'x' is not a number"]
    assert texts(browser, ".charts .card:first-child span:nth-child(3n)") == [
        "133.3",
        "110.0",
        "100.0",
        "99.3",
    ]
    row = ["", "1", "a", "done", "3", "150", "25.0%", "165", "149", "≤0.68%", "25.00%", "0.250"]
    assert texts(browser, "tr:first-child td") == row
    assert texts(browser, "td i") == ["done", "reused", "failed"]
    assert find(browser, "td polygon").get_dom_attribute("points") == "0 874 0 125 999 874"
    assert find(browser, "td polyline").is_displayed()
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []


def test_sorting_and_searching_reach_every_page(visit):
    results = [done(f"round {job}", job=job, length=1000 - 3 * job % 1000) for job in range(1, 1201)]
    browser = visit([*results, failed(job=1201)])
    assert len(texts(browser, "tbody tr")) == 100
    assert sort_by(browser, "Length")[:3] == ["333", "666", "999"]
    assert sort_by(browser, "Length")[:3] == ["1000", "667", "334"]
    assert sort_by(browser, "Name")[:4] == ["1201", "1", "2", "3"]
    find(browser, "#next").click()
    assert (texts(browser, "#range"), texts(browser, "td button")[0]) == (["101–200 of 1,201"], "round 100")
    find(browser, "#search").send_keys("ROUND 1199")
    assert texts(browser, "td button") == ["round 1199"]


def test_failures_past_the_first_few_are_found_by_status_and_reason(visit):
    browser = visit([done(), *(failed(f"f{job}", f"'{job}' & so on", job) for job in range(30))])
    assert len(texts(browser, "#failures dt")) == page.MOST_FAILURES
    find(browser, "#status").send_keys("failed")
    assert texts(browser, "#range") == ["1–30 of 30"]
    find(browser, "#search").send_keys("'29' &")
    assert texts(browser, "td small") == ["'29' & so on"]


def test_hostile_text_stays_text_everywhere(visit):
    results = [done(name, tour=HOSTILE[:3], unit=name, notes=[name]) for name in HOSTILE]
    browser = visit([*results, *(failed(name, name) for name in HOSTILE)], title=HOSTILE[0])
    assert texts(browser, "h1") == HOSTILE[:1]
    assert texts(browser, "td button") == texts(browser, "#failures dd") == HOSTILE
    sort_by(browser, "Name")
    find(browser, "td button").click()
    assert texts(browser, "dialog li") == texts(browser, "dialog text") == HOSTILE[:3]
    assert texts(browser, "img, [onmouseover]") == []
    assert browser.execute_script("return window.owned") is None


def test_a_phone_needs_no_sideways_scrolling(visit):
    browser = visit([done("x" * 200), failed("y" * 200, "z" * 300)], title="w" * 100, width=375)
    for box in (find(browser, "html"), find(browser, ".scroller")):
        assert box.get_property("scrollWidth") == box.get_property("clientWidth")


def test_a_page_without_results_says_so(visit):
    assert texts(visit([]), "#range") == ["No results"]


def test_a_page_says_when_it_leaves_routes_out(monkeypatch):
    monkeypatch.setattr(page, "MOST_STOPS", 6)
    html = "".join(page.page("big", "", [(done(), triangle())] * 5))
    assert "the routes of the last 3 results are left out" in html
    assert html.partition("</tbody>")[0].count("<polygon") == 2
