"""A table to start from for each model. The numbers are made up, and each table's title says so."""

_TITLE = "Example with made-up numbers. Replace them with your own; this line may stay or go."
_YEARS = range(2011, 2023)
_CATCH = (210, 340, 480, 590, 620, 540, 410, 300, 240, 230, 260, 280)
_INDEX = (9.6, 9.9, 8.4, 7.9, 6.1, 5.3, 4.9, 4.8, 5.6, 6.0, 6.9, 7.1)
_RECRUITS = (3.1, 3.6, 2.4, 3.3, 2.0, 2.6, 2.3, 2.2, 2.9, 2.5, 3.0, 2.7)
_CV = (0.2,) * 12

_COLUMNS = {
    "production": {"catch (t)": _CATCH, "index": _INDEX, "index_cv": _CV},
    "csa": {
        "catch (million)": _CATCH,
        "recruits": _RECRUITS,
        "post_recruits": _INDEX,
        "mean_weight (g)": (12,) * 12,
        "natural_mortality": (0.2,) * 12,
    },
    "delay-difference": {
        "catch (t)": _CATCH,
        "index": _INDEX,
        "index_cv": _CV,
        "recruits": _RECRUITS,
        "recruits_cv": _CV,
        "natural_mortality": (0.2,) * 12,
    },
    "results": {
        "biomass (t)": [round(300 * value) for value in _INDEX],
        "F": [round(catch / (300 * value), 3) for catch, value in zip(_CATCH, _INDEX, strict=True)],
        "catch (t)": _CATCH,
    },
}
NAMES = tuple(_COLUMNS)


def template(name: str) -> str:
    columns = {"year": _YEARS, **_COLUMNS[name]}  # type: ignore[dict-item]
    rows = [columns, *zip(*columns.values(), strict=True)]
    return "\n".join([_TITLE, *(",".join(map(str, row)) for row in rows), ""])
