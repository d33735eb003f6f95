from rich.cells import cell_len

from titov.reports import table

LONG = "a-very-long-name-" * 4


def test_numbers_line_up_at_their_points_and_empty_columns_are_left_out():
    rows = [{"name": "a", "unit": None, "cost": 1690.893}, {"name": "東京都", "unit": None, "cost": 12}]
    assert list(table.lines(rows)) == [
        "name        cost",
        "──────  ────────",
        "a       1690.893",
        "東京都    12",
    ]


def test_without_a_width_every_row_is_one_whole_line():
    *_, line = table.lines([{"name": LONG, "length": 2**62, "reason": "word " * 40 + "end"}])
    assert line.split() == [LONG, str(2**62), *["word"] * 40, "end"]


def test_a_narrow_table_moves_text_down_and_cuts_nothing():
    row = {"job": 1, "name": LONG, "length": 2**62, "reason": "word " * 40 + "end"}
    lines = list(table.lines([row], width=80))
    assert max(map(cell_len, lines)) <= 80
    assert " ".join(lines[2:]).split() == ["1", LONG, str(2**62), *["word"] * 40, "end"]


def test_spare_columns_go_only_when_there_is_no_room():
    rows = [{"name": "x" * 20, "seconds": 1}]
    assert "seconds" in next(table.lines(rows, 29, spare=["seconds"]))
    assert "seconds" not in next(table.lines(rows, 28, spare=["seconds"]))


def test_control_characters_cannot_steer_the_terminal_or_shift_a_column():
    *_, line = table.lines([{"name": "a\x1b[2J\tb\nc\r", "length": 5}])
    assert line.isprintable()
    assert line.endswith(" 5")
