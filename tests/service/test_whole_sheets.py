"""Whatever on a sheet could change the answer is read, or asked about."""

import io
from datetime import datetime, timedelta

import openpyxl
import pytest
import xlwt
from openpyxl.comments import Comment
from openpyxl.formatting.rule import CellIsRule, ColorScaleRule, FormulaRule
from openpyxl.styles import Font, PatternFill

from service.problems import ProblemError
from tests.service.reading import questions, read, readings_offered, rows, units

F, S = (lambda t, *more: (t, t, *(more or [1]))), (lambda t, *more: (t, None, *(more or [1])))
YELLOW, RED = (PatternFill("solid", fgColor=each, bgColor=each) for each in ("FFFF00", "FF0000"))
PLAIN = [["Unit", "Hours"], *([f"U{i}", t] for i, t in enumerate([120, 260, 390, 900, 900], 1))]
STATED = [[*row, status] for row, status in zip(PLAIN, ["Status", *"FFFSS"], strict=True)]
TRUE = [F(120), F(260), F(390), S(900, 2)]
HISTORIES = [(0, 168, 1), (168, 500, 1), S(500), S(168)]


def sheet(content, rules=(), **cells):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in content:
        book.active.append(row)
    for name, look in cells.items():
        kind = {Font: "font", PatternFill: "fill", Comment: "comment", str: "number_format"}
        setattr(book.active[name], kind[type(look)], look)
    for rule in rules:
        book.active.conditional_formatting.add(*rule)
    book.save(saved)
    return saved.getvalue()


