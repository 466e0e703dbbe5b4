"""What the tests of exports share: a feeder, and a way to see which readings a source gives."""

import json

FEEDER = """New Circuit.c basekv=0.4 bus1=s mvasc3=20 mvasc1=20
New Line.sa bus1=s bus2=a r1=0.03 x1=0.01 r0=0.1 x0=0.03 c1=0 c0=0
New Line.ah bus1=a.1 bus2=h.1 phases=1 r1=0.05 x1=0.01 r0=0.05 x0=0.01 c1=0 c0=0
New Load.a bus1=a kv=0.4 kw=30 pf=0.95
New Load.h bus1=h.1 phases=1 kv=0.23 kw=4 pf=0.95
New Generator.pv bus1=h.1 phases=1 kv=0.23 kw=4 pf=1
Set voltagebases=[0.4]
CalcVoltageBases
"""
BASE = 400 / 3**0.5
SIGMA = {"vm": 0.002, "p": 0.05, "q": 0.05, "im": 0.5}


def reader(mase, tmp_path):
    """A fixture that runs a source of these files. The first is its `file`, unless the keys name another."""

    def call(files, keys=None, command="run", feeder=FEEDER, others=(), **options):
        for name, contents in ({"f.dss": feeder} | files).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_bytes(contents if isinstance(contents, bytes) else contents.encode())
        source = {"file": next(iter(files)), "sigma": SIGMA} | (keys or {})
        (tmp_path / "s.yaml").write_text(f"feeder: f.dss\nmeasurements: {json.dumps([source, *others])}\n")
        return mase(command, "s.yaml", **options)

    return call


def taken(result, quantity="p"):
    """The readings of a quantity as (time, location, value), with the time as day and clock."""
    return sorted(
        (row["time"][8:16] or row["time"], row["location"], round(float(row["value"]), 6))
        for row in result.rows("residuals.csv")
        if row["quantity"] == quantity
    )


def values(result, quantity="p"):
    return [value for _, _, value in taken(result, quantity)]
