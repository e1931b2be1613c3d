"""Three people, each from the first page to their goal."""

import io
import re

import pandas as pd
from playwright.sync_api import expect

from dpngs.cli import main
from dpngs.paths import SAMPLE_DATA
from dpngs.ui.views.learn import LESSONS
from tests.browser.harness import Server


def test_lecturer_on_a_projector(visit):
    lecturer = visit().see("Certified").look("lecturer home").go("Learn")
    for lesson in LESSONS.values():
        lecturer.click(lesson.tab).see(lesson.question).look(f"lecturer {lesson.tab}")
    lecturer.click("3 Step size").see("A full step would leave the cone").click("The mathematics")
    expect(lecturer.page.locator(".katex").first).to_be_visible()
    lecturer.click("4 Two phases").chart("lesson_4_plane").click(
        position={"x": 130, "y": 170}, delay=50
    )
    expect(lecturer.page).to_have_url(re.compile("start_x"))
    lecturer.click("5 One iteration").press("Reset").press("Next line").see("▶ U, the dual point")

    lecturer.go("Compare").see("was quickest").look("lecturer race")
    for view, sign in (
        ("Coefficients", "Raw iterate"),
        ("Networks", "Same edges as the optimum"),
        ("Inexactness sweep", "The cheapest run"),
        ("The paper's figures", "Figure 4: QUIC"),
    ):
        lecturer.click(view).see(sign).look(f"lecturer {view}")


def test_an_upload_leads_to_the_network_that_the_command_prints(visit, tmp_path, capsys):
    user = visit("Data", scheme="dark").upload(SAMPLE_DATA / "bfi.csv").see("28 variables")
    for column in ("gender", "education", "age"):
        user.choose("Leave out", column)
    user.see("25 variables, 2,436 samples").go("Choose ρ").see("Use EBIC's ρ").look("survey choice")
    user.press("Use EBIC's ρ").click("Path").look("survey path").press("Use the adaptive network")
    user.click("Criteria").look("survey criteria").click("Bootstrap").type("Resamples", 30)
    user.press("Resample").see("of 30 resamples").look("survey bootstrap")
    user.click("Which edges differ").see("not corrected").look("survey differences")

    assert main(["fit", str(SAMPLE_DATA / "bfi.csv"), "--columns=A1:O5", "--test-edges"]) == 0
    printed = pd.read_csv(io.StringIO(capsys.readouterr().out))
    passed = (printed.q_value <= 0.05).sum()
    user.go("Network").see("Adaptive network").see(f"{passed} of these {len(printed)} edges have q")
    user.see("of 30 resamples").look("survey network")
    user.choose("Keep edges that pass the test", "q ≤ 0.05").see(f"{passed} ").look("survey tested")
    user.click("Edge table").look("survey edges").go("Export").look("survey export")
    exported = pd.read_csv(io.BytesIO(user.download("Edge list (CSV)")))
    pd.testing.assert_frame_equal(exported[printed.columns], printed, atol=1e-5)
    assert exported.frequency[0] == 1

    (tmp_path / "report.html").write_bytes(user.download("Report (HTML)"))
    user.context.set_offline(True)
    user.page.goto((tmp_path / "report.html").as_uri())
    user.see("Certified").see("of 30 resamples")
    assert user.page.locator("figure").count() >= 6
    expect(user.page.locator("figure:not(:has(.plot-container))")).to_have_count(0)


def test_biologist_across_a_restart(visit, reference_data, tmp_path):
    server = Server(tmp_path / "log")
    try:
        user = (
            visit("Data", at=server)
            .upload(reference_data / "tables/golub.csv")
            .look("biologist upload")
        )
        user.press("Read variables from the rows").see("3,051 variables").type(
            "Keep the most variable", 1000
        )
        user.see("1,000 variables, 38 samples").look("biologist data").go("Solve")
        user.choose("Method", "DPNGS").press("Solve").see("Running")
        user.go("Network").see("Running").look("biologist waiting").press("Stop").see(
            "Stopped on request"
        )
        user.go("Solve").choose("Method", "Automatic").press("Solve").see("Certified")
        user.look("biologist solved").go("Network").see("communities among").look(
            "biologist network"
        )
        user.choose("Find a variable", "M27891_at").see("M27891_at has").look("biologist gene")
        neighbours = user.page.get_by_text("M27891_at has").text_content()
        saved = user.go("Export").download("Save this run")
        user.context.close()

        server.stop()
        server.start()
        user = (
            visit("Export", at=server).upload(saved, "run.dpngs").see("golub.csv · 1,000 variables")
        )
        user.look("biologist reopened").go("Network").choose("Find a variable", "M27891_at").see(
            neighbours
        )
    finally:
        server.stop()
    assert not server.complaints()
