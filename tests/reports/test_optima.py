import pytest

from tests.reports.samples import done
from titov.errors import InputError
from titov.reports import optima


def read(tmp_path, text):
    (tmp_path / "optima.csv").write_text(text, "utf-8")
    return optima.read(tmp_path / "optima.csv")


@pytest.mark.parametrize(
    "text",
    [
        "name,kind,optimum\na,tsp,39\nunknown,tsp,\nb,tsp,2.5\n",
        "\ufeff\nOptimum;Instance\r\n39; a\r\n\r\n2,5;b\r\n",
        "a,39\nb,2.5",
        "a : 39\nb : 2.5",
    ],
)
def test_optima_are_read_however_the_file_was_saved(tmp_path, text):
    assert read(tmp_path, text) == {"a": 39, "b": 2.5}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("name,stops\na,5", "line 1: head two of the columns"),
        ("name,optimum\na,nan", "line 2: the optimum 'nan' is not a number"),
        ("name,optimum\na,1,473", "line 2: there are more cells"),
        ("name,optimum\na,1\na,2", "line 3: 'a' has a different optimum"),
    ],
)
def test_a_bad_file_is_refused_with_its_line(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_a_name_matches_with_or_without_its_folder_and_extension():
    known = {"br17": 39, "round": 7}
    names = ["br17", "atsp/br17.atsp", "br171", "round.2"]
    assert [optima.lookup(known, done(name)) for name in names] == [39, 39, None, None]
