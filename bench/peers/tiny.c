/* The plain loop for a tiny plant, with its sizes N and M fixed at compile time.
 *
 * Usage: tiny P TRAJECTORIES < A B K x0, as row-major numbers.
 * It keeps only the mean of ||x||^2 at each step, and prints JSON as rollout.py does. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#define STEPS 100

static void read_all(double *values, int count) {
    for (int i = 0; i < count; i++)
        if (scanf("%lf", &values[i]) != 1) exit(2);
}

static double now(void) {
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return t.tv_sec + 1e-9 * t.tv_nsec;
}

int main(int argc, char **argv) {
    if (argc != 3) return 2;
    double p = atof(argv[1]), A[N][N], B[N][M], K[M][N], x0[N], total[STEPS] = {0};
    long count = atol(argv[2]);
    read_all(&A[0][0], N * N), read_all(&B[0][0], N * M), read_all(&K[0][0], M * N), read_all(x0, N);
    const double factor[2] = {0, 1 / p};
    const uint64_t threshold = p * 0x1p53;
    uint64_t state = 1;

    double began = now();
    for (long t = 0; t < count; t++) {
        double x[N];
        for (int i = 0; i < N; i++) x[i] = x0[i];
        for (int k = 0; k < STEPS; k++) {
            double u[M] = {0}, next[N] = {0}, squared = 0;
            for (int i = 0; i < N; i++) {
                state = state * 6364136223846793005u + 1442695040888963407u;
                double reading = x[i] * factor[state >> 11 < threshold];
                for (int j = 0; j < M; j++) u[j] += K[j][i] * reading;
            }
            for (int i = 0; i < N; i++) {
                for (int j = 0; j < N; j++) next[i] += A[i][j] * x[j];
                for (int j = 0; j < M; j++) next[i] += B[i][j] * u[j];
            }
            for (int i = 0; i < N; i++) x[i] = next[i], squared += x[i] * x[i];
            total[k] += squared;
        }
    }
    printf("{\"rate\": %g, \"first_mean\": %.17g, \"last_mean\": %g, \"trajectories\": %ld}\n",
           count * STEPS / (now() - began), total[0] / count, total[STEPS - 1] / count, count);
}
