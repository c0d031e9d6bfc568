"""Times the rollout that a careful user would write in NumPy or SciPy.

Usage: rollout.py DESIGN.npz P common|random BLOCK SECONDS mean|all whole|apart

It advances blocks of 100-step trajectories for about SECONDS, and prints its
speed as JSON. With "mean" it keeps only the mean of ||x||^2 at each step; with
"all" it keeps the statistics that fewstates does. With "apart" it multiplies by
the nearly empty rows of a dense A as sparse ones. It writes no file, and does
nothing about overflow.
"""

import ctypes
import json
import sys
import time

import numpy as np
import scipy.sparse

STEPS = 100


def openblas():
    """Returns the kernel and the thread count of the OpenBLAS that NumPy loaded."""
    with open("/proc/self/maps") as maps:
        path = next(line.split()[-1] for line in maps if "libopenblas" in line)
    library = ctypes.CDLL(path)
    library.openblas_get_corename.restype = ctypes.c_char_p
    return library.openblas_get_corename().decode(), library.openblas_get_num_threads()


class Statistics:
    """Moments, a histogram for quantiles, and each trajectory's peak, settling step and reads."""

    def __init__(self, tracked):
        self.tracked = tracked
        self.fourth = np.zeros(STEPS)
        self.sums, self.squares = np.zeros((STEPS, tracked)), np.zeros((STEPS, tracked))
        self.counts = np.zeros((STEPS, 1 << 17), np.int64)  # 40 bins an octave, over all of float64

    def begin(self, x):
        self.peak = np.einsum("ij,ij->j", x, x)
        self.limit = 1e-4 * self.peak
        self.settled, self.reads = np.zeros(x.shape[1], np.uint8), np.zeros(x.shape[1], np.int32)

    def step(self, k, x, sampled):
        w, tracked = np.einsum("ij,ij->j", x, x), x[:self.tracked]
        self.fourth[k] += w @ w
        self.sums[k] += tracked.sum(axis=1)
        self.squares[k] += np.einsum("ij,ij->i", tracked, tracked)
        np.maximum(self.peak, w, out=self.peak)
        np.maximum(self.settled, (w >= self.limit).view(np.uint8) * np.uint8(k + 1), out=self.settled)
        for row in sampled:
            self.reads += row
        bins = (40 * (np.log2(w) + 1100)).astype(np.intp)
        low = bins.min()
        counts = np.bincount(bins - low)
        self.counts[k, low:low + len(counts)] += counts


def main(path, p, start, block, seconds, keep, thin_rows):
    design = np.load(path)
    A, B, K = design["A"], design["B"], design["K"]
    n, m = B.shape
    x0 = design["x0"][:, None] if start == "common" else None
    thin = 0
    if thin_rows == "apart":  # The states are renumbered, so that theirs come first.
        is_thin = np.count_nonzero(A, axis=1) < n / 20
        order, thin = np.argsort(~is_thin, kind="stable"), np.count_nonzero(is_thin)
        A, B, K = A[np.ix_(order, order)], B[order], K[:, order]
        x0 = None if x0 is None else x0[order]
    used = np.flatnonzero(np.any(K != 0, axis=0))
    gain, joined = K[:, used] / p, np.hstack([A, B])  # x+ = [A B] [x; u] is one product
    sparse = np.count_nonzero(A) < A.size / 20
    if sparse:
        gain, joined = scipy.sparse.csr_matrix(gain), scipy.sparse.csr_matrix(joined)
    rows = slice(used[0], used[-1] + 1) if used[-1] - used[0] + 1 == len(used) else used
    top = scipy.sparse.csr_matrix(joined[:thin])

    statistics = Statistics(min(n, 6)) if keep == "all" else None
    rng = np.random.Generator(np.random.SFC64(1))
    z, spare = np.zeros((n + m, block)), np.zeros((n + m, block))
    draws = np.empty((len(used), block), np.float32)
    sampled, readings = np.empty(draws.shape, bool), np.empty(draws.shape)
    total, blocks, began = np.zeros(STEPS + 1), 0, time.perf_counter()
    while blocks == 0 or time.perf_counter() - began < seconds:
        z[:n] = 10 * rng.standard_normal((n, block)) if x0 is None else x0
        if statistics:
            statistics.begin(z[:n])
        for k in range(STEPS):
            rng.random(out=draws, dtype=np.float32)
            np.less(draws, p, out=sampled)
            np.multiply(z[rows], sampled, out=readings)
            z[n:] = gain @ readings
            if sparse:
                z[:n] = joined @ z
            else:
                if thin:
                    spare[:thin] = top @ z
                np.matmul(joined[thin:], z, out=spare[thin:n])
                z, spare = spare, z
            total[k + 1] += np.vdot(z[:n], z[:n])
            if statistics:
                statistics.step(k, z[:n], sampled)
        blocks += 1
    elapsed = time.perf_counter() - began

    kernel, threads = openblas()
    json.dump({"rate": blocks * block * STEPS / elapsed, "first_mean": total[1] / (blocks * block),
               "trajectories": blocks * block, "kernel": kernel, "threads": threads}, sys.stdout)


if __name__ == "__main__":
    main(sys.argv[1], float(sys.argv[2]), sys.argv[3], int(sys.argv[4]), float(sys.argv[5]), sys.argv[6], sys.argv[7])
