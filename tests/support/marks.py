"""Dividing a test's cases between the default run and the validation run."""

import pytest


def quick(cases, *chosen):
    """The cases, of which all but the chosen are left to validation. Most of a case's time goes into compiling."""
    assert all(case in cases for case in chosen)
    return [pytest.param(case, marks=[pytest.mark.validation] * (case not in chosen)) for case in cases]
