"""Fit a Weibull whose log scale is linear in some columns, or say why that cannot be done."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from scipy import stats

from replib._core.checks import Floats
from replib._core.errors import AccuracyError
from replib.records._fitting.check import SIGNIFICANCE, warnings_from
from replib.records._fitting.labels import Category, Covariate, covariate_of, require_records
from replib.records._fitting.lifetime import fit_lifetime
from replib.records._fitting.log_linear import Estimate, most_likely_point
from replib.records._fitting.maximum import NoMaximumError
from replib.records._fitting.nonparametric import rows_at_risk
from replib.records._fitting.regression_fit import RegressionFit, design
from replib.records._records import Records, warn_of
from replib.records._wording import counted

_FAILURES_FOR_A_LEVEL = 3
#: A curve is doubted only if it changes the log of the life by more than this, middle against ends.
_TOLERATED_BEND = 0.1


def fit_regression(
    records: Records, columns: str | Sequence[str], *, categories: Sequence[str] = ()
) -> RegressionFit:
    """Fit a Weibull whose log scale is linear in some columns of the file, by maximum likelihood.

    This is the accelerated failure time model: all assets share a shape, and a covariate such as
    the load makes time run faster or slower for them. It must not change during a life.

    Parameters
    ----------
    records
        From :func:`read_records`, or a history's ``lifetimes()`` or ``repairs()``.
    columns
        The covariates. A column of numbers gets one coefficient. A column of labels gets one for
        each level but its first.
    categories
        Those of the columns whose numbers are only labels, such as sites 1, 2 and 3.

    Returns
    -------
    RegressionFit

    Raises
    ------
    ValueError
        If a covariate is missing in a row, never varies or repeats another, if nothing failed at
        one of its levels, or if the failures are too few.

    Warns
    -----
    UserWarning
        If a level has under three failures, if a number's effect is not linear, or if the fit does
        not suit the records.

    Examples
    --------
    >>> import pandas as pd
    >>> from replib.records import read_records
    >>> table = pd.DataFrame({"Hours": [900, 1100, 1300, 450, 550, 650], "Duty": [*"AAABBB"]})
    >>> fit = fit_regression(read_records(table, ignore=["Duty"]), ["Duty"])
    >>> medians = fit.distribution_for({"Duty": ["A", "B"]}).median()
    >>> round(float(medians[1] / medians[0]), 3)
    0.5
    """
    headers = _headers(require_records(records), "columns", columns)
    labelled = _headers(records, "categories", categories)
    if not headers or not set(labelled) <= set(headers):
        raise ValueError(
            f"columns must name at least one column, and all those in categories, got {columns!r}"
        )
    records = records._settled(*headers)
    pooled = fit_lifetime(records)
    cells = [records._labels[header].tolist() for header in headers]
    covariates = tuple(
        covariate_of(header, column, category=header in labelled)
        for header, column in zip(headers, cells, strict=True)
    )
    terms = design(covariates, cells)
    findings = list(_thin_levels(records, covariates, cells))
    _check_terms(records, covariates, terms)
    start = np.append(np.log([pooled.shape, pooled.scale]), np.zeros(terms.shape[1] - 1))
    try:
        estimate = most_likely_point(records, terms, start)
    except NoMaximumError:
        raise AccuracyError(
            f"{records.source}: no maximum of the likelihood was found, so these records do not "
            f"settle the effects of {headers}. Try fewer columns"
        ) from None
    findings += _bends(records, covariates, cells, terms, estimate)
    fit = RegressionFit(
        records=records,
        _covariates=covariates,
        _terms=terms,
        _estimate=estimate,
        _findings=tuple(findings),
    )
    warn_of(records.source, [*findings, *warnings_from(fit.check)])
    return fit


def _headers(records: Records, name: str, columns: str | Sequence[str]) -> list[str]:
    if not isinstance(columns, Iterable):
        raise TypeError(f"{name} must be a list of column names, got {columns!r}")
    given = [columns] if isinstance(columns, str) else columns
    return list(dict.fromkeys(records._header(column) for column in given))


def _thin_levels(
    records: Records, covariates: Sequence[Covariate], columns: list[list[Any]]
) -> Iterator[str]:
    """A doubt for each level with few failures. One with none would seem to last for ever."""
    for covariate, cells in zip(covariates, columns, strict=True):
        if not isinstance(covariate, Category):
            continue
        failures = np.bincount(covariate.codes(cells), records.count * records.failed).astype(int)
        for level, count in zip(covariate.levels, failures.tolist(), strict=True):
            where = f"where {covariate.header!r} is {level!r}"
            if not count:
                raise ValueError(
                    f"{records.source} has no failures {where}, so the life there has no finite "
                    "estimate: join that level to a like one, or leave its rows out"
                )
            if count < _FAILURES_FOR_A_LEVEL:
                yield (
                    f"The life {where} rests on only {counted(count, 'failure')}: join that level "
                    "to a like one."
                )


def _check_terms(records: Records, covariates: Sequence[Covariate], terms: Floats) -> None:
    """Refuse terms that the records cannot tell apart."""
    if records.failures < terms.shape[1] + 2:
        raise ValueError(
            f"{records.source} has too few failures ({records.failures}) for a shape and "
            f"{terms.shape[1]} coefficients: use fewer columns, or fewer levels"
        )
    used = 1
    for covariate in covariates:
        used += len(covariate.names)
        if np.linalg.matrix_rank(terms[rows_at_risk(records), :used], rtol=1e-7) < used:
            raise ValueError(
                f"{records.source}: {covariate.header!r} follows from the columns before it, so "
                "the records cannot tell their effects apart: leave one of them out"
            )


def _bends(
    records: Records,
    covariates: Sequence[Covariate],
    columns: list[list[Any]],
    terms: Floats,
    linear: Estimate,
) -> Iterator[str]:
    """A doubt for each number whose square makes the records much more likely."""
    for covariate, cells in zip(covariates, columns, strict=True):
        if isinstance(covariate, Category):
            continue
        with_square = np.hstack([terms, covariate.terms(cells) ** 2])
        try:
            bent = most_likely_point(records, with_square, np.append(linear.point, 0))
        except NoMaximumError:
            continue  # With only two values, a number cannot show a curve.
        # A likelihood ratio test, with F in the place of chi-squared to allow for few failures.
        freedom = records.failures - with_square.shape[1]
        gain = 2 * (bent.log_likelihood - linear.log_likelihood) * freedom / records.failures
        if stats.f.sf(gain, 1, freedom) < SIGNIFICANCE and abs(bent.point[-1]) > _TOLERATED_BEND:
            side = "shorter" if bent.point[-1] > 0 else "longer"
            yield (
                f"The log of the life is not linear in {covariate.header!r}: lives in the middle "
                f"of its range are {side} than the fit says. Try a column with its logarithm or "
                "its square, or group its values into levels."
            )
