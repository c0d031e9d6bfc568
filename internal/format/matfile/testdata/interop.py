"""Checks out.npz in the working directory, then saves one matrix in many ways."""

import json

import numpy as np
import pandas as pd
import scipy.io
import scipy.sparse

M = np.array([[1.5, 0, -3], [0.25, 5, 0]])
S = scipy.sparse.csr_matrix(M)

with np.load("out.npz") as z:
    A = scipy.sparse.csr_matrix((z["A_data"], z["A_indices"], z["A_indptr"]), shape=z["A_shape"])
    assert np.array_equal(A.toarray(), M)
    assert np.array_equal(z["B"], M)
    assert z["p"].tolist() == [0.5, 1]

others = {"note": "text", "z": 1j, "cube": np.ones((2, 2, 2)), "none": np.zeros((0, 0))}
nested = {"s": {"field": 1}, "cell": np.array([1, "a"], dtype=object)}
for storage, value in {"dense": M, "sparse": S}.items():
    scipy.io.savemat(f"{storage}_v4.mat", {"note": "text", "z": 1j, "M": value}, format="4")
    scipy.io.savemat(f"{storage}_v6.mat", {**others, **nested, "M": value})
    scipy.io.savemat(f"{storage}_v7.mat", {**others, **nested, "m": value}, do_compression=True)
    scipy.io.mmwrite(f"{storage}.mtx", value)

for i, dtype in enumerate(["<f2", ">f2", "<f4", ">f8", "g", ">g", "c8", "G"]):
    np.save(f"dense_{i}.npy", M.astype(dtype))
np.savez("dense_stored.npz", **others, **nested, M=M)
np.savez_compressed("dense_fortran.npz", M=np.asfortranarray(M))
for form in ["csr", "csc", "coo"]:
    scipy.sparse.save_npz(f"sparse_{form}.npz", S.asformat(form))

with open("dense.json", "w") as f:
    json.dump({"nan": float("nan"), "M": M.tolist()}, f, indent=2)

np.savetxt("dense_numpy.txt", M, header="a plant")
frame = pd.DataFrame(M)
frame.to_csv("dense_pandas.csv")
frame.to_csv("dense_german.csv", sep=";", decimal=",", encoding="utf-8-sig")
frame.to_csv("dense_wide.tsv", sep="\t", encoding="utf-16")
frame.to_string("dense_printed.txt")
pd.DataFrame(M, index=["x", "v"], columns=["a", "b", "c"]).to_csv("dense_named.csv")
frame.to_csv("ambiguous.csv", index=False)
