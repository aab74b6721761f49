"""Compares every cell that Plumb reads with what Astropy or pandas reads.

    pip install astropy pandas openpyxl pyarrow jinja2
    python tests/interop/tables.py [FOLDER]

It covers the real tables in FOLDER (../shared/data by default, if it is there), and one table that
Astropy and pandas write in each of their formats.
"""

import gzip
import json
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from astropy.io import fits
from astropy.table import MaskedColumn, Table

HERE = Path(__file__).resolve().parent
warnings.simplefilter("ignore")


def frame(path, **options):
    return Table.from_pandas(pd.read_csv(path, float_precision="round_trip", **options))


def reference(path):
    """What Astropy or pandas reads, when told the format."""
    name = path.name
    if path.parent.name == "nist":
        return frame(path, sep=r"\s+", skiprows=60, names=["y", "x"])
    if path.parent.name == "vizier":
        text = (gzip.decompress if name.endswith(".gz") else bytes)(path.read_bytes()).decode()
        with tempfile.TemporaryDirectory() as folder:
            plain = Path(folder, name.removesuffix(".gz"))
            plain.write_text(text)
            return Table.read(plain, format="ascii.cds", readme=str(path.parent / "ReadMe"))
    by_pandas = {
        "BTFR.dat": dict(sep=r"\s+", names=[f"c{j}" for j in range(1, 20)]),
        # Its rows are not at the bytes that its header gives, so they are split at spaces.
        "RAR.mrt": dict(sep=r"\s+", skiprows=13, names=["gbar", "e_gbar", "gobs", "e_gobs"]),
        "TFR.tab": dict(sep=r"\s+"),
        "cluster_data.txt": dict(sep="\t", na_values=["-"]),
        "hogg2010.dat": dict(sep="&"),
        "interpolated_lrlx.txt": {},
    }
    if name in by_pandas or name.endswith(".csv"):
        return frame(path, **by_pandas.get(name, dict(na_values=["."])))
    formats = {
        "cds.dat": "ascii.cds",
        "no_data_cds.dat": "ascii.cds",
        "cds_mrt_dashes.txt": "ascii.mrt",
        "commented_header.dat": "ascii.commented_header",
        "ipac.dat": "ascii.ipac",
    }
    return Table.read(path, format=formats.get(name))


def written(folder):
    """One table in every format, as (path, the table that was written)."""
    random = np.random.default_rng(1)
    table = Table({
        "name": [f"NGC {k}" for k in range(40)],
        "x": np.round(random.normal(0, 100, 40), 3),
        "y": MaskedColumn(np.round(random.normal(0, 1, 40), 4), mask=np.arange(40) % 7 == 3),
        "n": MaskedColumn(random.integers(-500, 500, 40), mask=np.arange(40) % 9 == 4),
    })
    typed = table.copy()
    typed["single"] = random.normal(size=40).astype("f4")
    typed["unsigned"] = random.integers(0, 255, 40).astype("u1")
    typed["flag"] = random.random(40) < 0.5
    typed["vector"] = random.normal(size=(40, 3))
    typed["after"] = random.normal(size=40) * 1e37
    for name, source, options in [
        ("a.fits", typed, {}),
        ("a.fits.gz", typed, {}),
        ("a.ecsv", typed, {}),
        ("masks.ecsv", table, dict(serialize_method="data_mask")),
        ("masks.fits", table, dict(serialize_method="data_mask")),
        ("astropy.parquet", typed, {}),
        ("tabledata.xml", typed, dict(format="votable")),
        ("binary2.xml", typed, dict(format="votable", tabledata_format="binary2")),
        ("binary.xml", typed[[c for c in typed.colnames if c != "n"]],
         dict(format="votable", tabledata_format="binary")),
        *[(f"a.{kind}", table, dict(format=f"ascii.{kind}")) for kind in
          ["basic", "csv", "tab", "rdb", "ipac", "mrt", "commented_header", "fixed_width", "latex",
           "aastex"]],
    ]:
        source.copy().write(folder / name, **options)
        yield folder / name, source
    full = table["name", "x"]
    columns = [fits.Column("name", "A8", array=full["name"]), fits.Column("x", "F9.3", array=full["x"])]
    fits.TableHDU.from_columns(columns).writeto(folder / "ascii.fits")
    yield folder / "ascii.fits", full
    data = table.to_pandas()
    data.to_excel(folder / "a.xlsx", index=False)
    data.to_csv(folder / "german.csv", index=False, sep=";", decimal=",", encoding="utf-16")
    yield from [(folder / "a.xlsx", table), (folder / "german.csv", table)]
    for orient in ["records", "columns", "index", "split", "table"]:
        options = dict(index=False) if orient in ["split", "table"] else {}
        data.to_json(folder / f"{orient}.json", orient=orient, **options)
        yield folder / f"{orient}.json", table
    data.to_json(folder / "lines.json", orient="records", lines=True)
    floats = data.astype({"n": float})
    (folder / "python.json").write_text(json.dumps(floats.to_dict("list")))
    floats.to_latex(folder / "booktabs.tex", index=False, caption="Some", label="t")
    floats.to_latex(folder / "longtable.tex", index=False, longtable=True, caption="Some")
    for name in ["lines.json", "python.json", "booktabs.tex", "longtable.tex"]:
        yield folder / name, table
    scalars = typed[[name for name in typed.colnames if name != "vector"]]
    for codec in ["none", "snappy", "gzip", "brotli", "zstd", "lz4"]:
        path = folder / f"{codec}.parquet"
        version = "2.0" if codec in ["gzip", "zstd"] else "1.0"
        scalars.to_pandas().to_parquet(
            path, compression=codec, row_group_size=16, data_page_version=version
        )
        yield path, scalars
    yield from arrays(folder, typed.filled(0))


