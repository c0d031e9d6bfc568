"""Saves one plant into the working directory, in every way that fewstates reads."""

import json

import numpy as np
import pandas as pd
import scipy.io
import scipy.sparse

A = np.array([[1.25, 0.5, 0], [0.5, 1, -0.125], [0, -0.125, 0.75]])
B = np.array([[1.0, 0], [2, -3], [0, 4]])
sparse = scipy.sparse.csc_matrix

np.savez("plant-plain.npz", A=A, B=B)
np.savez_compressed("plant-fortran.npz", a=np.asfortranarray(A, ">f4"), b=np.asfortranarray(B, np.int16))
scipy.io.savemat("plant-v4.mat", {"A": A, "B": B}, format="4")
scipy.io.savemat("plant-v4-sparse.mat", {"A": sparse(A), "B": B}, format="4")
scipy.io.savemat("plant-v6.mat", {"note": "text", "A": A, "B": B.astype(np.int8), "options": {"dt": 1}})
scipy.io.savemat("plant-v7.mat", {"a": sparse(A), "b": sparse(B)}, do_compression=True)
with open("plant-lists.json", "w") as file:
    json.dump({"A": A.tolist(), "B": B.tolist()}, file)

for name, m in {"A": A, "B": B}.items():
    np.save(f"{name}-c.npy", m)
    np.save(f"{name}-half.npy", np.asfortranarray(m, np.float16))
    scipy.sparse.save_npz(f"{name}-csc.npz", sparse(m))
    scipy.io.mmwrite(f"{name}-array.mtx", m)  # A is stored as symmetric.
    scipy.io.mmwrite(f"{name}-coordinate.mtx", sparse(m))
    scipy.io.mmwrite(f"{name}-general.mtx", sparse(m), symmetry="general")
    np.savetxt(f"{name}-spaces.txt", m, header="a comment")
    np.savetxt(f"{name}-commas.csv", m, delimiter=",", newline="\r\n")
    frame = pd.DataFrame(m)
    frame.to_csv(f"{name}-pandas.csv")
    frame.to_csv(f"{name}-german.csv", sep=";", decimal=",", header=False, index=False, encoding="utf-8-sig")
    frame.add_prefix("x").to_csv(f"{name}-utf16.txt", sep="\t", index=False, encoding="utf-16")
    with open(f"{name}-fortran.dat", "w") as file:
        file.write("The matrix\n\n" + "\n".join(" ".join(f"{v:.6E}".replace("E", "D") for v in row) for row in m))
    scipy.io.savemat(f"{name}-alone.mat", {"only": m})
