"""The workbench, in headless Chromium."""

import json
import re
import subprocess
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from benchmarks.processes import server
from service.examples import WORKBENCH
from tests.service.worksheets import filled_in, seo_chung_life
from tests.support import program

PATIENCE_MS = 240_000  # a first report compiles many kernels, beside the other tests
KEY = "workbench-secret"
expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        own = playwright.chromium.executable_path
        path = program("chromium", "chromium-browser", "google-chrome", own)
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def open_task(browser, live):
    page, faults = browser.new_page(), []
    page.set_default_timeout(PATIENCE_MS)
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda each: "//127.0.0.1:" in each.url or faults.append(each.url))

    def open_task(name, url=live.url):
        page.goto(f"{url}/#{name}")
        return page.locator(f"[data-task={name}]")

    yield open_task
    page.close()
    assert faults == []


def press(task, name):
    task.get_by_role("button", name=name, exact=True).click()


def cells(task, name):
    return task.get_by_role("row", name=name).first.locator("td").all_inner_texts()


def drawn(task, count):
    expect(task.locator("figure img")).to_have_count(count)
    for image in task.locator("figure img").all():
        assert image.evaluate("image => image.decode().then(() => image.naturalWidth)") > 300


def test_a_sample_by_keyboard_on_a_narrow_screen_with_its_curl_and_download(open_task):
    task = open_task("test")
    task.page.set_viewport_size({"width": 360, "height": 700})
    expect(task).to_be_visible()
    for _ in range(10):
        task.page.keyboard.press("Tab")
    task.page.keyboard.press("Enter")
    expect(task.locator(".summary")).to_be_focused()
    expect(task.locator(".summary")).to_contain_text("do not reject the exponential law")
    assert cells(task, "Kim's NBU") == ["0.02938", "0.0602", "exact", "Not rejected"]
    drawn(task, 2)
    assert task.page.evaluate("document.documentElement.scrollWidth") <= 360
    with task.page.expect_download() as download:
        press(task, "Download the result")
    answer = subprocess.run(
        task.locator("pre").text_content(), shell=True, capture_output=True
    ).stdout
    assert json.loads(answer) == json.loads(Path(download.value.path()).read_text())


@pytest.mark.thorough
def test_plans_are_compared_and_the_chosen_one_is_simulated(open_task):
    task = open_task("plan")
    press(task, "Try the example")
    task.get_by_role("radio", name="Optimum").check()
    assert cells(task, "Optimum")[:2] == ["50", "2.02"]
    expect(task.locator(".summary")).to_contain_text("41 at 160 °C and 9 at 220 °C")
    assert re.fullmatch(r"\d,\d00; \d,\d00; 5,000", cells(task, "160 °C")[-1])
    drawn(task, 1)
    press(task, "Simulate this plan")
    expect(task.locator(".follow-up .summary")).to_contain_text(re.compile(r"^9\d(\.\d)?% of"))
    task.get_by_label("Chance at high stress").fill("0.0001")
    press(task, "Plan")
    expect(task.locator(".field:has([name='model.p_high']) .error")).to_contain_text(
        'not above "Chance at use stress"'
    )


def test_a_dropped_file_is_fitted_once_its_doubt_is_settled_and_its_text_stays_text(open_task):
    task = open_task("fit")
    markup = "<img src=x onerror=alert(1)>"
    content = (
        f"Hours,Censor,Weight,{markup}\n"
        + "".join(f"{t},0,1,a\n" for t in range(1, 6))
        + "6,1,100,a"
    )
    transfer = task.page.evaluate_handle(
        "([text, name]) => "
        "{ const t = new DataTransfer(); t.items.add(new File([text], name)); return t; }",
        [content, f"{markup}.csv"],
    )
    task.locator("[name=data]").dispatch_event("drop", {"dataTransfer": transfer})
    expect(task.locator(".questions")).to_contain_text("JMP")
    task.get_by_text("How to read the data").click()
    task.get_by_label("A failure is marked").fill("0")
    press(task, "Fit")
    expect(task.locator(".summary")).to_contain_text("5 failures in 105 units")
    assert (cells(task, "Shape")[0], cells(task, "Scale")[0]) == ("1.22", "72")
    expect(task.locator("form")).to_contain_text(f"Using the file {markup}.csv")
    expect(task.locator(".echo")).to_contain_text(markup)
    assert task.locator("form img").count() == 0


@pytest.mark.thorough
def test_the_fit_example(open_task):
    task = open_task("fit")
    press(task, "Try the example")
    drawn(task, 3)
    _, _, lower, upper = map(float, cells(task, "Activation energy"))
    assert lower < 0.7 < upper  # the value that the example was simulated from


