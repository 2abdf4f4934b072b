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
    ("0,1\n1,\n2,3\n", 2, "an argument and a value"),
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
