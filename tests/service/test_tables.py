import csv
import io
import zipfile

import pytest
from hypothesis import given, settings, strategies as st

from api_schemas import TableOptions
from service.problems import ProblemError
from service.reading.reader import read_table
from service.settings import Settings
from tests.service.reading import read, rows, workbook
from tests.support import THOROUGH, data_file, rows_of


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("Time,Censor\n5,F\n9,C\n", {}, [(5, 5, 1), (9, None, 1)]),
        ("C1\tC2\nTime\tCensor\n5\tF\n9\tC\n", {}, [(5, 5, 1), (9, None, 1)]),
        ("Start,End,Frequency\n*,5,2\n5,9,3\n9,*,4\n", {}, [(0, 5, 2), (5, 9, 3), (9, None, 4)]),
        ("Hours,Censor,Weight\n5,0,2\n9,1,3\n", {"failure_value": "0"}, [(5, 5, 2), (9, None, 3)]),
        ("Hours,Censor,Weight\n5,Failed,2\n9,Censored,3\n", {}, [(5, 5, 2), (9, None, 3)]),
        ("Start Time,End Time\n,5\n5,5\n9,\n", {}, [(0, 5, 1), (5, 5, 1), (9, None, 1)]),
        (
            "Number in Group,Last Inspected,State F/S,Time to State\n2,0,F,5\n3,5,F,9\n4,9,S,12\n",
            {},
            [(0, 5, 2), (5, 9, 3), (12, None, 4)],
        ),
        ("State F or S,Time to F or S\nF,5\nS,9\n", {}, [(5, 5, 1), (9, None, 1)]),
        ("time,event\n5,1\n9,0\n", {}, [(5, 5, 1), (9, None, 1)]),
        ("time,censored\n5,0\n9,1\n", {}, [(5, 5, 1), (9, None, 1)]),
        ("time,failed\n5,T\n9,F\n", {}, [(5, 5, 1), (9, None, 1)]),
        ("time,status (1=censored)\n5,0\n9,1\n", {}, [(5, 5, 1), (9, None, 1)]),
        (
            "time,mode\n5,crack\n7,leak\n9,none\n",
            {"status": "mode", "censored_value": "none"},
            [(5, 5, 1), (7, 7, 1), (9, None, 1)],
        ),
        (
            "a,b,c\n2,5,80\n3,9,90\n",
            {"time": "B", "count": "1", "stress": ["c"]},
            [(5, 5, 2, 80), (9, 9, 3, 90)],
        ),
        ("5,F\n9,C\n", {}, [(5, 5, 1), (9, None, 1)]),
        ("time   failed\n  5     1\n  9     0\n", {}, [(5, 5, 1), (9, None, 1)]),
        ("Time,Temp\nh,°C\n5,80\n", {}, [(5, 5, 1, 80)]),
        (
            'Lot,12\nTest time\n\nUnit,Life (h),Notes\nA1,5,"two\nlines"\nA2,9,\n',
            {},
            [(5, 5, 1), (9, 9, 1)],
        ),
        ("inspection,failures\n5,2\n9,3\n", {"n_units": 9}, [(0, 5, 2), (5, 9, 3), (9, None, 4)]),
        ("time,oven\n5,A\n9,B\n", {"where": ["oven=b"]}, [(9, 9, 1)]),
    ],
)
def test_the_fields_layouts(content, options, expected):
    assert rows(read(content, **options)) == expected


@pytest.mark.parametrize(
    "content",
    [
        "7.5\n47\n1200.25",
        "7,5\n47\n1200,25",
        "Hours\n7,5\n47,0\n1.200,25\n",
        "Hours\n7,5\n47\n1\u00a0200,25\n",
        'Hours\n7.5\n47\n"1,200.25"\n',
        "7.5, 47, 1200.25",
        "7.5,47,1200.25",
        "7.5 47 1200.25",
        "7,5; 47; 1200,25",
        "7.5\t47\t1200.25\n",
        "[7.5, 47, 1200.25]",
        "c(7.5, 47, 1200.25)",
        "```\n7.5\n47\n1200.25\n```",
    ],
)
def test_a_pasted_column_or_list(content):
    assert read(content).sample.model_dump() == {"kind": "complete", "times": [7.5, 47, 1200.25]}


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        (
            "time,removed\n2,0\n1,3\n4,1",
            {},
            {"kind": "progressive", "times": [1, 2, 4], "removals": [3, 0, 1]},
        ),
        ("1\n2\n2+\n2+", {}, {"kind": "type2", "times": [1, 2], "n_units": 4}),
        ("1\n2\n3+\n3+", {}, {"kind": "type1", "times": [1, 2], "n_units": 4, "end_time": 3}),
        (
            "1\n2",
            {"n_units": 4, "end_time": 3},
            {"kind": "type1", "times": [1, 2], "n_units": 4, "end_time": 3},
        ),
        ("1+\n2\n3+", {}, {"kind": "right_censored", "times": [2], "censored_times": [1, 3]}),
        (
            "1\n2\n3+",
            {"change_times": [1.5]},
            {
                "kind": "step_stress",
                "times": [1, 2],
                "change_times": [1.5],
                "n_units": 3,
                "end_time": 3,
            },
        ),
        (
            "start,end,count\n0,5,2\n5,9,0\n9,,4",
            {},
            {"kind": "inspected", "inspection_times": [5, 9], "failures": [2, 0], "n_units": 6},
        ),
    ],
)
def test_the_kind_of_sample(content, options, expected):
    assert read(content, **options).sample.model_dump() == expected