def arrays(folder, table):
    """The table as NumPy saves it."""
    records = table.as_array()
    types = records.dtype
    for name, dtype in [
        ("little", types), ("big", types.newbyteorder(">")), ("aligned", np.dtype(types.descr, align=True))
    ]:
        np.save(folder / f"{name}.npy", records.astype(dtype))
        yield folder / f"{name}.npy", table
    matrix = np.column_stack([table["x"], table["y"], table["after"]])
    for order in "CF":
        np.save(folder / f"{order}.npy", np.array(matrix, order=order))
        yield folder / f"{order}.npy", Table(matrix, names=["c1", "c2", "c3"])
    vectors = table["name", "x", "y", "n", "single", "flag"]
    for save in [np.savez, np.savez_compressed]:
        save(folder / f"{save.__name__}.npz", scale=2.0, **vectors.columns)
        yield folder / f"{save.__name__}.npz", vectors
    np.savez(folder / "records.npz", table=records)
    yield folder / "records.npz", table


def differences(ours, theirs):
    if len(theirs) == 0:
        return [] if "the table is empty" in ours else ["an empty table was not reported"]
    if isinstance(ours, str):
        return [ours]
    names = [name.strip("# ") for name in theirs.colnames]
    if [column["name"].strip("# ") for column in ours] != names:
        return [f"names {[column['name'] for column in ours]}, not {names}"]
    found = []
    for column, expected in zip(ours, theirs.itercols()):
        masked = np.ma.getmaskarray(expected)
        if len(column["texts"]) != len(expected):
            same = False
        elif column["kind"] == "array":
            same = expected.ndim > 1 or expected.dtype.kind == "O"
        elif expected.dtype.kind in "USO":
            words = [w.decode() if isinstance(w, bytes) else str(w) for w in np.asarray(expected)]
            same = all(
                number == "NaN" if hidden else text == word.strip()
                for text, number, word, hidden in zip(column["texts"], column["numbers"], words, masked)
            )
        else:
            values = np.where(masked, np.nan, np.asarray(expected).astype(float))
            numbers = np.array(column["numbers"], dtype=float)
            # From text that is declared float32, Plumb keeps the decimal that was written.
            if expected.dtype.kind == "f" and expected.dtype.itemsize == 4:
                numbers = numbers.astype("f4").astype(float)
            same = not column["invalid"] and np.array_equal(numbers, values, equal_nan=True)
        if not same:
            found.append(f"column {column['name']}: {column['texts'][:4]}, not {list(expected[:4])}")
    return found


def main():
    data = Path(sys.argv[1]) if len(sys.argv) > 1 else HERE.parents[2] / "shared" / "data"
    skipped = {"README.md", "ReadMe", ".gitattributes"}
    real = [path for path in sorted(data.rglob("*")) if path.is_file() and path.name not in skipped]
    with tempfile.TemporaryDirectory() as folder:
        cases = [(path, reference(path)) for path in real] + list(written(Path(folder)))
        command = ["deno", "run", "-qA", HERE / "dump_tables.ts", *[path for path, _ in cases]]
        ours = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    failures = 0
    for path, table in cases:
        found = differences(ours[str(path)], table)
        failures += bool(found)
        print("DIFFERS" if found else "same   ", path.name, f"({len(table)} rows)", *found)
    print(f"{len(real)} real and {len(cases) - len(real)} written tables; {failures} differ")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