def xls_with_a_yellow_survivor():
    page = (book := xlwt.Workbook()).add_sheet("data")
    for row, value in enumerate(["Hours", 5, 7]):
        page.write(row, 0, value)
    page.write(3, 0, 9, xlwt.easyxf("pattern: pattern solid, fore_colour yellow"))
    book.save(saved := io.BytesIO())
    return saved.getvalue()


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("Unit,Hours\nB1,5\nB2,7\nB10,9", [F(5), F(7), F(9)]),
        ("Unit,Hours\nA1,5\nB1,7\nC1,9", [F(5), F(7), F(9)]),
        ("Unit,Hours\n1,50\n2,70\n3,95\n4,99\nB10,41", [F(50), F(70), F(95), F(99)]),
        ("Unit,Hours,Status\nAda,5,F\nBo,7,F\nMax,9,S", [F(5), F(7), S(9)]),
        ("Serial,Hours\n2024-17,5\n2024-18,7\n2024-19,9", [F(5), F(7), F(9)]),
        ("Unit,Hours\n1-1,5\n1-2,7\n2-1,9\n1-3,4", [F(5), F(7), F(9), F(4)]),
        (
            "Unit,Temp (C),Hours\n1,85,5\n2,85,7\n1,105,3\n2,105,4",
            [F(5, 1, 85), F(7, 1, 85), F(3, 1, 105), F(4, 1, 105)],
        ),
        ("Unit,Cycles\nS1,12k\nS2,1.2M\nS3,>2M\nS4,900", [F(12e3), F(1.2e6), S(2e6), F(900)]),
        ("Unit,Failure-free hours\nU1,5\nU2,7", [S(5), S(7)]),
        ("Tested 3 units in 2024\nUnit,Hours\nU1,5\nU2,7\nU3,8", [F(5), F(7), F(8)]),
        ("3 units; stopped at 9 h; 1 survived\nHours,Status\n5,F\n7,F\n9,S", [F(5), F(7), S(9)]),
        ("Hours,Status,Notes\n5,F,cracked\n7,F,\n9,S,still running", [F(5), F(7), S(9)]),
        (
            "85 °C\nHours,Status\n5,F\n9,S\n\n105 °C\nHours,Status\n3,F",
            [F(5, 1, 85), S(9, 1, 85), F(3, 1, 105)],
        ),
        ("Failures\nUnit,Hours\nU1,5\nU2,7\n\nSuspensions\nUnit,Hours\nU3,9", [F(5), F(7), S(9)]),
        ("Unit,Hours,,Unit,Hours\n1,5,,4,8\n2,7,,5,3\n3,9,,,", [F(t) for t in (5, 7, 9, 8, 3)]),
        (
            "10 V,,20 V,\nHours,Status,Hours,Status\n5,F,3,F\n9,S,4,F",
            [F(5, 1, 10), S(9, 1, 10), F(3, 1, 20), F(4, 1, 20)],
        ),
        (
            "Sample,A,B,C\nTemp (C),85,85,105\nCycles,5,9,3\nResult,fail,pass,fail",
            [F(5, 1, 85), S(9, 1, 85), F(3, 1, 105)],
        ),
        (
            "85 °C,5,7,9+\n105 °C,2,3,4",
            [F(5, 1, 85), F(7, 1, 85), S(9, 1, 85), *(F(t, 1, 105) for t in (2, 3, 4))],
        ),
        ("DUT,0 h,168 h,500 h\nA,OK,NG,\nB,OK,OK,NG\nC,OK,OK,OK\nD,OK,OK,-", HISTORIES),
        ("Serial,168,500\nU1,F,F\nU2,P,F\nU3,P,P\nU4,P,", HISTORIES),
        (
            "Unit,Hours,Result\n1,168,F\n2,168,P\n3,168,P\n4,168,P\n1,500,F\n2,500,F\n3,500,P",
            HISTORIES,
        ),
        ("Unit,Last OK (h),First NG (h)\n1,0,168\n2,168,500\n3,500,\n4,168,-", HISTORIES),
        (
            "Hours,Sample size,Cum. failed\n10,77,3.9%\n20,77,13.0%",
            [(0, 10, 3), (10, 20, 7), S(20, 67)],
        ),
        (
            "Hours,Units on test,Cumulative fraction failed\n10,50,0.1\n20,50,0.3",
            [(0, 10, 5), (10, 20, 10), S(20, 35)],
        ),
        ("Pump,Hour meter at install,Hour meter at removal\nP1,100,350\nP2,40,90", [F(250), F(50)]),
        ("Failures,Suspensions\n5,9\n7,9\n,9", [F(5), F(7), S(9, 3)]),
        (
            "Hours,Temp (C)\n" + "\n".join(f"{100 * i},{85 + 20 * (i > 3)}" for i in range(1, 7)),
            [F(100 * i, 1, 85 + 20 * (i > 3)) for i in range(1, 7)],
        ),
        ("Hours,U1,U2,U3,U4\n168,F,P,P,P\n500,,F,P,", HISTORIES),
        (
            "Hours,Units,Percent surviving\n10,50,90\n20,50,70",
            [(0, 10, 5), (10, 20, 10), S(20, 35)],
        ),
        ("Unit,Cycles (k)\n1,12\n2,15", [F(12), F(15)]),
        (
            "Life test of 100 W lamps, lot 77 samples, n = 1500 rpm\nUnit,Hours\n1,5\n2,7",
            [F(5), F(7)],
        ),
        (
            "Group,Hours\nControl,5\nControl,7\nA,3\nA,4\nB,2\nB,8",
            [F(t) for t in (5, 7, 3, 4, 2, 8)],
        ),
        ("Serial,Hours\nAB12CDE,5\nQQ9,7", [F(5), F(7)]),
        ("Hours,Status,Notes\n5,F,wrong output\n7,F,output dropped\n9,S,", [F(5), F(7), S(9)]),
        ("Time to repair (h)\n2\n3\n8", [F(2), F(3), F(8)]),
        (sheet(STATED, B5=YELLOW, B6=YELLOW, A1=Font(bold=True)), TRUE),
        (sheet(STATED, **{f"{c}{r}": YELLOW for c in "ABC" for r in (2, 4, 6)}), TRUE),
        (sheet(STATED, **{f"B{r}": YELLOW for r in range(2, 7)}), TRUE),
        (sheet(STATED, B5=Comment("still running", "")), TRUE),
        (
            sheet(
                STATED,
                [
                    (
                        "B2:B6",
                        ColorScaleRule(
                            "min", None, "FF0000", None, None, None, "max", None, "00FF00"
                        ),
                    )
                ],
            ),
            TRUE,
        ),
        (
            sheet(
                [["Seconds"], [timedelta(seconds=75.5)], [timedelta(seconds=90)]],
                A2="[ss].0",
                A3="[ss].0",
            ),
            [F(75.5), F(90)],
        ),
        (
            sheet(
                [["Hours"], [timedelta(hours=30.5)], [timedelta(hours=2)]],
                A2="[HH]:MM:SS",
                A3="[HH]:MM:SS",
            ),
            [F(30.5), F(2)],
        ),
    ],
    ids=lambda each: each[:30] if isinstance(each, str) else "",
)
def test_what_is_certain_is_read(content, expected):
    assert units(rows(read(content))) == units(expected)


