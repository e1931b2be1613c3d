"""Several header rows, tables below the first, printed matrices and awkward text."""

import json

import numpy as np
import pandas as pd
import pytest

from dpngs import InputError, read_table
from tests.data.tables import ITEMS, assert_reads_as, changes, csv, likert, prices, saved
from tests.data.test_reading_rules import AGREE, GERMAN, worded

QUESTIONS = [f"How do you feel, today? -\nI feel {item}" for item in ITEMS]


def stacked(*headers, body):
    return csv(pd.concat([pd.DataFrame(headers, columns=body.columns), body]), header=False)


@pytest.mark.parametrize("answers", [range(1, 6), AGREE], ids=["numbers", "words"])
@pytest.mark.parametrize("options", [{}, {"header": 1}], ids=["detected", "given"])
def test_qualtrics(answers, options):
    records = {
        "StartDate": "2024-01-05 10:00:00",
        "Progress": [100, 100, 40] * 20,
        "Duration (in seconds)": np.arange(60) * 31 % 400,
        "ResponseId": [f"R_{i}" for i in range(60)],
        "Q9_Page Submit": np.arange(60) / 7,
    }
    body = pd.concat([pd.DataFrame(records), worded(likert(), answers)], axis=1)
    ids = [json.dumps({"ImportId": name}) for name in body]
    content = stacked(list(body), [*records, *QUESTIONS], ids, body=body)
    table = assert_reads_as(content, likert(), **options)
    assert table.descriptions["calm"] == "How do you feel, today? - I feel calm"
    assert len(table.row_labels["Progress"]) == 60
    assert_reads_as(b"Our study,,\nExported,2024\n" + content, likert())


@pytest.mark.parametrize(
    "answers", [range(1, 6), AGREE, GERMAN], ids=["numbers", "English", "other"]
)
def test_question_texts_under_or_over_the_names(answers):
    body, scales = worded(likert(), answers), [GERMAN] * (answers is GERMAN)
    table = assert_reads_as(stacked(ITEMS, QUESTIONS, body=body), likert(), scales=scales)
    assert table.descriptions["alert"].endswith("I feel alert")
    if not scales:
        assert assert_reads_as(stacked(QUESTIONS, ITEMS, body=body), likert()).descriptions


@pytest.mark.parametrize("answers", [range(1, 6), AGREE], ids=["numbers", "words"])
def test_surveymonkey(answers):
    body = worded(likert(), answers)
    body.insert(0, "id", np.arange(60) * -3 + 11_000_000_000)
    body.insert(1, "collector", 4001)
    upper = ["Respondent ID", "Collector ID", "How do you feel today?", "", "", "Are you alert?"]
    content = stacked(upper, ["", "", *ITEMS[:3], "Response"], body=body)
    table = assert_reads_as(content, likert().rename(columns={"alert": "Are you alert?"}))
    assert table.descriptions["tense"] == "How do you feel today? tense"


def test_yfinance():
    both = pd.concat({"Close": prices(), "Volume": prices() * 9}, axis=1, names=["Price", "Ticker"])
    flat = both.set_axis([" ".join(name) for name in both], axis=1)
    for source in (both, csv(both, index=True), saved(both.to_excel), saved(both.to_parquet)):
        assert "date" in assert_reads_as(source, flat).row_labels
    assert_reads_as(csv(both[["Close"]], index=True), prices())
    assert_reads_as(csv(both.iloc[:, [0, 3]], index=True), both.xs("AAA", axis=1, level=1))
    undone = read_table(csv(both, index=True), no_guess=["header-rows"])
    assert undone.names[:2] == ("AAA", "BBB")


def test_merged_cells():
    body = pd.concat([likert(), likert(seed=1)], axis=1, ignore_index=True)
    names = [f"{time} {item}" for time in ("pre", "post") for item in ITEMS]
    content = stacked(["pre", "", "", "", "post", "", "", ""], ITEMS * 2, body=body)
    assert_reads_as(b"Our study\n\n" + content, body.set_axis(names, axis=1))
    numbered = stacked(["pre", "", "", "", "post", "", "", ""], [1, 2, 3, 4] * 2, body=body)
    names = [f"{time} {item}" for time in ("pre", "post") for item in range(1, 5)]
    assert_reads_as(numbered, body.set_axis(names, axis=1))
    grouped = assert_reads_as(stacked(["Mood", "", "Energy", ""], ITEMS, body=likert()), likert())
    assert grouped.descriptions["alert"] == "Energy"


@pytest.mark.parametrize("gap", ["\n", "\n Annual Factors: January-December\n", ",,,\nAnnual,,,\n"])
@pytest.mark.parametrize("rows", [6, 40, 300])
@pytest.mark.parametrize("width", [2, 3, 7])
def test_a_second_table_is_left_out_and_can_be_chosen(gap, rows, width):
    first = prices(rows)
    second = pd.DataFrame(np.arange(5 * width).reshape(5, -1) / 7).round(2).add_prefix("x")
    second = second.set_axis(first.columns if width == 3 else second.columns, axis=1)
    content = csv(first, index=True) + gap.encode() + csv(second.rename_axis("date"), index=True)
    table = assert_reads_as(content + b"\nCopyright 2024 by us\n", first)
    assert changes(table) == ["second-table"]
    assert_reads_as(
        content, second, ignore=["date"], **table.guesses[0].choices["Read the other table"]
    )


