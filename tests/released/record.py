"""Records the imported pandas_hp as a release: ``python -m tests.released.record``.

First add programs for its new features to `PROGRAMS`, under its version. The record is a folder
beside this file, with the public signatures, a digest of each result, and the files that users
store. It is never overwritten.
"""

import inspect
import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import pandas_hp
from tests.released import programs

HERE = Path(__file__).parent
SAMPLED_ROWS = 7


def public_objects():
    """Every public name, with the members of classes, by its path from the package."""
    pending = [(name, getattr(pandas_hp, name)) for name in pandas_hp.__all__]
    for path, item in pending:
        yield path, item
        if inspect.ismodule(item):
            names = item.__all__
        elif inspect.isclass(item) and not issubclass(item, Exception):
            names = [name for name in dir(item) if not name.startswith("_") and "." not in path]
        else:
            names = []
        pending += [(f"{path}.{name}", getattr(item, name)) for name in names]


def arguments(item):
    """The names that a caller may pass, as in ``"a b * c"``, where c is keyword-only."""
    is_built_by_users = item in (pandas_hp.Arima, pandas_hp.set_options, pandas_hp.theory.Cycle)
    if not (inspect.isfunction(item) or inspect.ismethod(item) or is_built_by_users):
        return ""
    parameters = inspect.signature(item).parameters.values()
    positional = [p.name for p in parameters if p.kind is p.POSITIONAL_OR_KEYWORD]
    keywords = [p.name for p in parameters if p.kind is p.KEYWORD_ONLY]
    return " ".join([*positional, "*", *keywords])


def digest(result):
    """A result's type and size, and for each column a few rows and the mean absolute value."""
    kind = type(result).__name__
    if isinstance(result, xr.DataArray):
        result = result.to_series()
    frame = pd.DataFrame([result] if np.isscalar(result) else result)
    rows = np.unique(np.linspace(0, len(frame) - 1, SAMPLED_ROWS).astype(int))
    found = {"layout": [kind, str(len(frame)), *map(str, frame.index[rows])]}
    for name, column in frame.items():
        if column.dtype.kind in "fiu":
            column = column.astype(float)
            numbers = [*column.iloc[rows], column.abs().mean()]
            found[f"values of {name}"] = [float(f"{number:.9g}") for number in numbers]
            found[f"count of {name}"] = [str(column.count())]
        else:
            found[f"values of {name}"] = list(map(str, column.iloc[rows]))
    return found


def main():
    results = {
        name: digest(run()) for name, run in programs.PROGRAMS[pandas_hp.__version__].items()
    }
    folder = HERE / pandas_hp.__version__
    folder.mkdir()
    model = programs.model_to_pickle()
    (folder / "arima.pickle").write_bytes(pickle.dumps(model, protocol=4))
    stored = {"arima.pickle": digest(programs.with_model(model))}
    if hasattr(pandas_hp, "Estimates"):
        for name, decompose in programs.WITH_ESTIMATES.items():
            result = decompose()
            result.estimates.to_json(folder / f"estimates-{name}.json")
            stored[f"estimates-{name}.json"] = digest(result.cycle)
    signatures = {path: arguments(item) for path, item in public_objects()}
    for name, table in (("signatures", signatures), ("results", results), ("stored", stored)):
        lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in table.items())
        (folder / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