@pytest.mark.parametrize(
    ("content", "word", "expected"),
    [
        (sheet(PLAIN, A5=YELLOW, A6=YELLOW), "colour", TRUE),
        (sheet(PLAIN, C5=YELLOW, C6=YELLOW), "colour", TRUE),
        (sheet(PLAIN, B2=RED, B3=RED, B4=RED), "colour", TRUE),
        (sheet(PLAIN, B5=Font(italic=True), B6=Font(italic=True)), "italic", TRUE),
        (sheet(PLAIN, B5=Font(color="0000FF"), B6=Font(color="0000FF")), "colour", TRUE),
        (sheet(STATED, B3=RED), "colour", [F(120), F(390), S(900, 2)]),
        (sheet([*STATED, ["U6", "n/a", "?"]], A7=Font(strike=True)), "struck", TRUE),
        (
            sheet(STATED, B3=Comment("wrong load, ignore", "")),
            "comment",
            [F(120), F(390), S(900, 2)],
        ),
        (
            sheet(PLAIN, [("B2:B6", CellIsRule("greaterThan", ["800"], fill=YELLOW))]),
            "colour",
            TRUE,
        ),
        (sheet(PLAIN, [("A2:B6", FormulaRule(["$B2>=900"], fill=YELLOW))]), "colour", TRUE),
        (
            sheet([["85 °C", "105 °C"], [5, 2], [7, 3], [9, 4]], A4=YELLOW, B2=Font(strike=True)),
            "struck",
            [F(5, 1, 85), F(7, 1, 85), S(9, 1, 85), F(3, 1, 105), F(4, 1, 105)],
        ),
        (
            sheet([["Hours", 5, 7, 9], ["Unit", "a", "b", "c"]], D1=YELLOW),
            "colour",
            [F(5), F(7), S(9)],
        ),
        ("n = 12; test ended at 1,000 h\nHours\n50\n70", "n_units", [F(50), F(70), S(1000, 10)]),
        ("Units on test:,9\nUnit,Hours\nU1,50\nU2,70", "n_units", [F(50), F(70), S(70, 7)]),
        ("# 4 more still running at 99 h\nHours\n50\n70", "n_units", [F(50), F(70), S(99, 4)]),
        ("Test stopped at 900 h\nHours\n120\n260\n390\n900\n900", "stopped", TRUE),
        ("No failures were seen\nHours\n50\n70", "No failures", [S(50), S(70)]),
        ("Hours,Status,Remarks\n5,F,do not use\n7,F,\n9,S,", "Remarks", [F(7), S(9)]),
        ("Hours,Status,Remarks\n5,F,oven fault\n7,F,\n9,S,", "Remarks", [S(5), F(7), S(9)]),
        ("Hours,Status,Remarks\n5,F,\n7,F,did not fail\n9,S,", "Remarks", [F(5), S(7), S(9)]),
        ("Hours,Status\n5,F\n7,void\n9,S", "void", [F(5), S(9)]),
        ("Unit,Hours\nU1,5\nU2,7\nU3*,9", "Unit", [F(5), F(7), S(9)]),
        ("Unit,Hours\nU1,5\nU2 - runout,9\nU3 - runout,9", "Unit", [F(5), S(9, 2)]),
        ("Unit,Hours\nU1,5\nU2,7\nSpec,6\nU3,9", "Spec", [F(5), F(7), F(9)]),
        ("Unit,Hours\nS1,50\nS2,70\nS3,95\nB10,41", "B10", [F(50), F(70), F(95)]),
        ("Unit,Hours,Status\nU1,5,F\nU2 to U9,9,S", "Unit", [F(5), S(9, 8)]),
        ('Unit,Hours,Status\n1,5,F\n"2, 4, 7",9,S', "Unit", [F(5), S(9, 3)]),
        ("Unit,Hours,Status\n1,5,F\nother 14,9,S", "Unit", [F(5), S(9, 14)]),
        ("Failure time,Censoring time\n5,9\n7,9\n,9", "Censoring", [F(5), F(7), S(9)]),
        ("Unit,168 h,500 h\n1,x,\n2,o,x\n3,o,o\n4,o,", "read-outs", HISTORIES),
        ("Unit,168 h,500 h\n1,1,\n2,0,1\n3,0,0\n4,0,", "read-outs", HISTORIES),
        ("Unit,Hours\nU1 - failed,5\nU2 - failed,7\nU3 - OK,9", "Unit", [F(5), F(7), S(9)]),
        (
            "Test of 5 LEDs, tested for 99 h\nUnit,Hours\n1,5\n2,7",
            "n_units",
            [F(5), F(7), S(99, 3)],
        ),
        (
            "Unit,Hours\n1,5\n2,7\n3,8\nNote: 17 survivors at 99 h",
            "n_units",
            [F(5), F(7), F(8), S(99, 17)],
        ),
        ("Unit,Hours survived\n1,5\n2,7", "Hours survived", [F(5), F(7)]),
        ("Hours,Status,Exclude\n5,F,\n7,F,x\n9,S,", "Exclude", [F(5), S(9)]),
        ("Hours,Status,Valid\n5,F,yes\n7,F,no\n9,S,yes", "Valid", [F(5), S(9)]),
        (xls_with_a_yellow_survivor(), "colour", [F(5), F(7), S(9)]),
        ("Km before,Km after\n100,350\n40,90", "Km", [F(250), F(50)]),
    ],
    ids=lambda each: each[:30] if isinstance(each, str) else "",
)
def test_what_is_in_doubt_is_asked_and_can_be_answered(content, word, expected):
    with pytest.raises(ProblemError) as caught:
        read(content)
    assert word in caught.value.problem.detail
    assert units(expected) in readings_offered(content)


