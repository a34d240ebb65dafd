"""How answers of every type are compared, and what a failure shows."""

import numpy as np
import pytest

from ecglab.course._evaluate import evaluate
from ecglab.course._exercise import Example, Exercise

BANDS = [np.array([1000.0, 2000]), np.array([0.001, 0.002, 0.003])]


def verdict(expected, answer, argument=0, **options):
    exercise = Exercise(lambda data: expected, lambda rng: (argument,), hints=[], mistakes={}, **options)
    return evaluate(exercise, lambda data: answer)


@pytest.mark.parametrize(
    ("expected", "answer"),
    [
        (BANDS, ([1000, 2000], [0.001, 0.002, 0.003])),
        ((BANDS, 2), [BANDS, np.int8(2)]),
        (np.array([1, np.nan, np.inf]), [1, float("nan"), float("inf")]),
        (np.array([1j, 2]), [np.exp(0.5j * np.pi), 2]),
        (np.array([True, False]), [True, False]),
        (True, np.True_),
        (1e-17, -3e-17),
        (np.array(["N", "V"]), ["N", "V"]),
        ([(1, "N"), (5, "V")], [[1, "N"], [5.0, "V"]]),
        ({"a": np.ones(2), "b": None}, {"b": None, "a": [1, 1]}),
        (b"\x01\x02", bytearray([1, 2])),
        (np.empty((0, 2)), []),
        (None, None),
    ],
)
def test_the_same_answer_in_another_form_passes(expected, answer):
    assert verdict(expected, answer) == (True, "Right on all 5 inputs.", b"")


@pytest.mark.parametrize(
    ("expected", "answer", "words"),
    [
        (
            BANDS,
            [BANDS[0], [0.001, 0.002, 0.0031]],
            "`result[1]`. One value differs, at index 2: 0.0031 instead",
        ),
        (BANDS, BANDS[:1], "You gave 1 part, and the answer has 2."),
        (BANDS, BANDS[::-1], "`result[0]`. You gave an array of 3 values, and the answer is an array of 2"),
        ((1, (2, 3)), (1, (2, 4)), "`result[1][1]`. It is 4 instead of 3."),
        ((1, 2), 1, "The answer has 2 parts."),
        (np.array([1, np.nan]), [1, 0], "at index 1: 0 instead of nan"),
        (np.array([1, np.nan]), [1, None], "You gave: [1, None]"),
        (np.array([1, np.inf]), [1, -np.inf], "-inf instead of inf"),
        (np.array([1 + 1j]), [1 - 1j], "1-1j instead of 1+1j"),
        (np.array([1 + 1j]), [1.0], "1 instead of 1+1j"),
        (np.ones(2), np.ones(2, dtype=complex), "complex numbers"),
        (np.array([True, False]), [True, True], "True instead of False"),
        (np.array([True, False]), [1, 0], "`.astype(bool)`"),
        (False, True, "Expected: False\nYou gave: True"),
        (np.array(["N", "V"]), ["N", "A"], "`result[1]`. It is 'A' instead of 'V'."),
        ("N", np.array(["N", "N"]), "You gave: ['N', 'N']"),
        ({"a": 1}, {"b": 1}, "the keys ['a']"),
        (b"\x01\xff", b"\x01\xfe", "hexadecimal: 01 fe"),
        (1.000002, 1.000004, "Expected: 1.000002\nYou gave: 1.000004"),
        (np.zeros((2, 3)), np.zeros((3, 2)), "shape (3, 2), and the answer is an array of shape (2, 3)"),
        (
            np.ones((30, 4)),
            1 - np.eye(30, 4, k=-27),
            "3 of your 120 values differ. The first is at index [27, 0]",
        ),
        pytest.param(5, 2**20_000, "a whole number of 20001 bits", id="huge"),
    ],
)
def test_a_difference_is_found_and_named(expected, answer, words):
    passed, message, _ = verdict(expected, answer)
    assert not passed and words in message, message