@pytest.mark.thorough
def test_power_and_its_progress_and_cancellation(open_task, live):
    task = open_task("power")
    press(task, "Try the example")
    drawn(task, 1)
    request = {
        "designs": [{"kind": "complete", "n_units": 10}],
        "alternatives": [{"name": "weibull", "parameters": [1.5]}],
        "statistics": ["anderson_darling", "kolmogorov_smirnov", "van_es"],
    }
    expected = [f"{row['power']:.3f}" for row in live.post("power", request)["results"]]
    assert cells(task, "Weibull")[1:] == ["10", *expected]
    task.get_by_text("Level and simulation").click()
    task.get_by_label("Replicates").fill("1e7")
    press(task, "Simulate")
    expect(task.get_by_role("status")).to_contain_text(re.compile(r"Simulating: \d+%"))
    press(task, "Cancel")
    expect(task.get_by_role("status")).to_have_text("Cancelled.")
    assert live.client.get("/v1/jobs").json()["jobs"][0]["status"] == "cancelled"


@pytest.mark.thorough
def test_it_asks_for_a_key_and_keeps_it_out_of_the_curl_call(open_task):
    with server(api_keys=KEY) as guarded:
        task = open_task("test", guarded.url)
        task.page.get_by_label("This server needs an API key").fill(KEY)
        press(task, "Try the example")
        drawn(task, 2)
        assert "$LIFECARLO_API_KEY" in (call := task.locator("pre").text_content())
        assert KEY not in call


def test_the_api_reference_renders(open_task, live):
    page = open_task("test").page
    page.get_by_role("link", name="API reference").click()
    expect(page.get_by_text("Test a sample against a life distribution")).to_be_visible()


def test_the_readers_questions_are_answered_with_a_click(open_task):
    task = open_task("fit")
    lines = ["Hours,<b>Befund</b>", "5,kaputt", "8,kaputt", "13,kaputt", "20,heil", "20,heil"]
    task.locator("[name=data]").fill("\n".join(lines))
    expect(task.locator(".questions legend")).to_contain_text("<b>Befund</b>")
    press(task, '"kaputt" is a failure and "heil" a survivor')
    expect(task.locator(".echo")).to_contain_text("3 failures and 2 survivors")
    press(task, "Fit")
    expect(task.locator(".summary")).to_contain_text("3 failures in 5 units")
    expect(task.get_by_text("the test stopped at time 20 (assumed)")).to_be_visible()


def keyed(task, role, name, text=None):
    """Reaches a control by the Tab key alone, and then types in it or presses it."""
    control, keyboard = task.get_by_role(role, name=name, exact=True).first, task.page.keyboard
    expect(control).to_be_visible()
    for _ in range(150):
        if control.evaluate("each => each === document.activeElement"):
            return keyboard.press("Enter") if text is None else keyboard.type(text)
        keyboard.press("Tab")
    raise AssertionError(f"Tab never reaches {name}")


def fit_of_a_filled_worksheet(open_task, tmp_path):
    plan = open_task("plan")
    page = plan.page
    page.set_viewport_size({"width": 360, "height": 700})
    keyed(plan, "button", "Try the example")
    expect(plan.locator(".summary")).to_be_focused()
    with page.expect_download() as download:
        keyed(plan, "button", "Download the worksheet")
    filled = tmp_path / "filled.xlsx"
    filled.write_bytes(filled_in(Path(download.value.path()).read_bytes(), seo_chung_life))
    keyed(plan, "link", "Fit results")
    fit = page.locator("[data-task=fit]")
    fit.get_by_label("Choose a file").set_input_files(filled)
    expect(fit.get_by_label("Value in use")).to_have_value("130")
    expect(fit.get_by_label("Life distribution")).to_have_value("lognormal")
    expect(fit.get_by_role("region", name="Rows")).to_contain_text("Failed between")
    assert fit.locator(".questions fieldset").count() == 0
    return fit


