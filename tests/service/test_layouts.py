"""A file gives its true rows or a question, and a true answer to the question gives them too."""

import json
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import get_args

import pytest

from api_schemas.tables import Role
from service.problems import ProblemError
from tests.service.random_files import random_file
from tests.service.random_sheets import random_sheet
from tests.service.reading import questions, read, readings_offered, rows, units, with_choice
from tests.support import THOROUGH

FILES = Path(__file__).parent / "files"
EXPECTED = json.loads((FILES / "expected.json").read_text())


def answered(content, true):
    """The rows, once each question has been given the choice that is true. With the rounds."""
    options = {}
    for rounds in range(4):
        if not (asked := questions(content, **options)):
            return rows(read(content, **options)), rounds
        right = [next((c for c in q.choices if set(c.options) <= true), None) for q in asked]
        assert any(right), asked
        for choice in filter(None, right):
            options = with_choice(options, choice)
    raise AssertionError(options)


@pytest.mark.parametrize("name", [k for k, each in EXPECTED.items() if each["observations"]])
def test_an_everyday_file_gives_its_rows_or_its_question(name):
    content, expected = (FILES / name).read_bytes(), EXPECTED[name]
    true = units(
        (r["lower"], r["upper"], r["count"], *r["stress"]) for r in expected["observations"]
    )
    if not (asked := questions(content)):
        assert units(rows(read(content))) == true
        return
    (question,) = asked
    assert expected["may_ask_about"] in question.field + question.text + question.remedy
    readings = []
    for choice in question.choices:
        if not questions(content, **(options := with_choice({}, choice))):
            readings.append(units(rows(read(content, **options))))
    assert true in readings


def test_random_files_are_never_misread():
    outcomes = Counter()
    for seed in range(20_000 if THOROUGH else 600):
        content, file = random_file(seed)
        try:
            found, rounds = answered(content, file.true)
            assert units(found) == units(file.rows)
        except (AssertionError, ProblemError) as error:
            pytest.fail(f"seed {seed}: {error}")
        outcomes[rounds] += 1
    print(f"Files by the rounds of questions that they took: {sorted(outcomes.items())}")
    assert outcomes[0] > outcomes.total() / 4


def test_random_sheets_are_never_misread():
    for seed in range(5000 if THOROUGH else 200):
        content, true = random_sheet(seed)
        assert units(true) in readings_offered(content, depth=4), seed


