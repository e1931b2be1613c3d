"""A visitor sees what the reader changed in a file, and can undo or settle it."""

import pandas as pd
from playwright.sync_api import expect

from tests.data.tables import csv, likert
from tests.data.test_reading_rules import AGREE, GERMAN, long_prices, with_gaps, worded


def test_changes_are_shown_and_undone(visit):
    coded = with_gaps(likert(200, seed=1), 0.02).fillna(-99).add_suffix(" before")
    visitor = visit("Data", size=(1280, 900)).upload(
        csv(pd.concat([worded(likert(200), AGREE), coded], axis=1))
    )
    visitor.see("Counted -99 as missing").see("“Strongly agree” = 5").look("guesses")
    panel = visitor.page.locator(".st-key-guesses")
    panel.get_by_role("button", name="Undo").last.click()
    expect(panel).not_to_contain_text("Counted -99")
    visitor.see("200 samples")


def test_the_visitor_answers_the_readers_questions(visit):
    visitor = (
        visit("Data", size=(1280, 900))
        .upload(csv(worded(likert(), GERMAN)))
        .see("order of the answers")
    )
    for answer in GERMAN:
        visitor.choose("Pick the answers from lowest to highest", answer)
    visitor.see("immer = 5")
    visitor.press("Score them so").see("“immer” = 5").look("guesses-scored")

    visitor.upload(csv(long_prices().assign(volume=[7 * i % 50 for i in range(120)])))
    visitor.see("which column holds the values")
    visitor.press("Values from price")
    visitor.see("Pivoted a long table").click("How the file is read").look("guesses-pivoted")