@pytest.mark.parametrize(
    ("content", "field", "words"),
    [
        ("Hours,Censor\n5,1\n9,0", "failure_value", "failure_value=0"),
        ("Hours,Status\n5,1\n9,1", "failure_value", "JMP"),
        ("time,delta\n5,1\n9,0", "status", "ignore=delta"),
        ("5,1\n9,0\n7,1", "delimiter", "delimiter=none"),
        ("time;failed\n1.200;1\n950;0", "decimal", "1.2 or 1200"),
        ("time;failed\n1.5;1\n2,5;0", "decimal", "same mark"),
        ("time,failed\n1,5,1\n2,0", "row 2", "3 cells"),
        ("time,failed\n5,1\nabc,0", 'row 3, column "time"', '"abc" is not a number'),
        ("time,failed\n5,1\n,0", 'row 3, column "time"', "empty cell"),
        ("time,failed\n5,1\n6,", 'row 3, column "failed"', "neither"),
        ("time,failed\n5,1\n6,2", 'row 3, column "failed"', "neither"),
        ("time,failed,count\n5 h,1,2\n6 min,0,2", 'row 3, column "time"', "unit"),
        ("time,temp\n5,80 C\n6,190 F", 'row 3, column "temp"', "another unit"),
        ("time,count\n5,1.5", 'row 2, column "count"', "not a count"),
        ("time\n5\n-6", 'row 3, column "time"', "negative"),
        ("12O\n5\n6", "row 1, column 1", "mistyped digit"),
        ("start,end\n5,3", 'row 2, column "end"', "before the start"),
        ("start,end\n5,#REF!\n5,6", 'row 2, column "end"', "not a number"),
        ("unit,time\n1,5\n2,6\n3,9\nSumma,20", "row 5", "skip_rows=5"),
        ('time,note\n5,"open\n6,x\n7,y', "row 2", "quotation"),
        ("hours,cycles\n5,6\n7,9", "time", '"hours", "cycles"'),
        ("time,failed\n", "file", "no rows"),
        ("", "file", "no rows"),
        (b"\xd0\xcf\x11\xe0 cut", "file", "xlsx or CSV"),
        (b"PK\x03\x04 broken", "file", "not a readable"),
    ],
)
def test_doubt_and_bad_cells_are_named(content, field, words):
    with pytest.raises(ProblemError) as caught:
        read(content)
    assert caught.value.problem.field == field
    assert words in caught.value.problem.detail


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("temp_c", "celsius"),
        ("Temp (°F)", "fahrenheit"),
        ("T [K]", "kelvin"),
        ("DegreesC", "celsius"),
        ("온도(℃)", "celsius"),
        ("Temperature", None),
    ],
)
def test_a_temperatures_unit_is_never_guessed(header, unit):
    (stress,) = read(f"time,{header}\n5,350\n9,400").stresses
    assert (stress.is_temperature, stress.unit) == (True, unit)


def test_every_row_and_column_is_accounted_for():
    table = read("Oven 3\ntime,failed,note\n5,1,x\n\n# moved\ntime,failed,note\n9,0,y\n")
    assert sorted(row for each in table.skipped for row in each.rows) == [1, 4, 5, 6]
    assert [each.role for each in table.columns] == ["time", "status", None]
    assert "1 failure and 1 survivor" in table.summary


def test_workbooks():
    data = [["Hours"], [5], [9]]
    assert rows(read(workbook(notes=[["Lot", 12]], data=data))) == [(5, 5, 1), (9, 9, 1)]
    with pytest.raises(ProblemError, match='"a", "b"'):
        read(workbook(a=data, b=data))
    assert read(workbook(a=data, b=data), sheet="B").sheet == "b"
    with pytest.raises(ProblemError, match="not calculated"):
        read(workbook(a=[["Start", "End"], [1, 2], [5, "=A3+1"]]))