F, S = (lambda t, *more: (t, t, *(more or [1]))), (lambda t, *more: (t, None, *(more or [1])))


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("Cycles\n10⁵\n2.5x10^4\n3 · 10³\n>10⁶", {}, [F(1e5), F(25e3), F(3e3), S(1e6)]),
        ("Hours\n450¹\n500\n620", {"mark": ["¹=failure"]}, [F(450), F(500), F(620)]),
        ("Hours\n<24\n24-48\n60\n≥ 72", {}, [(0, 24, 1), (24, 48, 1), F(60), S(72)]),
        ("Hours\n5\n9*\n* still running", {}, [F(5), S(9)]),
        ("Hours\n5\nno failure\n7", {"end_time": 9}, [F(5), S(9), F(7)]),
        ("Life\n5 h\n9 h+\n7 hrs", {}, [F(5), S(9), F(7)]),
        ("Duration\n1:30:00\n45:00", {"clock": "m:ss"}, [F(1.5), F(0.75)]),
        ("Hours,Oven\n5,85 °C\n9,105 °C", {}, [F(5, 1, 85), F(9, 1, 105)]),
        ("Hours\n85 °C\n5\n7\n105 °C\n3", {}, [F(5, 1, 85), F(7, 1, 85), F(3, 1, 105)]),
        (
            "85°C/85%RH,110°C/60%RH\n5,3\n9+,",
            {},
            [F(5, 1, 85, 85), S(9, 1, 85, 85), F(3, 1, 110, 60)],
        ),
        (
            "85,105\n5,3\n9,4",
            {"layout": "columns", "header_row": 1, "delimiter": "comma"},
            [F(5, 1, 85), F(9, 1, 85), F(3, 1, 105), F(4, 1, 105)],
        ),
        (
            "Temp,Hours\n85,\n,5\n,7\n105,\n,3\n,4",
            {"where": ["Temp=105"]},
            [F(3, 1, 105), F(4, 1, 105)],
        ),
        ("Days,Event\n5,Left\n7,x\n9,gone", {"censored_value": "gone"}, [(0, 5, 1), F(7), S(9)]),
        (
            "t,code (0=right 1=failed 2=left)\n5,2\n7,1\n9,0",
            {"status": "2"},
            [(0, 5, 1), F(7), S(9)],
        ),
        (
            "Inspection,Fails\n5,2/9\n8,1/7\n9,1/4",
            {},
            [(0, 5, 2), (5, 8, 1), S(8, 2), (8, 9, 1), S(9, 3)],
        ),
        ("Age,Tested,Failed\n5,10,1\n9,20,8", {}, [(0, 5, 1), S(5, 9), (0, 9, 8), S(9, 12)]),
        ("Inspection,Failures,Remaining\n5,2,8\n9,3,5", {}, [(0, 5, 2), (5, 9, 3), S(9, 5)]),
        ("Lot,SS,168 h,500 h\nA,9,2,1\nB,8,1,0", {}, [(0, 168, 3), (168, 500, 1), S(500, 13)]),
        ("From,To,Failures,Withdrawn\n0,5,2,1\n5,9,1,4", {}, [(0, 5, 2), S(5), (5, 9, 1), S(9, 4)]),
        ("In,Out\n2020-01-01,2020-01-11\n2020-01-03,", {"as_of": "2020-02-02"}, [F(10), S(30)]),
        ("Start,Stop\n100,130\n220,225", {"since": "Start", "until": "Stop"}, [F(30), F(5)]),
        ("Date,Hours\n2020-01-01,5\n2020-02-01,9", {}, [F(5), F(9)]),
        ("Time,Hours\n08:15,5\n17:40,9", {}, [F(5), F(9)]),
        ("Survival time,Lot\n5,A\n9,B\n7,B", {}, [F(5), F(9), F(7)]),
    ],
)
def test_more_layouts(content, options, expected):
    assert units(rows(read(content, **options))) == units(expected)


@pytest.mark.parametrize(
    ("content", "option"),
    [
        ("Hours\n450¹\n500\n620", "mark"),
        ("Hours\n5\n9*\n* chamber lost power", "mark"),
        ("Hours,Status\n5,F\n9*,F\n9,S", "mark"),
        ("Hours,Side\n5,Left\n7,Right\n9,Left", "ignore"),
        ("Hours,Notes\n5,\n7,\n9,taken off for another job", "status"),
        ("Hours,Failure date\n5,2020-01-01\n7,2020-01-03\n9,", "status"),
        ("Hours,Frequency\n5,30\n7,30\n9,30", "count"),
        ("Number,Hours\n1,5\n2,7\n3,9\n1,4\n2,6\n3,8", "count"),
        ("Hours,Temp\n5,85.1\n7,85.4\n9,\n4,85.2", "fill_down"),
        ("Start,End\n03/04/2020,05/06/2021\n01/02/2020,07/08/2021", "date_order"),
        ("Installed,Last date\n42077,42232\n42078,42430", "since"),
        ("Hours,Zork\n5,3\n7,4\n9,2\n4,7\n6,6\n8,5", "count"),
        ("Time\n08:15\n17:40\n11:05", "time"),
        ("Inspection,Sample size,Failures\n5,77,2\n9,77,3", "counting"),
        ("Hours\n15\n27\n39\n81", "skip_rows"),
        ("Hours\n15\n27\n39\nthe other four were still going at the end", "skip_rows"),
    ],
)
def test_what_could_mean_two_things_is_asked(content, option):
    assert option in {name for q in questions(content) for c in q.choices for name, _ in c.options}


def test_everything_is_asked_at_once(client):
    content = "Hours;Zork;Blip\n1.200†;gronk;85\n950;flim;85\n700;flim;105\n800;flim;105"
    problem = client.post("/v1/tables", content=content.encode()).json()
    assert problem["status"] == 422
    assert [each["column"] for each in problem["questions"]] == [None, 2, 3, 1]
    assert all(word in problem["detail"] for word in ("ignore=Zork", "stress=Blip", "†=survivor"))
    answers = "status=Zork&failure_value=flim&stress=Blip&decimal=comma&mark=†=survivor"
    table = client.post(f"/v1/tables?{answers}", content=content.encode()).json()
    assert table["observations"][0] == {"lower": 1200, "upper": None, "count": 1, "stress": [85]}


