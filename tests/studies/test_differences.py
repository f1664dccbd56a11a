"""The one means of saying how two results differ."""

import math

import pytest

from yieldengine.studies.differences import agree, figure_moves


def test_a_change_is_a_share_of_the_size_of_the_first_figure():
    before = {"gain": 4, "loss": -4.0, "zero": 0.0, "from_zero": 0.0, "lost": 1.0, "none": None}
    after = {"gain": 5, "loss": -5.0, "zero": 0.0, "from_zero": 2.0, "none": 1.0}
    moves = figure_moves(before, after, before)
    nan = math.nan
    assert moves["move"].tolist() == pytest.approx([1, -1, 0, 2, nan, nan], nan_ok=True)
    assert moves["change"].tolist() == pytest.approx([0.25, -0.25, 0, nan, nan, nan], nan_ok=True)
    assert figure_moves(before, after, []).empty


def test_numbers_agree_within_the_tolerance_and_other_values_only_if_equal():
    assert agree(1e9, 1e9 + 100) and agree(0, 1e-7) and agree(math.nan, math.nan) and agree("a", "a")
    assert not (agree(1e9, 1e9 + 100, 1e-9) or agree(0, 1e-5) or agree(1.0, None) or agree("a", "b"))