@pytest.mark.parametrize(
    ("content", "options", "expected", "is_asked"),
    [
        ("Hours,Why\n5,crack\n7,wear\n9,Censored", {"mode": "Why"}, [F(5), F(7), S(9)], False),
        ("Hours,Why\n5,crack\n7,wear\n9,", {"mode": "Why"}, [F(5), F(7), S(9)], True),
        ("Hours,Why\n5,A\n7,B\n9,S", {"mode": "Why"}, [F(5), F(7), S(9)], True),
        ("Hours,Status,Why\n5,F,A\n9,F,suspended", {"mode": "Why"}, [F(5), S(9)], True),
        ("Hours,Lot\n5,A\n7,A\n9,survivors", {"group": "Lot"}, [F(5), F(7), S(9)], True),
        ("Hours without failure\n5\n9", {"time": "1"}, [S(5), S(9)], True),
        ("Unit,Hours\nU1,5\nU2 (susp),9", {"unit_id": "Unit"}, [F(5), S(9)], True),
        (
            "Hours,Why\n5,crack\n7,invalid\n9,ok",
            {"status": "Why", "censored_value": "ok"},
            [F(5), S(9)],
            True,
        ),
        ("Install km,Removal km\n100,350\n40,90", {"time": "Removal km"}, [F(250), F(50)], True),
        ("Stopped at 99 h\nHours\n5\n7", {"n_units": 5}, [F(5), F(7), S(99, 3)], True),
        (
            "Unit,Hours,Result\n1,5,P\n1,9,F\n2,5,P",
            {"time": "2", "status": "3"},
            [(5, 9, 1), S(5)],
            False,
        ),
    ],
)
def test_naming_a_column_switches_off_no_check(content, options, expected, is_asked):
    assert bool(questions(content, **options)) == is_asked
    assert units(expected) in readings_offered(content, **options)


def test_a_stress_that_was_not_named_is_said_to_be_pooled():
    table = read("Hours,Temp (C),Voltage\n5,85,10\n7,105,20", stress=["Temp (C)"])
    assert "stress_pooled" in {each.code for each in table.warnings}


def test_a_title_gives_the_multiple_of_the_times():
    assert read("Times in thousands of hours\nLife\n5\n7").time_unit == "thousands of hours"


DRIFT = {("A", 0, 3.0), ("A", 100, 2.9), ("A", 200, 2.7), ("B", 0, 3.1), ("B", 100, 2.8)}


@pytest.mark.parametrize(
    "content",
    [
        "Unit,Hours,Output\nA,0,3.0\nA,100,2.9\nA,200,2.7\nB,0,3.1\nB,100,2.8\nB,200,",
        "Laser,Hours,Current (mA)\nA,0,3.0\n,100,2.9\n,200,2.7\nB,0,3.1\n,100,2.8\n,200,-",
        "Unit,0 h,100 h,200 h\nA,3.0,2.9,2.7\nB,3.1,2.8,",
        "Serial,0,100,200\nA,3.0,2.9,2.7\nB,3.1,2.8,n/a",
        "Cell,Cycle,Output\nA,0,3.0 V\nA,100,2.9 V\nA,200,2.7 V\nB,0,3.1 V\nB,100,2.8 V\nB,200,",
        "Hours,A,B\n0,3.0,3.1\n100,2.9,2.8\n200,2.7,",
    ],
)
def test_degradation_is_read_in_every_shape(content):
    table = read(content)
    assert (table.holds, table.observations, table.sample) == ("degradation", [], None)
    assert {(each.unit, each.time, each.value) for each in table.readings} == DRIFT