@pytest.mark.parametrize("cell", ["DNF", "?", "", "12OO", "n/a", "about 900"])
def test_no_advice_drops_a_unit(cell):
    with pytest.raises(ProblemError) as caught:
        read(f"Unit,Hours\nU1,5\nU2,7\nU3,8\nU4,{cell}")
    assert "skip_rows" not in caught.value.problem.detail


@pytest.mark.parametrize(
    ("header", "word", "encoding"),
    [
        ("Duração", "não", "cp1252"),
        ("Czas", "część złącza", "cp1250"),
        ("Süre", "bağlantı kopmuş", "cp1254"),
        ("Время", "обрыв", "cp1251"),
        ("时间", "开路", "gbk"),
        ("時間", "開路", "cp950"),
        ("時間", "断線", "cp932"),
        ("시간", "단선", "cp949"),
    ],
)
def test_old_code_pages_are_told_apart(header, word, encoding):
    content = f"{header},failed,{word}\n5,1,\n9,0,\n".encode(encoding)
    assert [each.name for each in read(content).columns] == [header, "failed", word]


def test_an_encoding_in_doubt_is_named():
    content = "Hours,结论\n5,烧毁\n7,烧毁\n9,保持".encode("gbk")
    choices = [c.options for q in questions(content) for c in q.choices]
    assert [("encoding", "gbk")] in choices or "烧毁" in str(choices)
    asked = questions("Hours,报表\n5,爆\n7,爆\n9,保".encode("gbk"))
    assert [("encoding", "gbk")] in [c.options for c in asked[-1].choices]


def test_inspections_that_found_nothing_are_filled_in_or_asked_for():
    regular = read("from,to,count\n8,16,1\n40,48,2\n64,72,1\n80,,3")
    assert regular.sample.inspection_times == list(range(8, 81, 8))
    sparse = "from,to,count\n5,6,1\n40,43,2\n90,92,1\n200,,3"
    assert "inspection_times" in read(sparse).warnings[-1].message
    assert read(sparse, inspection_times=[100]).sample.failures == [0, 1, 0, 2, 0, 1, 0, 0]
    listed = read("Inspection,Failures\n5,0\n9,3\n20,0", n_units=9, counting="new")
    assert listed.levels[0].inspection_times == [5, 9, 20]


def test_labels_that_differ_by_a_slip_of_the_pen_bring_a_warning():
    table = read("Hours,Status,Failure mode\n5,F,crack\n8,F,Crack.\n9,F,wear\n12,S,")
    (message,) = (each.message for each in table.warnings if each.code == "similar_labels")
    assert message.startswith('"Crack." and "crack" are taken as different modes')


@pytest.mark.parametrize("role", get_args(Role))
def test_saying_that_any_column_is_absent_gives_rows_or_a_refusal(role):
    options = {role: ["none"] if role == "stress" else "none"}
    for path in sorted(FILES.glob("*.csv")):
        for more in ({}, {"counting": "separate"}):
            with suppress(ProblemError):
                # Where whole columns are lists of times, no one of them is the time column.
                assert role == "time" or role not in {
                    each.role for each in read(path.read_bytes(), **options | more).columns
                }


def test_files_that_hold_no_lifetimes():
    content = {
        k: (FILES / k).read_bytes() for k, each in EXPECTED.items() if not each["observations"]
    }
    destructive = read(content.pop("degradation_destructive.csv")).readings
    assert destructive[0].model_dump() == {"time": 250, "value": 30, "stress": [120]}
    assert read(content.pop("degradation_repeated.csv")).readings[1].unit == "X"
    chart = read(content.pop("warranty_triangle.csv"))
    assert (chart.n_failures, chart.n_survivors) == (55, 5535)
    for name, word in (("chamber_log.csv", "chamber's log"), ("uncalculated.xls", "formula")):
        with pytest.raises(ProblemError, match=word):
            read(content.pop(name))
    assert not content