def test_rows_below_a_bare_title_raise_a_doubt():
    table = read_table(csv(prices(), index=True) + b"\nAnnual\n2001,1,2,3\n2002,3,2,1\n")
    assert "Row 43 looks like a title" in table.guesses[0].note


def test_joined_files_and_blank_lines_are_one_table():
    twice = pd.concat([likert(), likert()])
    assert_reads_as(csv(likert()) * 2, twice)
    assert_reads_as(csv(likert()) + b"\n" + csv(likert()), twice, no_guess=["second-table"])
    assert_reads_as(csv(worded(likert(), AGREE)).replace(b"\n", b"\n\n"), likert())


@pytest.mark.parametrize("row", [0, 30, 59])
@pytest.mark.parametrize(
    "comment",
    ["one; 2\n" * 20_000, 'said "no",\n\n1,2,3,4,5\n', "a\x00b", "\x00" * 40],
    ids=range(4),
)
def test_any_comment_may_stand_in_a_cell(row, comment):
    frame = likert().assign(comment="ok")
    frame.loc[row, "comment"] = comment
    assert_reads_as(csv(frame), likert())


def test_a_stray_quote_swallows_no_rows():
    with pytest.raises(InputError, match="Row 3 has a quotation mark"):
        read_table(b'a,b,c\n1,2,x\n3,4,"y\n5,6,z\n7,8,"w"\n')


def test_a_title_of_two_words_does_not_make_spaces_the_delimiter():
    frame = prices().rename(index="{} 10:00".format)
    assert_reads_as(b"Our study,,,\n" + csv(frame, index=True), frame)


def test_full_width_digits():
    wide = str.maketrans("0123456789.-", "０１２３４５６７８９．－")
    frame = prices() - 100
    assert_reads_as(
        csv(frame, float_format="%.3f").decode().translate(wide).encode(), frame.round(3)
    )


R = np.array([[1, 0.5, -0.2], [0.5, 1, 0.3], [-0.2, 0.3, 1]])
PRINTED = {
    "SPSS": """Correlations
\t\ta\tb\tc
a\tPearson Correlation\t1\t.500**\t-.200*
\tSig. (2-tailed)\t\t<.001\t.046
\tN\t100\t80\t80
b\tPearson Correlation\t.500**\t1\t.300**
\tSig. (2-tailed)\t<.001\t\t.002
\tN\t80\t100\t80
c\tPearson Correlation\t-.200*\t.300**\t1
\tSig. (2-tailed)\t.046\t.002\t
\tN\t80\t80\t100
**. Correlation is significant at the 0.01 level (2-tailed).
""",
    "SPSS, Spearman, German": """;;;a;b;c
Spearman-Rho;a;Korrelationskoeffizient;1,000;,500**;-,200
;;Sig. (2-seitig);.;,000;,046
;;N;80;80;80
;b;Korrelationskoeffizient;,500**;1,000;,300
;;Sig. (2-seitig);,000;.;,002
;;N;80;80;80
;c;Korrelationskoeffizient;-,200;,300;1,000
;;Sig. (2-seitig);,046;,002;.
;;N;80;80;80
""",
    "SPSS, as plain text": """Correlations
                         a      b      c
a  Pearson Correlation   1      .500   -.200
   N                     80     80     80
b  Pearson Correlation   .500   1      .300
   N                     80     80     80
c  Pearson Correlation   -.200  .300   1
   N                     80     80     80
""",
    "SPSS regression": """,,a,b,c
Pearson Correlation,a,1.000,.500,-.200
,b,.500,1.000,.300
,c,-.200,.300,1.000
Sig. (1-tailed),a,.,.000,.023
,b,.000,.,.001
,c,.023,.001,.
N,a,80,80,80
,b,80,80,80
,c,80,80,80
""",
    "JASP": """Variable,,a,b,c
1. a,n,—,,
,Pearson's r,—,,
,p-value,—,,
2. b,n,80,—,
,Pearson's r,0.500,—,
,p-value,< .001,—,
3. c,n,80,80,—
,Pearson's r,-0.200,0.300,—
,p-value,0.046,0.002,—
""",
    "Stata, wrapped": """. correlate a b c
(obs=80)

             |        a        b
-------------+------------------
           a |   1.0000
           b |   0.5000   1.0000
           c |  -0.2000   0.3000

             |        c
-------------+---------
           c |   1.0000
""",
    "Stata, with tests": """             |        a        b        c
-------------+---------------------------
           a |   1.0000
             |
             |       80
             |
           b |   0.5000*  1.0000
             |   0.0000
             |       80       80
             |
           c |  -0.2000   0.3000*  1.0000
             |   0.0460   0.0020
             |       80       80       80
""",
}
PRINTED["SPSS, Russian"] = (
    PRINTED["SPSS"].replace("Pearson Correlation", "Корреляция Пирсона").replace("Sig.", "Знач.")
)


@pytest.mark.parametrize("form", PRINTED)
def test_printed_correlations(form):
    table = assert_reads_as(PRINTED[form].encode(), pd.DataFrame(R, columns=list("abc")))
    assert (table.is_matrix, table.sample_size) == (True, 80)
