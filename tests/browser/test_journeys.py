"""Three people, each from the first page to their goal."""

import re

from playwright.sync_api import expect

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


def test_psychologist_in_the_dark(visit, tmp_path):
    user = visit("Data", scheme="dark").upload(SAMPLE_DATA / "bfi.csv").see("28 variables")
    for column in ("gender", "education", "age"):
        user.choose("Leave out", column)
    user.choose("Correlation", "Polychoric (Likert items)").see("25 variables, 2,436 samples")
    user.look("psychologist data").go("Choose ρ").press("Use EBIC's ρ").see("In use").look(
        "psychologist path"
    )
    user.click("Criteria").look("psychologist criteria").click("Bootstrap").type("Resamples", 50)
    user.press("Resample").see("of 50 resamples").look("psychologist bootstrap")

    user.go("Export").look("psychologist export")
    assert user.download("Download PNG").startswith(b"\x89PNG")
    assert b">N1<" in user.download("Download SVG")
    (tmp_path / "report.html").write_bytes(user.download("Report (HTML)"))
    user.context.set_offline(True)
    user.page.goto((tmp_path / "report.html").as_uri())
    user.see("Polychoric").see("Certified").see("of 50 resamples")
    expect(user.page.locator("figure .plot-container")).to_have_count(9)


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
        user.look("biologist solved").go("Network").see("strongest of").look("biologist network")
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
