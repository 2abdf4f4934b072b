"""Measured data, as spreadsheets save them."""

import pytest

# The integral is 0.75 + 1250 * 0.0015 + 0.625.
PLAIN = "0,0.5\n1.5,0.5\n1.5,1250\n1.5015,1250\n1.5015,0.5\n4.0015,0\n"
TOTAL = 3.25
COMMAS = PLAIN.replace(",", ";").replace(".", ",")

SPELLINGS = {
    "header": "time,rain\n" + PLAIN,
    "title": "Rain at station 7\n\ntime (h),\"rain, mm\"\n" + PLAIN + ",\n\n",
    "excel": "\ufeffsep=;\r\nt;r\r\n" + COMMAS.replace("\n", "\r\n") + ";\r\n",
    "tabs": COMMAS.replace(";", "\t"),
    "blanks": "# t  r\n" + PLAIN.replace(",", "   "),
    "blanks and commas": COMMAS.replace(";", " "),
    "spaced": PLAIN.replace(",", ", "),
    "quoted": "".join('"{}","{}"\n'.format(*line.split(";"))
                      for line in COMMAS.splitlines()),
    "thousands": COMMAS.replace("1250", "1.250,0"),
    "indented": "".join(f",{line},\n" for line in PLAIN.splitlines()),
    "exponents": PLAIN.replace("1250", "1.25E+03").replace("\n", "\r")}


@pytest.fixture
def rain(square, tmp_path):
    def run(text, *settings, encoding="utf-8", **options):
        (tmp_path / "rain.csv").write_bytes(text.encode(encoding))
        return square("Mesh/Subdivisions=2, 2", "Equation/Source=rain(t)",
                      "Equation/Tables=rain: rain.csv", "Time/End time=4.0015",
                      "Boundary/Wall=default", *settings, **options)
    return run


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_the_same_however_it_was_saved(rain, spelling):
    run = rain(SPELLINGS[spelling]).balanced()
    assert run.stderr == ""
    assert run.summary["mass_final"] == pytest.approx(TOTAL, rel=1e-11)


def test_utf_16(rain):
    run = rain(SPELLINGS["tabs"], encoding="utf-16").balanced()
    assert run.summary["mass_final"] == pytest.approx(TOTAL, rel=1e-11)


@pytest.mark.parametrize("text, line, part", [
    ("t,r\n0,1\n2,1\n1,1\n", 4, "ascending"),
    ("0,1\n1,1\n1,2\n1,3\n", 4, "third time"),
    ("0,5,1,5\n1,5,2,5\n", 1, "decimal commas"),
    ("0;1\n1,500;2\n", 2, "decimals or thousands"),
    ("0;0,5\n1;0.25\n", 2, "decimal mark"),
    ("O,1\n1,2\n2,3\n", 1, "header or a row"),
    ("t,r\n#DIV/0!,1\n1,2\n2,3\n", 2, "header or a row"),
    ("0;1\n#N/A;2\n2;3\n", 2, "an argument and a value"),
    ("0,1\n###,2\n2,3\n", 2, "an argument and a value"),
    ("t,r\n01/02/2024,1\n01/03/2024,2\n", 2, "day or the month first"),
    ("t,r\n2023-02-28,1\n2023-02-29,2\n", 3, "no date"),
    ("2024-01-01 00:00Z,1\n2024-01-01 01:00,2\n", 2, "no date"),
    ("23:00,1\n00:00,2\n", 2, "ascending"),
    ("t,a,r\n1 Feb 2024,1,5\n2 Feb 2024,2,6\n", 3, "no number or date"),
    ("t,r\n1 Feb 2024,1\n2 Feb 2024,2\n", 2, "name of a month"),
    ("t,a,r\n,1,5\n1,2,6\n2,2,6\n", 2, "header or a row"),
    ("0,1\n1,2 mm\n", 2, "an argument and a value"),
    ("0,1\n1,2\ntotal,3\n", 3, "an argument and a value"),
    ("t,r\n0,1\n", 2, "two rows")])
def test_doubts_name_the_file_and_the_line(rain, text, line, part):
    rain(text).failed(2, "rain.csv", f"line {line}:", part)


def test_it_keeps_its_end_values_and_warns_once(rain):
    run = rain("0,1\n1,3\n", "Time/End time=3", "Output/Interval=1").balanced()
    assert run.summary["mass_final"] == pytest.approx(8)
    assert run.stderr.count("The table rain has rows from 0 to 1") == 1


def test_a_table_in_u_is_not_blamed_for_its_integral(rain):
    run = rain("20,1\n50,1\n50,3\n100,3\n", "Equation/Capacity=rain(u)",
               "Equation/Initial value=20", "Equation/Source=60",
               "Time/End time=1").balanced()
    assert run.stderr == ""
    assert run.summary["maximum"] == pytest.approx(60, rel=1e-7)