def reported(fit, conclusion_holds):
    page = fit.page
    keyed(fit, "textbox", "Required reliability", "0.9")
    keyed(fit, "textbox", "Over a time of", "2000")
    keyed(fit, "textbox", "Title", "<i>Lot 7</i>")
    fit.get_by_text("Confidence and simulation").press("Enter")
    keyed(fit, "textbox", "Replicates", "1000")
    keyed(fit, "button", "Write the report")
    expect(fit.locator(".summary")).to_contain_text(conclusion_holds)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    with page.expect_download() as download:
        keyed(fit, "button", "Download the report")
    conclusion = fit.locator(".summary").inner_text()
    page.goto("about:blank")  # away from the workbench's content policy
    page.set_content(Path(download.value.path()).read_text())
    assert page.locator("h1").inner_text() == "<i>Lot 7</i>"
    assert conclusion.startswith(page.locator(".conclusion").inner_text())
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_a_worksheet_and_a_report_by_keyboard_on_a_narrow_screen(open_task, tmp_path):
    fit_of_a_filled_worksheet(open_task, tmp_path).page.goto("about:blank")
    fit = open_task("fit")
    fit.locator("[name=data]").fill("Hours\n1200\n3500\n4100\n7700\n13000\n26200")
    fit.get_by_label("Life distribution").select_option("exponential")
    expect(fit.locator(".echo")).to_contain_text("6 failures")
    reported(fit, "over 2,000 hours is only known to be at least")


@pytest.mark.thorough
def test_from_a_plan_to_its_report_by_keyboard_on_a_narrow_screen(open_task, tmp_path):
    fit = fit_of_a_filled_worksheet(open_task, tmp_path)
    reported(fit, "over 2,000 hours at 130 °C is at least")


@pytest.mark.thorough(quick=2)
@pytest.mark.parametrize(
    ("kind", "said"),
    [
        ("Demonstrate a requirement", "Run 10 units"),
        ("Stress raised in a step", "220 °C"),
        ("Two stresses", "Test 100 units"),
        ("Withdraw survivors early", "ithdraw"),
    ],
)
def test_every_kind_of_plan_has_a_plot_and_a_worksheet(open_task, kind, said):
    task = open_task("plan")
    task.get_by_label("Kind of plan").select_option(kind)
    press(task, "Try the example")
    expect(task.locator(".summary")).to_contain_text(said)
    drawn(task, 1)
    with task.page.expect_download() as download:
        press(task, "Download the worksheet")
    assert Path(download.value.path()).read_bytes().startswith(b"PK")


def test_the_tabs_share_their_data_and_no_failure_leads_to_known_parameters(open_task):
    task = open_task("test")
    task.locator("[name=data]").fill("Hours,Status,Count\n1000,survived,77")
    task.page.get_by_role("link", name="Fit results").click()
    task = task.page.locator("[data-task=fit]")
    expect(task.get_by_role("region", name="Rows")).to_contain_text("Survived")
    press(task, "Fit")
    expect(task.locator(".error")).to_contain_text('under "Known parameters"')
    task.get_by_text("Known parameters", exact=True).click()
    task.get_by_label("Known shape").fill("1")
    press(task, "Fit")
    expect(task.locator(".summary")).to_contain_text("77 units")
    expect(task.get_by_role("row", name="B10 life").first).to_contain_text("hours")


def test_a_single_temperature_is_kept_and_gives_the_bound_at_use(open_task):
    """All 77 survive 1,000 hours at 125 °C, so the bound is exp(-t ln 20 / (77,000 AF))."""
    task = open_task("fit")
    task.locator("[name=data]").fill("Hours,Status,Count,Temperature (C)\n1000,survived,77,125")
    expect(task.get_by_text("Every unit ran at one level")).to_be_visible()
    task.get_by_label("Life distribution").select_option("exponential")
    task.get_by_label("Required reliability").fill("0.99")
    task.get_by_label("Over a time of").fill("8760")
    press(task, "Write the report")
    expect(task.locator(".summary")).to_contain_text("71.1%")
    expect(task.locator(".warnings")).to_contain_text("at 125, and the figures are for that")
    task.get_by_label("Value in use").fill("55")
    task.get_by_label("Slope, if known").fill("0.7")
    press(task, "Write the report")
    expect(task.locator(".summary")).to_contain_text("at 55 °C is at least 99.56%")
    expect(task.locator(".warnings")).not_to_contain_text("the figures are for that")


def test_a_failure_rate_and_an_equivalent_test_from_pasted_tables(open_task):
    task = open_task("rate")
    press(task, "Try the example")
    expect(task.locator(".summary")).to_contain_text("at 55 °C is at most 85.1 FIT")
    drawn(task, 1)
    task.get_by_label("Value in use").first.fill("")
    task.get_by_label("Or a mission").fill("Temp (°C),Share\n25,30%\n55,60%\n85,5%")
    press(task, "Calculate")
    expect(task.locator(".field:has([name=mission]) .error")).to_contain_text("add up to 0.95")
    task.get_by_label("What to find").select_option(index=1)
    press(task, "Try the example")
    expect(task.locator(".summary")).to_contain_text(
        "A test of 219.5 hours at 125 °C equals 12,000"
    )
    assert cells(task, "Hot")[-1] == "56.0%"


