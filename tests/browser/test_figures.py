"""Figures fill the window, can be arranged, and print at the size that was asked for."""

import io
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

MEASURES = """chart => { const { xaxis, yaxis } = chart._fullLayout;
  return { bottom: chart.getBoundingClientRect().bottom / innerHeight,
    type: chart.querySelector('.gtitle').getBoundingClientRect().height,
    stretch: Math.abs((xaxis.l2p(1) - xaxis.l2p(0)) / (yaxis.l2p(1) - yaxis.l2p(0))) }; }"""


def test_figures_fill_the_window_in_proportion(visit):
    visitor, sizes = visit("Network?data=sachs"), []
    for width, height in ((1280, 720), (1920, 1080), (3840, 2160)):
        visitor.page.set_viewport_size({"width": width, "height": height})
        visitor.see_chart("network", f"c => c.getBoundingClientRect().height > 0.66 * {height}")
        measured = visitor.chart("network").evaluate(MEASURES)
        assert 0.85 < measured["bottom"] <= 1
        assert measured["stretch"] == pytest.approx(1, rel=0.01)
        sizes.append(measured["type"])
    assert sizes[1] > 1.2 * sizes[0] and sizes[2] > 2.4 * sizes[0]

    visitor.page.set_viewport_size({"width": 1280, "height": 720})
    visitor.click("Precision matrix").press("Full screen")
    visitor.see_chart("precision", "c => c.getBoundingClientRect().width > 0.99 * innerWidth")
    assert visitor.chart("precision").evaluate(MEASURES)["stretch"] == pytest.approx(1, rel=0.01)
    visitor.page.keyboard.press("Escape")
    visitor.see_chart("precision", "c => c.getBoundingClientRect().width < 0.8 * innerWidth")


def test_a_dragged_node_stays_put_and_prints(visit):
    visitor = visit("Network?data=bfi&rho=0.1", size=(1600, 900), scheme="dark")
    visitor.see("edges have q").settle()  # until the tests end, their progress shifts the page
    before, mouse = visitor.node("network", "N2"), visitor.page.mouse
    target = np.add(before["screen"], [70, -30]).tolist()
    mouse.move(*before["screen"])
    mouse.down()
    mouse.move(*target, steps=3)
    mouse.up()
    title = visitor.settle().chart("network").get_attribute("aria-label")
    visitor.slide("Penalty ρ", "ArrowLeft")
    expect(visitor.chart("network").locator(".gtitle")).not_to_have_text(title)
    after = visitor.node("network", "N2")
    assert after["screen"] == pytest.approx(target, abs=12)
    place = pytest.approx(after["place"], abs=1e-4)
    assert visitor.go("Solve").node("forming_0", "N2")["place"] == place

    visitor.go("Export").type("Width, mm", 120).see_chart("export_0", "c => c.view.width < 600")
    assert visitor.node("export_0", "N2")["place"] == place
    node = nx.read_graphml(io.BytesIO(visitor.download("Network (GraphML)"))).nodes["N2"]
    assert [node["x"] / 1000, node["y"] / 1000] == place
    svg = ElementTree.fromstring(visitor.download("Download SVG"))
    assert (svg.get("width"), svg.get("height")) == ("120mm", "105mm")
    words = set(svg.itertext())
    assert {"N2", "Neuroticism", "Negative"} <= words
    assert not any("edges" in word for word in words)
    png = Image.open(io.BytesIO(visitor.download("Download PNG")))
    assert png.size == (1417, 1240) and png.info["dpi"] == pytest.approx((300, 300), abs=0.1)
    assert png.convert("RGBA").getpixel((0, 0)) == (255, 255, 255, 255)

    visitor.click("Methods, for a paper").see("estimated by the graphical lasso")

    stranger = visit("Network?data=bfi&rho=0.1")
    assert stranger.node("network", "N2")["place"] == before["place"]


def test_a_community_opens_with_a_click(visit):
    visitor = visit("Network?data=grid&p=576&n=600&method=auto").press("Solve now")
    visitor.see("communities among").look("network communities")
    visitor.page.mouse.click(*visitor.node("network")["screen"])
    visitor.see("Community 1 (").look("network community")
    visitor.press("All communities").see("communities among")