def test_a_table_in_space(rain):
    run = rain("0,0\n0.3,0\n0.301,1\n0.302,0\n1,0\n", "Time/End time=1",
               "Equation/Source=rain(x)").balanced()
    assert run.summary["mass_final"] == pytest.approx(1e-3, rel=1e-6)


def test_a_resumed_run_notices_a_changed_table(rain):
    rain(PLAIN, "Time/End time=1", "Output/Checkpoint interval=1").succeeded()
    rain(PLAIN.replace("1250", "1251"), options=["--resume"]).failed(
        2, "Equation/Tables")
    run = rain(SPELLINGS["excel"], options=["--resume"]).balanced()
    assert run.summary["mass_final"] == pytest.approx(TOTAL, rel=1e-11)


def test_the_parameters_used_find_the_table(rain, solve):
    used = rain(PLAIN).succeeded().directory / "parameters-used.prm"
    assert solve(used, name="again").succeeded().summary[
        "mass_final"] == pytest.approx(TOTAL, rel=1e-11)


def test_two_series_with_gaps_are_refused(rain):
    rain("time,rain,snow\n0,1,\n1,,5\n2,3,\n5,,7\n").failed(
        2, "time", "rain", "snow")


def test_a_row_that_is_taken_for_a_header_draws_a_warning(rain):
    run = rain("0s 1.5\n1 2\n5 2\n", "Time/Start time=1").balanced()
    assert "0s" in run.stderr
    assert "Table rain: 2 rows from 1 to 5, with values from 2" in run.stdout


# The rain is 1, 3 and 2 at 0, 1 and 3 hours, whatever else the file holds.
LOGS = {
    "gaps": ("s,snow,r\n0,,1\n3600,1,3\n4000,2,NA\n5000,,#N/A\n6000,3,\n"
             "10800,x,2\n", "r"),
    "pandas": (",s,r\n0,0.0,1.0\n1,3600.0,3.0\n2,10800.0,2.0\n", ""),
    "fortran": (" 0.0D+00 9 1.0D+00\n 3.6D+03 9 3.0D0\n 1.08D+04 9 2.0d+00\n",
                "3"),
    "numpy": ("# s a r\n0 9 1\n3600 9 3\n10800 9 2\n", "r"),
    "leap day": ("t,r\n2024-02-29T22:00,1\n2024-02-29 23:00:00.0,3\n"
                 "2024-03-01 01:00,2\n", ""),
    "summer time": ("2024-03-31T00:30+01:00,1\n2024-03-31T01:30+01:00,3\n"
                    "2024-03-31T04:30+02:00,2\n", ""),
    "day first": ("Day;Time;Rain [mm]\n31.12.2023;23:00;1,0\n"
                  "01.01.2024;00:00;3,0\n01.01.2024;02:00;2,0\n", "rain"),
    "month first": ('"#","Date","r, mm"\n1,12/31/2023 11:00 PM,1\n'
                    "2,01/01/2024 12:00 AM,3\n3,01/01/2024 2:00 AM,2\n",
                    '"r, mm"'),
    "date last": ("r,t\n1,2024-01-01 00:00\n3,2024-01-01 01:00\n"
                  "2,2024-01-01 03:00\n", ""),
    "clock": ("8:00\t1\n9:00\t3\n11:00\t2\n", ""),
    "units": ('"TOA5","hill","CR1000","1234","x"\n"TIME","RECORD","r"\n'
              '"TS","RN","mm"\n"2024-05-01 00:00:00",0,1\n'
              '"2024-05-01 01:00:00",1,3\n"2024-05-01 03:00:00",2,2\n', "r")}
HOURS = ["Time/End time=10800", "Equation/Source=rain(t)/3600"]


@pytest.mark.parametrize("log", LOGS)
def test_files_of_loggers(rain, log):
    text, column = LOGS[log]
    table = "Equation/Tables=rain: rain.csv" + (column and f", {column}")
    # Both have the total 7, and differ halfway.
    for option, halfway in [("", 2 + 2.875 / 2), (", held", 1 + 3 / 2)]:
        run = rain(text, table + option, *HOURS).balanced()
        assert run.stderr == ""
        assert run.summary["mass_final"] == pytest.approx(7, rel=1e-11)
        assert run.budget["mass"][50] == pytest.approx(halfway, rel=1e-6)


def test_all_tables_share_one_origin(rain, tmp_path):
    (tmp_path / "b.csv").write_text("2024-02-29 21:00,0\n2024-03-02,0\n")
    for setting in ["Equation/Tables=rain: rain.csv; b: b.csv",
                    "Time/Origin=29.02.2024 21:00"]:
        run = rain(LOGS["leap day"][0], *HOURS, setting).balanced()
        assert run.summary["mass_final"] == pytest.approx(1 + 2 + 2.75)
    rain(PLAIN, "Time/Origin=2024-01-01").failed(2, "there are none")


def test_a_missing_column_names_the_others(rain):
    rain(LOGS["gaps"][0], "Equation/Tables=rain: rain.csv, hail").failed(
        2, "rain.csv", '"hail"', '2 "snow", 3 "r"')