def test_a_workbook_that_unpacks_too_far_is_refused_unopened():
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(2_000_000))
    with pytest.raises(ProblemError, match="unpacks to 2,000,000"):
        read_table(packed.getvalue(), TableOptions(), Settings(max_unpacked_bytes=1_000_000))


def test_every_real_file_reads_with_its_counts():
    paths = sorted(data_file("README.md").parent.glob("*.csv"))
    assert len(paths) >= 9
    for path in paths:
        table, plain = read(path.read_bytes()), rows_of(path)
        counts = [
            sum(int(r.get("count", 1)) for r in plain if r.get("failed", "1") == flag)
            for flag in "10"
        ]
        assert [table.n_failures, table.n_survivors] == counts, path.name


RECORDS = st.lists(
    st.tuples(
        st.integers(1, 10**8).map(lambda n: n / 100),
        st.booleans(),
        st.integers(1, 9),
        st.integers(20, 300),
    ),
    min_size=2,
    max_size=8,
)
HEADERS = st.tuples(
    st.sampled_from(["time", "Hours", "Time (h)", "TIME_H", " Cycles to failure "]),
    st.sampled_from(
        [
            ("failed", "1", "0"),
            ("Censored", "0", "1"),
            ("Censor", "F", "C"),
            ("State F/S", "f", "s"),
            ("EVENT", "TRUE", "FALSE"),
        ]
    ),
    st.sampled_from(["count", "Frequency", "Weight", "Number in Group"]),
    st.sampled_from(["temp_c", "Temperature (°C)"]),
)


@settings(max_examples=2000 if THOROUGH else 150)
@given(
    records=RECORDS,
    headers=HEADERS,
    order=st.permutations(range(5)),
    marks=st.sampled_from([(".", ""), (",", ""), (".", ","), (",", "."), (",", " "), (".", "'")]),
    delimiter=st.sampled_from(",;\t"),
    form=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252", "cp949", "xlsx"]),
    title=st.booleans(),
    gap=st.booleans(),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_random_tables_read_back(
    records, headers, order, marks, delimiter, form, title, gap, line_end
):
    time, (status, yes, no), count, stress = headers
    note = "비고" if form == "cp949" else "Opérateur"
    swap = str.maketrans({".": marks[0], ",": marks[1]})
    body = [
        [
            hours if form == "xlsx" else f"{hours:,.2f}".translate(swap),
            yes if failed else no,
            n,
            celsius,
            note,
        ]
        for hours, failed, n, celsius in records
    ]
    table = [[row[i] for i in order] for row in [[time, status, count, stress, note], *body]]
    table = [["Life test, lot 7"], []] * title + table[:2] + [[""] * 5] * gap + table[2:]
    if form == "xlsx":
        content = workbook(data=table)
    else:
        csv.writer(text := io.StringIO(), delimiter=delimiter, lineterminator=line_end).writerows(
            table
        )
        content = text.getvalue().encode(form)
    found = read(content)
    assert rows(found) == [
        (t, t if failed else None, n, celsius) for t, failed, n, celsius in records
    ]
    assert found.stresses[0].unit == "celsius"
    assert note in [column.name for column in found.columns]


@settings(max_examples=20_000 if THOROUGH else 400)
@given(
    st.lists(
        st.sampled_from(
            [
                *'0159,,;\t\n\n\n ."+-*eF#²',
                "time",
                "failed",
                "start",
                "end",
                "removed",
                "n",
                "1e999",
                *("status", "Failures", "SS", "inspection", "Suspensions", "Lot", "Temp", "Total"),
                *("3/7", "85 °C", "1:30", "2020-01-02", "5 h", "9 h", ">", "Left", "10⁵", "5,1\n"),
            ]
        ),
        max_size=30,
    ),
    st.sampled_from(
        [
            {},
            {"layout": "list"},
            {"header_row": 1},
            {"n_units": 5},
            {"layout": "columns"},
            {"since": "1", "until": "2"},
            {"failures": "2", "fill_down": ["1"]},
            {"survivors": "2", "group": "1"},
            {"skip_rows": [1]},
            {"time": "1", "failure_value": "1"},
        ]
    ),
)
def test_any_text_gives_a_table_or_a_problem(pieces, options):
    try:
        table = read("".join(pieces), **options)
    except ProblemError as error:
        status = error.problem.status
    else:
        status = 200
        assert table.n_failures + table.n_survivors == sum(
            each.count for each in table.observations
        )
    assert status in (200, 422)