@pytest.mark.thorough
def test_rank_regression_and_the_plots_that_are_drawn_on_request(open_task):
    task = open_task("fit")
    task.locator("[name=data]").fill("Hours\n16\n34\n53\n75\n93\n120")
    task.get_by_text("Other models").click()
    task.get_by_label("Fit by").select_option("rank_regression")
    task.get_by_label("Median ranks").select_option("exact")
    press(task, "Fit")
    expect(task.locator(".summary")).to_contain_text("by rank regression")
    assert cells(task, "Shape")[0] == "1.44"
    drawn(task, 2)
    task.get_by_text("More plots").click()
    drawn(task, 6)


@pytest.mark.thorough
def test_readings_go_to_their_plots_and_their_report(open_task):
    task = open_task("degradation")
    press(task, "Try the example")
    expect(task.locator(".summary")).to_contain_text("105 readings of 15 units, falling toward 70%")
    drawn(task, 2)
    press(task, "Write the report")
    with task.page.expect_download() as download:
        press(task, "Download the report")
    assert "Degradation test report" in Path(download.value.path()).read_text("utf-8")
    task.get_by_label("A unit has failed at").fill("1.5")
    press(task, "Fit")
    expect(task.locator(".field:has([name=limit]) .error")).to_contain_text("moving away")


@pytest.mark.thorough
def test_a_test_of_degradation_is_rehearsed(open_task):
    task = open_task("plan")
    task.get_by_label("Kind of plan").select_option("Rehearse a test of degradation")
    press(task, "Try the example")
    expect(task.locator(".summary")).to_contain_text("16 units")
    drawn(task, 1)


@pytest.mark.thorough
def test_a_plot_that_levels_off_offers_the_next_model_as_a_button(open_task):
    task = open_task("fit")
    rows = "".join(f"{time},failed,3\n" for time in (2, 5, 9, 14, 21, 30, 44, 61, 97, 160))
    task.locator("[name=data]").fill(f"Hours,Status,Count\n{rows}1000,survived,570")
    expect(task.locator(".echo")).to_contain_text("30 failures")
    expect(task.locator("[name=mixture]")).to_have_value("")
    task.locator("[name=interval_method]").evaluate("choice => choice.value = 'wald'")
    press(task, "Fit")
    press(task, "Try a limited failure population")
    expect(task.locator(".summary")).to_contain_text("The percentage that can fail is 5")


def asking(open_task, question, name):
    start = open_task("")
    start.page.get_by_role("link", name=question).click()
    return start.page.locator(f"[data-task={name}]")


def test_every_question_on_the_first_page_opens_its_own_form(open_task):
    page, shown = open_task("").page, set()
    expect(page.get_by_role("heading", name="Check a law")).to_be_visible()
    for link in page.locator(".start a").all():
        link.click()
        expect(page.locator(".start")).to_be_hidden()
        shown.add(page.locator("form:visible").inner_text())
        page.get_by_role("link", name="Start", exact=True).click()
    assert len(shown) == page.locator(".start a").count()


def test_a_forecast_from_a_chart_of_returns(open_task):
    task = asking(open_task, "How many more will fail", "forecast")
    press(task, "Try the example")
    expect(task.locator(".summary")).to_contain_text("6,000 still to be shipped")
    drawn(task, 1)
    task.get_by_label("Or a prior range for the shape").evaluate(
        "e => e.closest('details').open = true"
    )
    task.get_by_label("Or a prior range for the shape").fill("2 1")
    press(task, "Forecast")
    expect(task.locator(".field:has([name='prior.shape']) .error")).to_contain_text("lowest first")


@pytest.mark.thorough
def test_whether_a_test_will_pass_before_it_begins_and_while_it_runs(open_task):
    plan = asking(open_task, "Will the test that I have in mind pass?", "plan")
    press(plan, "Try the example")
    expect(plan.locator(".summary")).to_contain_text("of demonstrating 97% reliability")
    drawn(plan, 1)
    fit = asking(open_task, "Can we stop", "fit")
    fit.locator("[name=data]").fill(WORKBENCH["running"])
    fit.get_by_label("Life distribution").select_option("weibull")
    for label, text in (
        ("Value in use", "55"),
        ("Required reliability", "0.97"),
        ("Over a time of", "5000"),
        ("It might be ended at", "2000 3000"),
    ):
        fit.get_by_label(label).fill(text)
    press(fit, "Stop or go on?")
    expect(fit.locator(".summary")).to_contain_text("If the survivors run on")
    drawn(fit, 1)
