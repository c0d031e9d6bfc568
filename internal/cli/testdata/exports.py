"""Opens the exports in the working directory, then saves plants as SciPy and NumPy do."""

import json

import numpy as np
import scipy.io

with open("out.json", encoding="utf-8") as f:
    text = json.load(f)
mat = scipy.io.loadmat("out.mat", squeeze_me=True)
for export in [mat, np.load("out.npz"), text]:
    assert np.array_equal(export["A"], [[1, 2], [0, 3]])
    assert np.array_equal(np.ravel(export["K"]), text["K"][0])
    assert export["Ts"] == 0.5 and export["dt"] == 0.5
    assert list(export["StateName"]) == ["θ", "speed"]

chain = scipy.io.loadmat("sparse.mat")
assert chain["A"].shape == (2200, 2200) and chain["A"][2, 0] == 0.089 and chain["Ts"] == -1

plant = {"A": text["A"], "B": text["B"], "dt": True, "StateName": ["pos", "speed"]}
scipy.io.savemat("scipy.mat", plant)
scipy.io.savemat("scipy4.mat", plant, format="4")
np.savez("numpy.npz", **plant)

gen = [[bus, 0, 0, np.inf, 0, 1, 100, 1, 200] for bus in (9, 7)]
branch = [[7, 9, 0, 0.1, 0, 0, 0, 0, 0, 0, 1]]
mpc = {"version": "2", "baseMVA": 100, "bus": [[7, 3], [9, 2]], "gen": gen, "branch": branch, "extra": {"a": 1}}
scipy.io.savemat("case.mat", {"mpc": mpc}, do_compression=True)