def test_a_small_matrix_is_shown_in_full():
    message = verdict(np.eye(2), [[1, 0], [7, 1]], np.array([[1.5, 2], [3, 4]]))[1]
    assert message.splitlines()[:-1] == [
        "Input:",
        "    data =",
        "        [[1.5, 2],",
        "         [3, 4]]",
        "Expected:",
        "    [[1, 0],",
        "     [0, 1]]",
        "You gave: [[1, 0], [7, 1]]",
        "One value differs, at index [1, 0]: 7 instead of 0.",
    ]


@pytest.mark.parametrize(
    ("argument", "words"),
    [
        (BANDS, "[[1000, 2000], [0.001, 0.002, 0.003]]"),
        (b"\xa5Z", "2 bytes (in hexadecimal: a5 5a)"),
        (np.arange(500), "500 values, starting [0, 1, 2, 3, …]"),
        (np.cumsum, "the function cumsum"),
    ],
)
def test_the_input_is_shown(argument, words):
    assert f"data = {words}\n" in verdict(1, 2, argument)[1]


def test_indices_are_the_students_own_where_a_view_trims_the_edges():
    answer = np.ones(100)
    answer[[0, 31]] = 5
    _, message, picture = verdict(np.ones(100), list(answer), view=lambda x, _: x[30:-30])
    assert "One value differs, at index 31: 5 instead of 1." in message
    assert picture.startswith(b"\x89PNG")
    message = verdict((2, np.ones(100)), (2, answer), view=lambda x, _: (x[0], x[1][30:-30]))[1]
    assert "`result[1]`. One value differs, at index 31" in message


def test_a_view_that_computes_gives_no_index_into_the_answer():
    message = verdict(np.array([1, 2, 3]), [1, 2, 4], view=lambda x, _: np.diff(x))[1]
    assert "From the expected answer: [1, 1]\nFrom yours: [1, 2]" in message and "index" not in message


def double(values):
    return [2 * part for part in values]


DOUBLE = Exercise(
    double,
    lambda rng: ([rng.normal(size=20)],),
    hints=[],
    mistakes={},
    examples=[Example(([np.array([1])],), [[2]]), Example(([np.array([0, 3])],), [[0, 6]])],
)


def test_an_error_shows_its_line_and_its_input():
    def fragile(values):
        return [[2 * x * x / x for x in part.tolist()] for part in values]

    passed, message, _ = evaluate(DOUBLE, fragile)
    assert not passed and "ZeroDivisionError" in message
    assert "in the line: return [[2 * x" in message and "values = [[0, 3]]" in message


@pytest.mark.parametrize("error", [KeyboardInterrupt, NotImplementedError])
def test_an_interruption_and_a_blank_are_passed_on(error):
    def stops(values):
        raise error

    with pytest.raises(error):
        evaluate(DOUBLE, stops)


@pytest.mark.parametrize(("longest", "printed"), [(99, "1\n"), (1, "2\n")], ids=["right", "wrong"])
def test_prints_show_once_and_belong_to_the_input_that_is_shown(longest, printed, capsys):
    def talks(values):
        print(len(values[0]))
        return [2 * values[0][:longest]]

    evaluate(DOUBLE, talks)
    assert capsys.readouterr().out == printed


def test_changing_an_array_inside_a_list_is_noticed():
    def in_place(values):
        values[0] *= 2
        return values

    passed, message, _ = evaluate(DOUBLE, in_place)
    assert not passed and "changes its input" in message


def test_changing_a_test_case_does_not_change_the_next_check():
    for (values,) in DOUBLE.cases():
        values[0][:] = 0
    assert all(values[0].any() for (values,) in DOUBLE.cases())


def test_zero_is_not_called_a_rounded_form_of_a_small_answer():
    assert "it is rounded" in verdict(1.4, 1)[1]
    assert "it is rounded" not in verdict(0.4, 0)[1]
