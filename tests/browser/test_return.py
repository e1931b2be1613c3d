"""A tab that is reloaded, sleeps, is duplicated, or outlives its server."""

import copy

import pytest
from playwright.sync_api import expect

from dpngs.export.archive import unpack
from tests.browser.harness import Server
from tests.conftest import hostile_csv

# Lets a test cut the connection, as a closed laptop does, and keep it cut.
LID = """const Real = WebSocket;
window.WebSocket = class extends Real {
  constructor(...given) { super(...given); window.socket = this; if (window.asleep) this.close(); }
};"""
MINE = "mine.csv · 7 variables"


@pytest.fixture
def forgetful(tmp_path, monkeypatch):
    """Streamlit's own sessions end at once, as they do after a minute."""
    monkeypatch.setenv("STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL", "0")
    server = Server(tmp_path / "log")
    yield server
    server.stop()
    assert not server.complaints()


def sleep(visitor):
    state = visitor.page.get_by_test_id("stApp")
    visitor.page.evaluate("window.asleep = true; socket.close()")
    expect(state).not_to_have_attribute("data-test-connection-state", "CONNECTED")
    visitor.page.evaluate("document.querySelector('h1').dataset.old = 1; window.asleep = false")
    expect(visitor.page.locator("[data-old]")).to_have_count(0)
    return visitor


def test_work_outlasts_the_connection_and_stays_with_its_tab(visit, forgetful):
    user = visit("Data", at=forgetful).upload(hostile_csv(), "mine.csv").see(MINE)
    user.context.add_init_script(LID)
    user.choose("Correlation", "Spearman").go("Export").see("Certified")
    user.page.reload()
    before = unpack(user.see(MINE).see("Certified").settle().download("Save this run"))
    after = unpack(sleep(user).see(MINE).settle().download("Save this run"))
    assert after.dataset.preparation.correlation == "spearman"
    assert after.network.result.seconds == before.network.result.seconds

    key = user.page.evaluate("JSON.parse(sessionStorage['dpngs-visit']).key")
    assert len(key) > 40
    assert key not in user.page.url + str(user.context.cookies())
    other = copy.copy(user)
    other.page = user.context.new_page()
    other.open(user.page.url).see("S&P 500 stocks")
    with user.context.expect_page() as duplicated:
        user.page.evaluate("open('Data')")
    other.page = duplicated.value
    other.see(MINE).choose("Data set", "Protein signalling").see("11 variables")
    other.click("Earlier work").look("earlier work").press("Use again").see(MINE)
    other.press("Forget my data").look("forget").press("Erase it all now")
    other.see("Your data is erased").look("erased").press("Go to the Data page").see("S&P 500")
    expect(other.page.get_by_text("Earlier work")).to_have_count(0)
    other.page.close()

    user.open("Network?data=sachs&rho=0.2").see("This link has its own data").look("link")
    user.go("Data").choose("Data set", "Your file: mine.csv").see(MINE).press("Dismiss")
    forgetful.stop()
    forgetful.start()
    user.see("The server was restarted while you were away").look("restarted")
    expect(user.page.get_by_text("S&P")).to_have_count(0)
    user.press("Go to the Data page").see("S&P 500 stocks")