def test_units_that_are_numbered_afresh_at_each_stress_stay_apart():
    lines = (
        f"{u},{c},{t},{9 - t / c - u / 9:.2f}" for c in (85, 105) for u in (1, 2) for t in (10, 20)
    )
    found = read("\n".join(["Unit,Temp (C),Hours,Gain", *lines])).readings
    assert len({each.unit for each in found}) == 4
    assert {tuple(each.stress) for each in found} == {(85,), (105,)}


RETURNS = [(0, 1, 6), (1, 2, 2), (2, 3, 3), S(3, 94), S(2, 196), S(1, 299)]


@pytest.mark.parametrize(
    "content",
    [
        "Month,Shipped,Dec-23,Jan-24,Feb-24\nNov-23,100,1,2,3\nDec-23,200,,4,0\nJan-24,300,,,1",
        "Ship month,Qty,Dec,Jan,Feb\nNov,100,1,2,3\nDec,200,-,4,\nJan,300,-,-,1\nFeb,50,-,-,-",
        "Month,Sold,2024-02,2024-03,2024-04,Total\n2024-01,100,1,2,3,6\n2024-02,200,0,4,0,4"
        "\n2024-03,300,0,0,1,1\nTotal,600,1,6,4,11",
        "Month,Shipped,1,2,3\nNov-23,100,1,2,3\nDec-23,200,4,,\nJan-24,300,1,,",
        "Month,Shipped,Month 1,Month 2,Month 3\n1,100,1,2,3\n2,200,4,0,\n3,300,1,,",
        "Shipped,Month 1,Month 2,Month 3\n100,1,2,3\n200,4,0,\n300,1,,",
        "Month,Shipped,2,3,4\n1,100,1,2,3\n2,200,,4,0\n3,300,,,1",
        "Cumulative returns\nMonth,Shipped,1,2,3\nQ1 2024,100,1,3,6\nQ2 2024,200,4,4,"
        "\nQ3 2024,300,1,,",
        sheet(
            [
                ["Built", "Units", *(datetime(2024, m, 1) for m in (2, 3, 4))],
                [datetime(2024, 1, 1), 100, 1, 2, 3],
                [datetime(2024, 2, 1), 200, None, 4, 0],
                [datetime(2024, 3, 1), 300, None, None, 1],
            ]
        ),
    ],
    ids=lambda each: each[:30] if isinstance(each, str) else "",
)
def test_a_warranty_chart_is_read_by_dates_or_by_ages(content):
    table = read(content)
    assert (table.holds, units(rows(table))) == ("warranty", units(RETURNS))
    exact = [(upper or lower, upper, count) for lower, upper, count in RETURNS]
    assert units(rows(read(content, ages="exact"))) == units(exact)


@pytest.mark.parametrize(
    ("content", "seems"),
    [
        (
            "Timestamp,Temp (C),RH (%)\n"
            + "\n".join(f"2024-03-01 {h:02}:00,85.{h},84.{h}" for h in range(8)),
            "log",
        ),
        (
            "Minutes,Setpoint (C),Chamber (C)\n"
            + "\n".join(f"{5 * m},85,84.{m}" for m in range(8)),
            "log",
        ),
        ("engine,days,event\n1,50,1\n1,90,1\n1,700,0\n2,610,0\n3,75,1\n3,655,0", "repairs"),
        ("System,Hours,Event\nA,5,Repair\nA,9,Repair\nA,20,End\nB,7,Repair\nB,22,End", "repairs"),
        ("Unit,Hours\nU1,50\nU1,93\nU1,140\nU2,71\nU2,155", "repairs"),
        ("Failure number,Cumulative hours\n1,9\n2,25\n3,61\n4,260\n5,300\n6,470", "repairs"),
    ],
    ids=lambda each: each[:20],
)
def test_other_tables_are_refused_with_what_they_seem_to_be(content, seems):
    with pytest.raises(ProblemError) as caught:
        read(content)
    assert seems in caught.value.problem.detail
    assert caught.value.problem.code == "not_life_data"


@pytest.mark.parametrize(
    "option",
    [{"ages": "exact"}, {"pairing": "rows"}, {"holds": "warranty"}, {"holds": "degradation"}],
)
def test_an_option_that_does_not_fit_the_table_is_refused(option):
    with pytest.raises(ProblemError):
        read("Hours\n5\n7", **option)


def test_a_named_stress_has_the_unit_in_its_header():
    (found,) = read("Oven (°F),Hours\n185,5\n221,7", stress=["Oven"]).stresses
    assert (found.is_temperature, found.unit) == (True, "fahrenheit")
